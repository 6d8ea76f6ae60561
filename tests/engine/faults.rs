//! Cases of the kinds that have broken other simulators.

use crate::script::{Cx, Handler, Script, engines, kick_at, machine, next, parallel, scripted, sequential, virtually};
use nullcube::{
    LpId, Model, Simulation, Time,
    balance::{Every, Shuffle},
    result::{Failure, Outcome},
};
use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

const PAIR: [(u32, u32, u64); 2] = [(0, 1, 1), (1, 0, 1)];
const INSTANT_PAIR: [(u32, u32, u64); 2] = [(0, 1, 0), (1, 0, 0)];

/// The first LP gets `message` at time 5.
fn kick(message: u64, cx: Cx<'_, '_>) {
    kick_at(5, message, cx);
}

fn count_down(left: u64, delay: u64, cx: Cx<'_, '_>) {
    if left > 0 {
        let to = next(cx);
        cx.send(to, Time(delay), left - 1);
    }
}

fn failure(simulation: &Simulation, model: Model<Script>) -> Failure {
    let result = simulation.attempt(model).unwrap().result;
    assert_eq!((result.outcome, &result.hang), (Outcome::Failed, &None));
    result.error.unwrap()
}

fn assert_fails(model: impl Fn() -> Model<Script>, code: &str, words: &[&str]) {
    for simulation in engines() {
        let failure = failure(&simulation.max_pending_events(50_000).max_zero_delay_chain(1000), model());
        assert_eq!(failure.code, code);
        assert!(words.iter().all(|word| failure.message.contains(word)), "{}", failure.message);
    }
}

#[test]
fn a_zero_delay_cycle_across_nodes_gives_the_answer_and_names_its_link() {
    let model = || scripted(2, &INSTANT_PAIR, |cx| kick(200, cx), |left, cx| count_down(left, left % 10 / 9, cx));
    let (reference, run) = (sequential().run(model()).unwrap(), parallel(2).run(model()).unwrap());
    assert_eq!((run.result.events, &run.result.digest), (201, &reference.result.digest));
    let warning = &run.result.warnings[0];
    assert!(warning.starts_with("2 links") && warning.contains("`a` (node 0) and `b` (node 1)"), "{warning}");
    assert!(parallel(1).run(model()).unwrap().result.warnings.is_empty());
}

#[test]
fn a_chain_of_100_000_zero_delay_events_completes_with_next_to_nothing_pending() {
    for simulation in [sequential(), parallel(1), parallel(2)] {
        let model = scripted(2, &INSTANT_PAIR, |cx| kick(100_000, cx), |left, cx| count_down(left, 0, cx));
        let result = simulation.max_pending_events(4).run(model).unwrap().result;
        assert_eq!((result.events, result.time_reached), (100_001, 5.0));
    }
}

#[test]
fn an_endless_zero_delay_loop_names_its_lps_its_time_and_the_limit() {
    let model = || scripted(2, &INSTANT_PAIR, |cx| kick(u64::MAX, cx), |left, cx| count_down(left, 0, cx));
    assert_fails(model, "zero-delay-loop", &["`a`", "`b`", "at time 5", "1000"]);
}

#[test]
fn events_that_multiply_stop_at_the_limit() {
    let model = || scripted(2, &PAIR, |cx| kick(0, cx), |_, cx| (0..2).for_each(|_| count_down(1, 1, cx)));
    assert_fails(model, "pending-limit", &["50000", "limits.pending_events"]);
    let at_once = || scripted(2, &PAIR, |cx| (0..60_000).for_each(|_| count_down(1, 1, cx)), |_, _| {});
    assert_fails(at_once, "pending-limit", &["at time 0"]);
}

#[test]
fn a_far_event_is_jumped_to_and_the_least_delay_is_reported() {
    for simulation in engines() {
        let model = scripted(2, &PAIR, |cx| kick(3, cx), |left, cx| count_down(left, 1_000_000_000_000, cx));
        let result = simulation.run(model).unwrap().result;
        assert_eq!((result.events, result.lookahead, result.least_delay), (4, Some(1.0), Some(1e12)));
        assert!(result.null_messages < 500, "{} null messages", result.null_messages);
    }
}

