//! What each kind of flow control does to a sender that is faster than its receiver.

use crate::{
    random_machine::check_hang,
    script::{Cx, Script, kick_at, machine, next, scripted, sequential, virtual_machine},
};
use nullcube::{
    Flow, LpId, Model, Simulation, Time,
    balance::{Every, Move, Plan, Policy, Sample},
    result::{Outcome, WaitReason},
};
use std::time::Duration;

fn flowing(flow: Flow, nodes: usize, buffer: usize) -> Simulation {
    Simulation::new().machine(machine(nodes).flow(flow).buffer(buffer))
}

/// `a` makes a message at each tick, and `c`, the last, is slow.
fn pipeline() -> Model<Script> {
    let start = |cx: Cx<'_, '_>| kick_at(1, 0, cx);
    scripted(3, &[(0, 1, 1), (1, 2, 1)], start, |_, cx| match cx.id().0 {
        2 => cx.work(Duration::from_micros(5)),
        id => {
            let to = next(cx);
            cx.send(to, Time(1), 0);
            (id == 0).then(|| cx.schedule(Time(1), 0));
        }
    })
}

fn with_little_memory(simulation: Simulation) -> Simulation {
    simulation.max_pending_events(1000).end(Time(20_000))
}

#[test]
fn safe_flow_holds_a_fast_source_back() {
    let result = with_little_memory(flowing(Flow::Safe, 3, 100)).run(pipeline()).unwrap().result;
    assert!(result.nodes.iter().all(|node| node.buffer_peak <= 100), "{:?}", result.nodes);
    assert!(result.nodes[0].time.waiting_for_buffer > 0.0);
    let unchecked = with_little_memory(flowing(Flow::Safe, 3, 1 << 30)).attempt(pipeline()).unwrap().result;
    assert_eq!(unchecked.error.unwrap().code, "pending-limit");
}

/// The fast source `a` shares a node with the merge `c`, which must wait for the slow source `b`.
#[test]
fn a_source_is_held_back_inside_its_own_node_in_every_flow() {
    for flow in [Flow::Safe, Flow::Ipsc, Flow::Reserve] {
        let mut model = scripted(
            3,
            &[],
            |cx| cx.schedule(Time(1), 0),
            |_, cx| match cx.id().0 {
                0 => [LpId(0), LpId(2)].into_iter().for_each(|to| cx.send(to, Time(1), 0)),
                1 => cx.work(Duration::from_millis(300)),
                _ => {}
            },
        );
        (0..2).for_each(|from| model.link_with_room(LpId(from), LpId(2), Time(1), 2, 0));
        flowing(flow, 2, 100).max_pending_events(70_000).end(Time(100_000)).run(model).unwrap();
    }
}

#[test]
fn null_messages_do_not_queue_up_on_a_slow_link() {
    let model = scripted(
        2,
        &[(0, 1, 1)],
        |cx| cx.schedule(Time(1), 0),
        |_, cx| {
            if cx.id() == LpId(0) {
                cx.work(Duration::from_micros(20));
                cx.schedule(Time(1), 0);
            }
        },
    );
    let slow = Simulation::new().machine(machine(2).hop_latency(Duration::from_millis(20)));
    let result = slow.end(Time(1000)).run(model).unwrap().result;
    assert!(result.null_messages < 200, "{} null messages for 1,000 events", result.null_messages);
}

/// Moves the source between nodes 0 and 3 at every sample.
#[derive(Clone)]
pub struct Fidget;

impl Policy for Fidget {
    fn name(&self) -> &str {
        "fidget"
    }

    fn decide(&mut self, sample: &Sample) -> Option<Plan> {
        Some(Plan::new(vec![Move { lp: LpId(0), to: 3 - sample.lps[0].node }], "restless"))
    }

    fn next_sample(&self) -> Every {
        Every::Wall(Duration::ZERO)
    }
}

#[test]
fn migrations_do_not_unbound_the_buffer() {
    for flow in [Flow::Safe, Flow::Ipsc] {
        let simulation = with_little_memory(Simulation::new().machine(virtual_machine(4).flow(flow).buffer(100)));
        let result = simulation.policy(Fidget).run(pipeline()).unwrap().result;
        assert!(result.migration_count > 0);
    }
}

#[test]
fn a_pipeline_passes_through_ipsc_pools_of_one_slot() {
    let result = flowing(Flow::Ipsc, 3, 1).end(Time(500)).run(pipeline()).unwrap().result;
    assert_eq!(result.digest, sequential().end(Time(500)).run(pipeline()).unwrap().result.digest);
    assert_eq!(result.nodes.iter().map(|node| node.buffer_peak).collect::<Vec<_>>(), [0, 1, 1]);
}

