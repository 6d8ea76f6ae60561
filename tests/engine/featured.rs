//! The one answer also holds for models with timers, stops, recordings and an event log, and for runs made in steps.

use crate::{
    random_machine::{Case, POLICIES},
    random_model::{Mixer, Token},
};
use nullcube::{
    Class, Context, EventFilter, Flow, LoggedEvent, LpId, Model, Process, Run, Session, Simulation, Time, Timer,
    rand::{RngExt, SeedableRng, seq::IndexedRandom},
    result::{Outcome, RunResult},
};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};
use std::{
    collections::BTreeMap,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

/// A mixer that also sets, resets and cancels timers, records, logs, and may stop the run.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Featured {
    mixer: Mixer,
    timers: [Timer; 2],
    events: u64,
    /// It stops the run at this event.
    stops_at: Option<u64>,
    #[serde(skip)]
    pub fuse: Fuse,
}

/// Interrupts the run after some events. It is no part of an LP's state.
#[derive(Debug, Default)]
pub struct Fuse {
    events_left: u32,
    interrupt: Arc<AtomicBool>,
}

impl Fuse {
    pub fn new(events_left: u32, interrupt: Arc<AtomicBool>) -> Fuse {
        Fuse { events_left, interrupt }
    }

    fn burn(&mut self, cx: &mut Context<'_, Token>) {
        if self.events_left == 1 {
            self.interrupt.store(true, Ordering::Relaxed);
            // Work is put off during an interrupt, so this node waits until that is noticed, while the others run ahead.
            cx.work(Duration::from_micros(1));
        }
        self.events_left = self.events_left.saturating_sub(1);
    }
}

impl PartialEq for Fuse {
    fn eq(&self, _: &Fuse) -> bool {
        true
    }
}

impl Process for Featured {
    type Message = Token;

    fn start(&mut self, cx: &mut Context<'_, Token>) {
        self.mixer.start(cx);
        self.timers[0] = cx.set_timer(Time(50), Token::default());
        cx.log("started");
    }

    fn handle(&mut self, token: Token, cx: &mut Context<'_, Token>) {
        self.mixer.handle(token, cx);
        self.events += 1;
        self.fuse.burn(cx);
        let state = (self.mixer.state >> 8) + self.events;
        let (timer, delay) = (&mut self.timers[state as usize % 2], [0, 3, 40, 1_000_000][(state >> 8) as usize % 4]);
        match state % 5 {
            0 | 1 => cx.reset_timer(timer, Time(delay), Token::default()),
            2 => self.mixer.state ^= u64::from(cx.cancel_timer(*timer)),
            3 => cx.log(format_args!("{state}")),
            _ => {}
        }
        cx.count("events", 1);
        cx.tally("state", (state % 1000) as f64 / 7.0);
        cx.level("parity", (state % 2) as f64);
        if self.stops_at == Some(self.events) {
            cx.stop();
        }
    }

    fn class(&self, token: &Token) -> Class {
        self.mixer.class(token)
    }

    fn describe(&self, token: &Token) -> Option<String> {
        Some(token.hops_left.to_string())
    }
}

pub fn model(case: &Case, seed: u64) -> Model<Featured> {
    let rng = &mut Pcg64Mcg::seed_from_u64(seed ^ 0x5707);
    let stoppers = (0..*[0, 0, 1, 3].choose(rng).unwrap()).map(|_| {
        let lp = rng.random_range(0..case.blueprint.lp_count());
        (lp, (*[1, 5, 50, 500].choose(rng).unwrap(), *[0, 1, 30, 2000].choose(rng).unwrap()))
    });
    let stoppers: BTreeMap<u32, (u64, u64)> = stoppers.collect();
    let mut model = case.blueprint.model_of(|lp, mixer| {
        let stops_at = stoppers.get(&lp).map(|&(event, _)| event);
        Featured { mixer, timers: Default::default(), events: 0, stops_at, fuse: Fuse::default() }
    });
    stoppers.into_iter().for_each(|(lp, (_, delay))| model.allow_stop(LpId(lp), Time(delay)));
    model.warm_up(Time(20));
    model
}

/// A case whose reserved room fits the featured model.
pub fn case(seed: u64, machine_seed: u64, flow: Flow, policy: &str) -> Case {
    Case::with_reference_run(seed, machine_seed, flow, policy, |case| {
        case.reference.run(model(case, seed)).unwrap().lps.into_iter().map(|lp| lp.mixer).collect()
    })
}

pub type Log = Arc<Mutex<Vec<LoggedEvent>>>;

pub fn logging(simulation: &Simulation, log: &Log) -> Simulation {
    let log = Arc::clone(log);
    let filter = EventFilter::all().messages(true);
    simulation.clone().log_events(filter, move |event, _| log.lock().unwrap().push(event.clone()))
}

/// Runs to the end, with up to three pauses on the way.
pub fn in_steps(mut session: Session<Featured>, rng: &mut Pcg64Mcg) -> Run<Featured> {
    for _ in 0..rng.random_range(0..4) {
        let latest = *[10, 300, 5000].choose(rng).unwrap();
        session.run_until(Time(rng.random_range(0..latest)));
    }
    session.run_to_end();
    session.finish()
}

#[track_caller]
pub fn assert_same(case: &Case, found: (&Run<Featured>, &Log), expected: (&Run<Featured>, &Log)) {
    if case.has_answer(&found.0.result, &expected.0.result) {
        assert!(found.0.lps == expected.0.lps, "final states differ: {}", case.name);
        assert!(found.0.result.recorded == expected.0.result.recorded, "recordings differ: {}", case.name);
        assert!(*found.1.lock().unwrap() == *expected.1.lock().unwrap(), "event logs differ: {}", case.name);
    }
}

pub fn check(seed: u64, flow: Flow, policy: &str) -> RunResult {
    let (case, logs) = (case(seed, seed, flow, policy), <[Log; 2]>::default());
    let reference = logging(&case.reference, &logs[0]).run(model(&case, seed)).expect(&case.name);
    let logged = logs[0].lock().unwrap().iter().filter(|event| !event.is_start).count();
    assert_eq!(logged as u64, reference.result.events, "{}", case.name);
    let session = logging(&case.parallel, &logs[1]).begin(model(&case, seed)).expect(&case.name);
    let run = in_steps(session, &mut Pcg64Mcg::seed_from_u64(seed));
    assert_same(&case, (&run, &logs[1]), (&reference, &logs[0]));
    run.result
}

/// In these cases the last thing that a timeline did before it stalled was to drop its cancelled timers.
#[test]
fn dropping_cancelled_timers_does_not_stall_a_run() {
    for (seed, flow) in
        [(130_088, Flow::Reserve), (100_448, Flow::Reserve), (131_052, Flow::Safe), (132_444, Flow::Safe)]
    {
        check(seed, flow, "off");
    }
}

#[test]
fn timers_stops_recordings_logs_and_pauses_keep_the_one_answer() {
    let flows = [Flow::Safe, Flow::Safe, Flow::Reserve, Flow::Ipsc, Flow::Safe];
    let policy = |seed: usize| if seed.is_multiple_of(2) { "shuffle" } else { POLICIES[seed % POLICIES.len()] };
    let outcomes: Vec<_> = (0..250).map(|seed| check(seed as u64, flows[seed % 5], policy(seed)).outcome).collect();
    for outcome in [Outcome::Stopped, Outcome::Drained, Outcome::EndTime] {
        assert!(outcomes.iter().filter(|&&found| found == outcome).count() >= 15, "few runs were {outcome:?}");
    }
}
