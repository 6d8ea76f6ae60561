//! Seeded random machines, and the check of a run on one against the reference.

use crate::random_model::{Blueprint, Mixer};
use nullcube::{
    Clock, Engine, Flow, Machine, Mapping, Simulation, Time,
    balance::{Auto, Every, Gaia, GaiaPlus, Shanker, Shuffle, Site},
    rand::{RngExt, SeedableRng, seq::IndexedRandom},
    result::{Hang, Outcome, RunResult, WaitReason},
};
use rand_pcg::Pcg64Mcg;
use std::time::Duration;

/// Machine seeds from here up give machines on the virtual clock, with up to 64 nodes that stall at awkward moments. The
/// seed that a failure prints then replays the schedule too.
pub const VIRTUAL: u64 = 1 << 40;

pub const POLICIES: [&str; 8] = ["off", "shuffle", "auto", "shanker89", "shanker01", "gaia", "gaia+", "default"];

fn balanced(simulation: Simulation, policy: &str, seed: u64) -> Simulation {
    match policy {
        "off" => return simulation,
        "default" => return simulation.sample(Every::Wall(Duration::from_micros(200))),
        "shuffle" => simulation.policy(Shuffle::new(seed)),
        "auto" => simulation.policy(Auto::new()),
        "shanker89" => simulation.policy(Shanker::of_1989()),
        "shanker01" => simulation.policy(Shanker::of_2001()),
        "gaia" => simulation.policy(Gaia::new()),
        _ => simulation.policy(GaiaPlus::new()),
    }
    .sample(Every::Wall(Duration::from_micros(200)))
    .decide_on(if seed.is_multiple_of(4) { Site::Nodes } else { Site::Host })
}

/// A random model, with the settings of its reference run and of a run on a random machine.
pub struct Case {
    pub blueprint: Blueprint,
    pub reference: Simulation,
    pub parallel: Simulation,
    pub flow: Flow,
    pub nodes: usize,
    pub buffer: usize,
    pub name: String,
}

impl Case {
    /// `machine_seed` draws the machine, and `seed` all that the answer depends on.
    pub fn new(seed: u64, machine_seed: u64, flow: Flow, policy: &str) -> Case {
        let run = |case: &Case| case.reference.run(case.blueprint.model().0).unwrap().lps;
        Case::with_reference_run(seed, machine_seed, flow, policy, run)
    }

    /// In `reserve` flow, each link gets the room that it needs in the run that `run` makes.
    pub fn with_reference_run(
        seed: u64,
        machine_seed: u64,
        flow: Flow,
        policy: &str,
        run: impl Fn(&Case) -> Vec<Mixer>,
    ) -> Case {
        let rng = &mut Pcg64Mcg::seed_from_u64(!seed);
        let mut base = Simulation::new().seed(seed);
        if rng.random_bool(0.3) {
            base = base.end(Time(rng.random_range(0..3000)));
        }
        let reference = base.clone().engine(Engine::Sequential);
        let (blueprint, name) = (Blueprint::new(seed, flow != Flow::Reserve), String::new());
        let mut case = Case { blueprint, reference, parallel: base.clone(), flow, nodes: 0, buffer: 0, name };

        let rng = &mut Pcg64Mcg::seed_from_u64(machine_seed ^ 0x5EED);
        let mut buffer = *[1, 2, 3, 10, 100, 65_536].choose(rng).unwrap();
        if flow == Flow::Reserve {
            let lps = run(&case);
            buffer = 2 * case.blueprint.declare_room(&lps) + 1;
        }
        let mapping = [Mapping::Random, Mapping::Random, Mapping::RoundRobin, Mapping::Block, Mapping::Auto];
        let hop = Duration::from_nanos(if rng.random_bool(0.1) { 300 } else { 0 });
        let (mut nodes, mut machine) = (rng.random_range(1..=8), Machine::new().flow(flow).buffer(buffer).pin(false));
        if machine_seed >= VIRTUAL {
            nodes *= if rng.random_bool(0.2) { 8 } else { 1 };
            machine = machine.clock(Clock::Virtual).schedule_seed(machine_seed).cores(0..nodes);
        } else if policy == "default" {
            nodes = std::thread::available_parallelism().unwrap().get();
        }
        // The default policy acts only where the machine is left open.
        if policy != "default" {
            let mapping = mapping.choose(rng).unwrap().clone();
            machine = machine.nodes(nodes).mapping(mapping).hop_latency(hop).full_buffer_cost(hop);
        }
        let name = format!("seed {seed}, {:?}, policy {policy}, {machine:?}", case.blueprint.shape);
        let parallel = balanced(base.machine(machine), policy, machine_seed);
        Case { parallel, nodes, buffer, name, ..case }
    }

    /// Panics unless `found` is the `expected` answer or, in `ipsc` flow, a hang that checks out. Tells which.
    #[track_caller]
    pub fn has_answer(&self, found: &RunResult, expected: &RunResult) -> bool {
        let case = &self.name;
        if self.flow == Flow::Ipsc {
            assert!(found.nodes.iter().all(|node| node.buffer_peak <= self.buffer as u64), "{case}");
        }
        if self.flow == Flow::Ipsc && found.outcome == Outcome::Hung {
            check_hang(found.hang.as_ref().expect(case), case);
            return false;
        }
        assert_eq!((found.outcome, &found.error), (expected.outcome, &None), "{case}");
        assert_eq!((&found.digest, found.events), (&expected.digest, expected.events), "{case}");
        assert_eq!((found.events_left, found.time_reached), (expected.events_left, expected.time_reached), "{case}");
        assert_eq!((found.generated, found.least_delay), (expected.generated, expected.least_delay), "{case}");
        true
    }
}

/// Runs the model of `seed` on a random machine, and checks its answer and its memory.
pub fn check(seed: u64, flow: Flow, policy: &str) -> RunResult {
    let case = Case::new(seed, seed, flow, policy);
    let ((model, on_reference), name) = (case.blueprint.model(), &case.name);
    let reference = case.reference.run(model).expect(name);
    let (model, on_machine) = case.blueprint.model();
    let run = case.parallel.attempt(model).expect(name);
    if case.has_answer(&run.result, &reference.result) {
        assert!(run.lps == reference.lps, "final states differ: {name}");
    }
    if flow != Flow::Ipsc {
        // This is the bound that docs/architecture.md states.
        let (peak, bound) = (on_machine.peak(), 4 * (on_reference.sum_of_link_peaks() + case.nodes * case.buffer));
        assert!(peak <= bound, "{peak} events were pending, over the bound of {bound}: {name}");
    }
    assert!(run.result.nodes.iter().all(|node| node.reserved.is_none_or(|slots| node.buffer_peak <= slots)), "{name}");
    run.result
}

/// The cycle must close, and each pool that stops a sender must be full by its own count and by its node's.
pub fn check_hang(hang: &Hang, case: &str) {
    assert!(hang.cycle.iter().any(|wait| wait.reason == WaitReason::FullBuffer), "{case}: {hang:?}");
    for (wait, next) in hang.cycle.iter().zip(hang.cycle.iter().cycle().skip(1)) {
        assert!(wait.waits_for == next.node && wait.waits_for != wait.node, "{case}: {hang:?}");
        let pool = &hang.pools[wait.waits_for];
        assert!(wait.reason != WaitReason::FullBuffer || pool.held == pool.capacity, "{case}: {hang:?}");
    }
    for pool in &hang.pools {
        let recorded: u64 = pool.holders.iter().map(|holder| holder.messages + holder.nulls).sum();
        assert_eq!(recorded, pool.held, "{case}: {hang:?}");
    }
}
