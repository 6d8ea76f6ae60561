//! Models that once took memory without bound, or could not run at all.

use crate::{
    flows::Fidget,
    script::{Cx, engines, kick_at, machine, parallel, scripted, sequential, virtual_machine},
};
use nullcube::{
    Context, Engine, EventFilter, Flow, LpId, Machine, Mapping, Model, Process, Simulation, Time, Timer, rand::RngExt,
};
use std::{
    hint::black_box,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

const SLOW: Duration = Duration::from_micros(2);

/// LP 0 is a slow sink, LP 1 a busy source, and the others are a million times less busy.
struct Source;

impl Process for Source {
    type Message = ();

    fn start(&mut self, cx: &mut Context<'_, ()>) {
        self.handle((), cx);
    }

    fn handle(&mut self, (): (), cx: &mut Context<'_, ()>) {
        let period = match cx.id().0 {
            0 => return cx.work(SLOW),
            1 => 1,
            _ => cx.rng().random_range(1..1_000_000),
        };
        cx.send(LpId(0), Time::ZERO, ());
        cx.schedule(Time(period), ());
    }
}

#[test]
fn a_busy_source_beside_many_rare_ones_is_held_back() {
    let mut model = Model::new();
    (0..1000).for_each(|_| _ = model.add(Source));
    (1..1000).for_each(|source| model.link(LpId(source), LpId(0), Time::ZERO));
    model.place_with(|lp, _| usize::from(lp == LpId(0)));
    let simulation = Simulation::new().machine(machine(2).mapping(Mapping::Auto).buffer(100));
    simulation.max_pending_events(2500).end(Time(100_000)).run(model).unwrap();
}

#[test]
fn a_burst_with_no_delay_is_held_to_the_buffer() {
    let burst = |left, cx: Cx<'_, '_>| match cx.id().0 {
        0 if left > 0 => [0, 1].into_iter().for_each(|to| cx.send(LpId(to), Time::ZERO, left - 1)),
        _ => cx.work(SLOW),
    };
    let model = scripted(2, &[(0, 1, 0)], |cx| kick_at(1, 20_000, cx), burst);
    let result = Simulation::new().machine(machine(2).buffer(50)).max_pending_events(100).run(model).unwrap().result;
    assert!(result.events == 40_001 && result.nodes[1].buffer_peak <= 50, "{:?}", result.nodes);
}

#[test]
fn frequent_moves_never_take_more_than_the_reservation() {
    let handle = |_, cx: Cx<'_, '_>| match cx.id().0 {
        0 => [0, 1].into_iter().for_each(|to| cx.send(LpId(to), Time(1), 0)),
        _ => cx.work(Duration::from_micros(200)),
    };
    let mut model = scripted(2, &[], |cx| kick_at(1, 0, cx), handle);
    model.link_with_room(LpId(0), LpId(1), Time(1), 10, 0);
    let simulation = Simulation::new().machine(virtual_machine(4).flow(Flow::Reserve).buffer(20));
    // One more is pending for the source itself.
    let result = simulation.max_pending_events(21).end(Time(2000)).policy(Fidget).run(model).unwrap().result;
    assert!(result.migration_count > 0 && result.nodes[1].reserved == Some(20));
}

/// The source makes a message of a megabyte at each tick.
struct Bulky;

impl Process for Bulky {
    type Message = bool;

    fn start(&mut self, cx: &mut Context<'_, bool>) {
        (cx.id() == LpId(0)).then(|| cx.schedule(Time(1), false));
    }

    fn handle(&mut self, is_bulk: bool, cx: &mut Context<'_, bool>) {
        if is_bulk {
            return cx.work(10 * SLOW);
        }
        cx.send(LpId(1), Time(1), true);
        cx.schedule(Time(1), false);
    }

    fn size(&self, &is_bulk: &bool) -> usize {
        usize::from(is_bulk) << 20
    }
}

#[test]
fn the_buffer_heeds_the_size_of_messages() {
    for flow in [Flow::Safe, Flow::Ipsc] {
        let mut model = Model::new();
        let (source, sink) = (model.add(Bulky), model.add(Bulky));
        model.link(source, sink, Time(1));
        // The default buffer holds 256 of them.
        Simulation::new().machine(machine(2).flow(flow)).max_pending_events(330).end(Time(3000)).run(model).unwrap();
    }
}

#[test]
fn the_stack_can_be_made_large_enough() {
    for engine in [Engine::Sequential, Engine::Parallel] {
        let model = scripted(1, &[], |cx| kick_at(1, 0, cx), |_, _| _ = black_box(&mut [0u8; 20 << 20]));
        let simulation = Simulation::new().engine(engine).machine(Machine::new().nodes(2).stack_mib(64));
        assert_eq!(simulation.run(model).unwrap().result.events, 1);
    }
}

/// Resets its time-out at every tick.
struct Restless(Timer);

impl Process for Restless {
    type Message = bool;

    fn start(&mut self, cx: &mut Context<'_, bool>) {
        cx.schedule(Time(1), false);
    }

    fn handle(&mut self, is_time_out: bool, cx: &mut Context<'_, bool>) {
        assert!(!is_time_out);
        if cx.now() < Time(300) {
            cx.reset_timer(&mut self.0, Time(1_000_000), true);
            cx.schedule(Time(1), false);
        } else {
            assert!(
                cx.timer_due(self.0) == Some(Time(1_000_299)) && cx.cancel_timer(self.0) && !cx.cancel_timer(self.0)
            );
        }
    }
}

#[test]
fn cancelled_timers_do_not_pile_up_and_do_not_keep_the_run_open() {
    for simulation in engines().flat_map(|simulation| [simulation.clone().end(Time(500)), simulation]) {
        let mut model = Model::new();
        (0..1000).for_each(|_| _ = model.add(Restless(Timer::default())));
        let result = simulation.max_pending_events(5000).run(model).unwrap().result;
        assert_eq!((result.events, result.events_left, result.time_reached), (300_000, 0, 300.0));
    }
}

#[test]
fn the_event_log_holds_back_an_lp_that_races_ahead() {
    static EXECUTED: AtomicU64 = AtomicU64::new(0);
    let handle = |_, cx: Cx<'_, '_>| {
        EXECUTED.fetch_add(1, Relaxed);
        cx.work(Duration::from_millis(if cx.id() == LpId(1) { 30 } else { 0 }));
        cx.schedule(Time(if cx.id() == LpId(1) { 200_000 } else { 1 }), 0);
    };
    for simulation in [sequential(), parallel(2)] {
        let (most_held, mut written) = (Arc::new(AtomicU64::new(0)), EXECUTED.load(Relaxed));
        let held = Arc::clone(&most_held);
        let sink = move |_: &_, _: &_| {
            held.fetch_max(EXECUTED.load(Relaxed) - written, Relaxed);
            written += 1;
        };
        let model = scripted(2, &[], |cx| cx.schedule(Time(1), 0), handle);
        simulation.end(Time(600_000)).log_events(EventFilter::all(), sink).run(model).unwrap();
        assert!((1..150_000).contains(&most_held.load(Relaxed)), "{most_held:?} entries were held");
    }
}

#[test]
fn the_series_never_shows_more_in_a_buffer_than_its_peak() {
    let hop = |_, cx: Cx<'_, '_>| {
        let (to, delay) = (cx.rng().random_range(0..26), cx.rng().random_range(100..300));
        cx.send(LpId(to), Time(delay), 0);
    };
    let mut model = scripted(26, &[], |cx| (0..500).for_each(|time| cx.schedule(Time(time), 0)), hop);
    model.link_all(Time(100));
    let every = nullcube::balance::Every::Wall(Duration::ZERO);
    let result = parallel(2).sample(every).end(Time(10_000)).run(model).unwrap().result;
    for point in &result.series {
        assert!(point.nodes.iter().zip(&result.nodes).all(|(now, node)| now.buffered <= node.buffer_peak));
    }
    assert!(result.nodes.iter().all(|node| node.buffer_peak > 0));
}

#[test]
fn a_long_event_log_gets_past_a_cycle_that_has_nothing_to_do() {
    let links = [(0, 2, 1), (2, 1, 1), (1, 2, 1)];
    let model = scripted(3, &links, |cx| kick_at(1, 0, cx), |_, cx| cx.schedule(Time(1), 0));
    let logged = Arc::new(AtomicU64::new(0));
    let count = Arc::clone(&logged);
    let simulation = parallel(2).log_events(EventFilter::all(), move |_, _| _ = count.fetch_add(1, Relaxed));
    simulation.end(Time(300_000)).run(model).unwrap();
    assert_eq!(logged.load(Relaxed), 299_999);
}