#[test]
fn a_bad_send_names_sender_receiver_time_and_limit() {
    let sending = |handle| move || scripted(3, &[(0, 1, 4)], |cx| kick(0, cx), handle);
    let cases: [(Handler, _, _); 4] = [
        (|_, cx| cx.send(LpId(7), Time(4), 0), "unknown-lp", ["LP 7", "0 to 2"]),
        (|_, cx| cx.send(LpId(2), Time(4), 0), "no-link", ["`c`", "Model::link"]),
        (|_, cx| cx.send(LpId(1), Time(3), 0), "under-lookahead", ["`b` with a delay of 3", "lookahead of 4"]),
        (|_, cx| cx.fail("out of stock"), "model", ["failed", "out of stock"]),
    ];
    for (handle, code, [what, limit]) in cases {
        assert_fails(sending(handle), code, &["at time 5, `a`", what, limit]);
    }
}

#[test]
fn a_broken_promise_is_a_fault() {
    let start = |cx: Cx<'_, '_>| {
        kick(1, cx);
        cx.promise(Time(2), Time(10));
    };
    let model = || scripted(2, &PAIR, start, |left, cx| count_down(left, 9, cx));
    assert_fails(model, "broken-promise", &["for time 14", "before 15"]);
}

#[test]
fn eight_senders_that_tie_arrive_in_the_published_order() {
    let links: Vec<_> = (1..9).map(|from| (from, 0, 1)).collect();
    let start = |cx: Cx<'_, '_>| (0..50).for_each(|round| cx.schedule(Time(round), 0));
    let handle = |message, cx: Cx<'_, '_>| {
        if cx.id() != LpId(0) && message == 0 {
            cx.work(Duration::from_micros(20));
            [1, 2].into_iter().for_each(|message| cx.send(LpId(0), Time(1), message));
        }
    };
    let round: Vec<_> = (1..9).flat_map(|from| [(from, 1), (from, 2)]).collect();
    let shuffled = parallel(4).policy(Shuffle::new(1)).sample(Every::Wall(Duration::ZERO));
    for simulation in engines().chain([shuffled]) {
        let mut log = simulation.run(scripted(9, &links, start, handle)).unwrap().lps.remove(0).log;
        log.retain(|&(sender, _)| sender != 0);
        assert_eq!(log, round.repeat(50));
    }
}

#[test]
fn a_ring_that_empties_is_drained() {
    for simulation in engines() {
        let ring =
            scripted(3, &[(0, 1, 1), (1, 2, 1), (2, 0, 1)], |cx| kick(10, cx), |left, cx| count_down(left, 1, cx));
        let result = simulation.run(ring).unwrap().result;
        assert_eq!((result.outcome, result.events, result.time_reached), (Outcome::Drained, 11, 15.0));
    }
}

#[test]
fn only_events_before_the_end_time_run() {
    for simulation in engines() {
        let model = scripted(2, &PAIR, |cx| (99..=101).for_each(|delay| count_down(delay + 1, delay, cx)), |_, _| {});
        let run = simulation.end(Time(100)).run(model).unwrap();
        assert_eq!((run.result.outcome, run.result.events_left), (Outcome::EndTime, 4));
        assert_eq!((&run.lps[0].log[..], &run.lps[1].log[..]), (&[(1, 99)][..], &[(0, 99)][..]));
    }
}

#[test]
fn nodes_may_be_empty_from_the_start_or_become_so() {
    let handle = |left, cx: Cx<'_, '_>| {
        cx.work(Duration::from_micros(50));
        count_down(left, 2, cx);
    };
    let model = || scripted(2, &PAIR, |cx| kick(1000, cx), handle);
    let run = virtually(8).policy(Shuffle::new(3)).run(model()).unwrap().result;
    assert_eq!(run.digest, sequential().run(model()).unwrap().result.digest);
    assert!(run.migration_count > 0);
    assert_eq!(run.nodes.iter().map(|node| node.lps).sum::<usize>(), 2);
}

#[test]
fn huge_times_are_exact_and_overflow_is_an_error() {
    const START: u64 = u64::MAX - 10;
    let start = |cx: Cx<'_, '_>| kick_at(START, 0, cx);
    let step = |steps: u64, cx: Cx<'_, '_>| {
        assert_eq!(cx.now(), Time(START + steps));
        let to = next(cx);
        cx.send(to, Time(1), steps + 1);
    };
    assert_fails(|| scripted(2, &PAIR, start, step), "time-overflow", &[&format!("at time {}", u64::MAX - 1)]);
    for simulation in engines() {
        assert_eq!(simulation.end(Time(START + 7)).run(scripted(2, &PAIR, start, step)).unwrap().result.events, 7);
    }
}

