//! On the virtual clock, the whole history of a run depends only on its settings and the two seeds.

use crate::{
    random_machine::{Case, POLICIES, VIRTUAL},
    script::{kick_at, machine, scripted},
    soak,
};
use nullcube::{Clock, Engine, Flow, LpId, Simulation, Time, result::RunResult};
use std::time::Duration;

/// Without what describes the real computer.
fn history(mut result: RunResult) -> RunResult {
    (result.total_seconds, result.setup_seconds, result.cpu_seconds) = (0.0, 0.0, 0.0);
    result
}

#[test]
fn random_cases_pass_though_nodes_stall_at_awkward_moments() {
    let (hangs, migrations) = soak::check_all(VIRTUAL..VIRTUAL + 400);
    assert!(hangs >= 10 && migrations >= 1000, "{hangs} hangs and {migrations} migrations");
}

#[test]
fn a_schedule_seed_replays_hangs_and_migrations_and_another_changes_them() {
    let mut changed = 0;
    for seed in VIRTUAL..VIRTUAL + 32 {
        let policy = POLICIES[seed as usize / 2 % POLICIES.len()];
        let case = Case::new(seed, seed, [Flow::Safe, Flow::Ipsc][seed as usize % 2], policy);
        let run = |simulation: &Simulation| history(simulation.attempt(case.blueprint.model().0).unwrap().result);
        assert_eq!(run(&case.parallel), run(&case.parallel), "{}", case.name);
        let on = |schedule| Simulation::new().machine(machine(3).clock(Clock::Virtual).schedule_seed(schedule));
        let (one, other) = (run(&on(0)), run(&on(1)));
        assert_eq!(one.digest, other.digest, "{}", case.name);
        changed += u32::from(one.wall_seconds != other.wall_seconds);
    }
    assert_eq!(changed, 32);
}

#[test]
fn a_pipeline_takes_the_time_of_its_slowest_stage_for_each_message() {
    let hours = |simulation: Simulation| {
        let model = scripted(
            3,
            &[(0, 1, 1), (1, 2, 1)],
            |cx| kick_at(1, 0, cx),
            |_, cx| {
                cx.work(Duration::from_secs([36, 72, 36][cx.id().index()]));
                match cx.id() {
                    LpId(2) => {}
                    id => cx.send(id + 1, Time(1), 0),
                }
                (cx.id() == LpId(0) && cx.now() < Time(50)).then(|| cx.schedule(Time(1), 0));
            },
        );
        let result = simulation.run(model).unwrap().result;
        assert!(result.emulated);
        result.wall_seconds / 3600.0
    };
    let virtually = || machine(3).work(nullcube::Work::Spin).clock(Clock::Virtual);
    let found = [
        hours(Simulation::new().machine(virtually())),
        hours(Simulation::new().machine(virtually().speeds([1.0, 0.5]))),
        hours(Simulation::new().machine(virtually()).engine(Engine::Sequential)),
    ];
    for (found, expected) in found.into_iter().zip([1.02, 2.02, 2.0]) {
        assert!((1.0..1.01).contains(&(found / expected)), "{found} hours, and not {expected}");
    }
}