/// Sources `a` and `b` feed `c`. Whatever the threads' timing, `b` has 50 messages out before it promises past any.
fn lopsided_merge() -> Model<Script> {
    scripted(
        3,
        &[(0, 2, 1), (1, 2, 1)],
        |cx| cx.schedule(Time(1), 0),
        |_, cx| match cx.id().0 {
            0 => cx.send(LpId(2), Time(1), 1),
            1 => (0..50).for_each(|_| cx.send(LpId(2), Time(1), 1)),
            _ => {}
        },
    )
}

#[test]
fn a_pool_that_is_too_small_hangs_and_the_hang_is_explained() {
    let hang = flowing(Flow::Ipsc, 3, 20).attempt(lopsided_merge()).unwrap().result.hang.unwrap();
    check_hang(&hang, "lopsided merge");
    let last = hang.cycle.last().unwrap();
    assert_eq!((hang.cycle.len(), last.node, last.reason, last.lp.as_str()), (2, 2, WaitReason::Clock, "c"));
    assert_eq!((hang.pools[2].holders[0].from.as_str(), hang.pools[2].held), ("b", 20));
    for cure in [flowing(Flow::Ipsc, 3, 60), flowing(Flow::Safe, 3, 1)] {
        assert_eq!(cure.run(lopsided_merge()).unwrap().result.events, 54);
    }
}

#[test]
fn a_long_event_behind_a_full_pool_is_no_hang() {
    let start = |cx: Cx<'_, '_>| (1..20).for_each(|time| cx.schedule(Time(time), 0));
    let model = scripted(2, &[(0, 1, 1)], start, |_, cx| match (cx.id().0, cx.now().0) {
        (0, _) => cx.send(LpId(1), Time(1), 0),
        (_, 5) => cx.work(Duration::from_millis(150)),
        _ => {}
    });
    assert_eq!(flowing(Flow::Ipsc, 2, 1).run(model).unwrap().result.outcome, Outcome::Drained);
}

/// At each tick, each of two LPs sends the other five messages, so ten are on their way at once.
fn stepping(room: u32) -> Model<Script> {
    let mut model = scripted(
        2,
        &[],
        |cx| cx.schedule(Time(1), 0),
        |message, cx| {
            if message == 0 {
                let to = next(cx);
                (0..5).for_each(|_| cx.send(to, Time(1), 1));
                cx.schedule(Time(1), 0);
            }
        },
    );
    [(0, 1), (1, 0)].into_iter().for_each(|(from, to)| model.link_with_room(LpId(from), LpId(to), Time(1), room, 0));
    model
}

#[test]
fn reserve_flow_keeps_within_its_reservation_and_says_what_it_needs() {
    let run = |buffer, room| flowing(Flow::Reserve, 2, buffer).end(Time(300)).attempt(stepping(room));
    let result = run(20, 10).unwrap().result;
    assert_eq!(result.digest, sequential().end(Time(300)).run(stepping(10)).unwrap().result.digest);
    assert!(result.nodes.iter().all(|node| node.reserved == Some(20) && (5..=20).contains(&node.buffer_peak)));
    assert!(run(19, 10).unwrap_err().to_string().contains("a buffer of 20 or more"));
    assert_eq!(run(20, 2).unwrap().result.error.unwrap().code, "over-room");
    assert!(flowing(Flow::Reserve, 2, 100).attempt(pipeline()).unwrap_err().to_string().contains("link_with_room"));
}

/// `a` uses up its credit and stops the run within one bucket of its queue. The number of LPs shifts that moment.
#[test]
fn a_stop_does_not_stall_a_sender_that_has_no_credit() {
    for lps in 2..18 {
        let start = |cx: Cx<'_, '_>| (1..4000).for_each(|time| kick_at(time, 0, cx));
        let mut model = scripted(lps, &[], start, |_, cx| {
            let left = (3000 + u64::from(cx.lp_count())).checked_sub(cx.now().0).filter(|_| cx.id() == LpId(0));
            matches!(left, Some(0 | 2)).then(|| cx.send(LpId(1), Time(1), 0));
            (left == Some(0)).then(|| cx.stop());
        });
        model.link_with_room(LpId(0), LpId(1), Time(1), 1, 1);
        model.allow_stop(LpId(0), Time(50));
        assert_eq!(flowing(Flow::Reserve, 2, 100).run(model).unwrap().result.outcome, Outcome::Stopped);
    }
}