#[test]
fn crossing_floods_pass_through_a_buffer_of_one() {
    let flood = |cx: Cx<'_, '_>| (0..10_000).for_each(|delay| count_down(1, 1 + delay % 50, cx));
    let at_the_start = scripted(2, &PAIR, flood, |_, _| {});
    let in_an_event = scripted(
        2,
        &PAIR,
        |cx| cx.schedule(Time::ZERO, 1),
        |first, cx| {
            (0..10_000 * first).for_each(|delay| count_down(1, 1 + delay % 50, cx));
        },
    );
    let simulation = Simulation::new().machine(machine(2).buffer(1));
    assert_eq!(simulation.run(at_the_start).unwrap().result.events, 20_000);
    assert_eq!(simulation.run(in_an_event).unwrap().result.events, 20_002);
}

#[test]
fn a_panic_on_one_node_or_on_all_stops_the_run_and_names_the_lp() {
    let on_one = |_, cx: Cx<'_, '_>| {
        assert!(cx.id() != LpId(1) || cx.now() < Time(40), "bad state");
        cx.schedule(Time(1), 0);
    };
    // The other LPs would go on for ever.
    assert_fails(|| scripted(4, &[], |cx| cx.schedule(Time(1), 0), on_one), "panic", &["at time 40, `b`", "bad state"]);
    assert_fails(|| scripted(8, &[], |cx| cx.schedule(Time(3), 0), |_, _| panic!("all")), "panic", &["at time 3"]);
    assert_fails(|| scripted(8, &[], |_| panic!("early"), |_, _| {}), "panic", &["at time 0", "early"]);
}

#[test]
fn an_interrupt_stops_an_endless_run_with_the_results_so_far() {
    for simulation in engines() {
        let flag = Arc::new(AtomicBool::new(false));
        let raise = Arc::clone(&flag);
        let simulation = simulation.interrupt_on(flag).on_progress(move |progress| {
            raise.store(progress.time > Time(10), Ordering::Relaxed);
        });
        let run = simulation.attempt(scripted(2, &PAIR, |cx| kick(u64::MAX, cx), |left, cx| count_down(left, 1, cx)));
        let run = run.unwrap();
        assert_eq!((run.result.outcome, run.result.events_left), (Outcome::Interrupted, 1));
        assert!(run.result.time_reached >= 10.0 && run.result.events > 5 && !run.lps[1].log.is_empty());
    }
}

#[test]
fn an_interrupt_cuts_long_work_short() {
    for simulation in engines() {
        let model = scripted(1, &[], |cx| cx.work(Duration::from_secs(86_400)), |_, _| {});
        let run = simulation.interrupt_on(Arc::new(AtomicBool::new(true))).attempt(model).unwrap();
        assert_eq!(run.result.outcome, Outcome::Interrupted);
    }
}

#[test]
fn a_bad_model_is_refused_before_it_runs() {
    let refusal = |model| parallel(2).attempt(model).unwrap_err().to_string();
    assert!(refusal(scripted(0, &[], |_| {}, |_, _| {})).contains("0 LPs"));
    assert!(refusal(scripted(2, &[(0, 2, 1)], |_| {}, |_, _| {})).contains("never added"));
}

#[test]
fn promises_count_where_any_lp_may_send_to_any_other() {
    let hop = |left, cx: Cx<'_, '_>| {
        (1..4).take_while(|_| left > 0).for_each(|delay| cx.schedule(Time(delay), 0));
        count_down(left, 10, cx);
        cx.promise(Time::ZERO, Time(10));
    };
    let start = |cx: Cx<'_, '_>| {
        cx.schedule(Time(cx.id().0.into()), 500);
        cx.promise(Time::ZERO, Time(10));
    };
    let mut model = scripted(4, &[], start, hop);
    model.link_all(Time::ZERO);
    let result = parallel(2).run(model).unwrap().result;
    // Without the promises, each of the 3,500 times at which something happens would need a jump.
    assert!(
        result.jumps < 600 && !result.warnings.concat().contains("zero lookahead"),
        "{} jumps, {:?}",
        result.jumps,
        result.warnings
    );
}
