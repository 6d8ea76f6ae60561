//! Many nodes whose LPs may all send to each other, and so use the bus.

use crate::{
    featured,
    flows::Fidget,
    random_machine::{self, Case, POLICIES},
    script::{Cx, Script, kick_at, machine, scripted, sequential, virtual_machine},
};
use nullcube::{
    EventFilter, Flow, LpId, Model, Simulation, Time,
    balance::{Every, Plan, Policy, Sample},
    result::{Outcome, RunResult},
};
use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

/// Runs a random case that is likely to have a bus. Few of all the cases do, so `seed` says where to start looking.
pub fn check(seed: u64, policy: &str) -> RunResult {
    let may_have_bus = |&seed: &u64| {
        let case = Case::new(seed, seed, Flow::Safe, "off");
        case.nodes > 4 && case.blueprint.links_all_with_lookahead() && case.blueprint.lp_count() >= 10
    };
    let check = if seed.is_multiple_of(3) { featured::check } else { random_machine::check };
    check((100 * seed..).find(may_have_bus).unwrap(), Flow::Safe, policy)
}

#[test]
fn random_models_keep_their_answer_and_their_bound_on_memory() {
    let policy = |seed: usize| if seed.is_multiple_of(2) { "shuffle" } else { POLICIES[seed % POLICIES.len()] };
    (0..120).for_each(|seed| _ = check(seed as u64, policy(seed)));
    // Moves can leave too few nodes for a bus, and their timing varies. So the bus's use is counted without them.
    let results = (0..60).map(|seed| check(seed, "off"));
    let count = results.filter(|result| result.remote_messages > 0 && result.null_messages == 0).count();
    assert!(count >= 30, "only {count} cases sent messages on a bus");
}

/// No clock waits for an LP that has promised to send nothing, so only its full inbox can hold the source back.
fn source_and_silent_sink() -> Model<Script> {
    let start = |cx: Cx<'_, '_>| match cx.id().0 {
        0 => kick_at(1, 0, cx),
        _ => cx.promise(Time::NEVER, Time::ZERO),
    };
    let mut model = scripted(6, &[], start, |_, cx| match cx.id().0 {
        0 => [0, 1, 1, 1].into_iter().for_each(|to| cx.send(LpId(to), Time(1), 0)),
        _ => cx.work(Duration::from_micros(50)),
    });
    model.link_all(Time(1));
    model
}

/// With the bound on memory as its limit. Four events are pending in the reference engine.
fn bounded(buffer: usize) -> Simulation {
    Simulation::new().machine(machine(6).buffer(buffer)).end(Time(1500)).max_pending_events(4 * (4 + 6 * buffer))
}

fn bounded_virtually(buffer: usize) -> Simulation {
    bounded(buffer).machine(virtual_machine(6).buffer(buffer))
}

#[test]
fn a_slow_sink_that_has_promised_silence_is_not_left_behind() {
    let expected = sequential().end(Time(1500)).run(source_and_silent_sink()).unwrap().result.digest;
    for buffer in [1, 40] {
        let result = bounded(buffer).run(source_and_silent_sink()).unwrap().result;
        assert_eq!((&result.digest, result.null_messages), (&expected, 0));
        assert!(result.nodes[1].buffer_peak <= buffer.div_ceil(2) as u64, "{:?}", result.nodes[1]);
    }
}

#[test]
fn nor_is_it_left_behind_through_frequent_moves() {
    let result = bounded_virtually(40).policy(Fidget).run(source_and_silent_sink()).unwrap().result;
    assert!(result.migration_count > 0);
}

/// Interrupts the run at each of its first samples, while the coordinator waits out the decision's cost.
#[derive(Clone)]
struct Interrupting {
    interrupt: Arc<AtomicBool>,
    left: u32,
}

impl Policy for Interrupting {
    fn name(&self) -> &str {
        "interrupting"
    }

    fn decide(&mut self, _: &Sample) -> Option<Plan> {
        self.left = self.left.saturating_sub(1);
        self.interrupt.store(self.left > 0, Relaxed);
        None
    }

    fn next_sample(&self) -> Every {
        Every::Wall(Duration::ZERO)
    }
}

#[test]
fn nor_through_frequent_interrupts() {
    let interrupt = Arc::new(AtomicBool::new(false));
    let policy = Interrupting { interrupt: Arc::clone(&interrupt), left: 400 };
    let simulation = bounded_virtually(40).policy(policy).decision_cost(Duration::from_micros(20));
    let model = source_and_silent_sink();
    let mut session = simulation.interrupt_on(Arc::clone(&interrupt)).begin(model).unwrap();
    let mut interrupts = 0;
    while session.run_to_end() == Outcome::Interrupted {
        interrupt.store(false, Relaxed);
        interrupts += 1;
    }
    let result = session.finish().result;
    assert!(interrupts > 0 && result.outcome == Outcome::EndTime, "{interrupts}: {:?}", result.error);
}

/// `a` and `b` send each other a message at every tick, all within one lookahead.
fn flood() -> Model<Script> {
    let start = |cx: Cx<'_, '_>| _ = (cx.id().0 < 2).then(|| cx.schedule(Time(1), 0));
    let mut model = scripted(6, &[], start, |_, cx| {
        cx.send(LpId(1 - cx.id().0), Time(100_000), 1);
        cx.schedule(Time(if cx.now() < Time(40_000) { 1 } else { 1_000_000 }), 0);
    });
    model.link_all(Time(100_000));
    model
}

#[test]
fn messages_that_have_found_no_room_count_as_pending() {
    let simulation = Simulation::new().machine(machine(6).buffer(10)).end(Time(150_000)).max_pending_events(5000);
    let error = simulation.attempt(flood()).unwrap().result.error.unwrap();
    assert_eq!(error.code, "pending-limit");
    assert!(error.time.is_some_and(|time| time < 20_000.0), "{error:?}");
}

#[test]
fn they_stop_counting_at_their_sender_once_they_have_left() {
    let mut model = scripted(
        6,
        &[],
        |cx| kick_at(1, 0, cx),
        |_, cx| {
            if cx.id() == LpId(0) && cx.now() <= Time(4000) {
                cx.send(LpId(1), Time(100_000), 1);
                cx.schedule(Time(1), 0);
            }
        },
    );
    model.link_all(Time(100_000));
    let result = Simulation::new().machine(machine(6).buffer(40)).max_pending_events(5000).run(model).unwrap().result;
    assert_eq!(result.events, 8001);
}

#[test]
fn a_full_log_is_taken_from_nodes_whose_messages_have_found_no_room() {
    let logged = Arc::new(AtomicU64::new(0));
    let count = Arc::clone(&logged);
    let simulation = Simulation::new().machine(machine(6).buffer(1000)).end(Time(150_000));
    // No sample is ever due, so the coordinator comes only when it is called.
    let simulation = simulation.sample(Every::Messages(u64::MAX));
    let result = simulation.log_events(EventFilter::all(), move |_, _| _ = count.fetch_add(1, Relaxed)).run(flood());
    assert_eq!(logged.load(Relaxed), result.unwrap().result.events);
}
