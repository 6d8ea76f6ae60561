//! The part of a result that both engines draw up in the same way.

use super::{Prepared, Run};
use crate::{
    lp::{Effects, Fault, Resident, Time, digest},
    result::{FORMAT, Failure, Hang, Outcome, RunResult, Sketch},
};
use cpu_time::ProcessTime;
use std::time::{Duration, Instant};

/// Why an engine stopped.
#[derive(Debug)]
pub(super) enum Ending {
    Complete,
    Interrupted,
    Fault(Box<Fault>),
    /// Something other than an LP went wrong: a stable word for it, and the message.
    Broken(&'static str, String),
    Hung(Box<Hang>),
}

/// Times a run from the LPs' first events.
pub(super) struct Stopwatch {
    pub start: Instant,
    cpu: Option<ProcessTime>,
}

impl Stopwatch {
    pub fn start() -> Stopwatch {
        Stopwatch { cpu: ProcessTime::try_now().ok(), start: Instant::now() }
    }

    pub fn stop(self) -> Timing {
        let cpu = self.cpu.and_then(|cpu| cpu.try_elapsed().ok()).unwrap_or_default();
        Timing { start: self.start, wall: self.start.elapsed(), cpu }
    }
}

pub(super) struct Timing {
    start: Instant,
    pub wall: Duration,
    cpu: Duration,
}

/// What is left when an engine, or one of its nodes, has stopped.
pub(super) struct Remains<P> {
    pub residents: Vec<Resident<P>>,
    pub pending: u64,
    /// No pending event is earlier.
    pub earliest: Time,
    pub generated: u64,
    pub beyond_end: u64,
    pub least_delay: Time,
}

impl<P> Remains<P> {
    pub fn new<M>(residents: Vec<Resident<P>>, pending: usize, earliest: Time, effects: &Effects<M>) -> Remains<P> {
        let Effects { generated, beyond_end, least_delay, .. } = *effects;
        Remains { residents, pending: pending as u64, earliest, generated, beyond_end, least_delay }
    }

    pub fn count_pending(&mut self, time: Time) {
        self.pending += 1;
        self.earliest = self.earliest.min(time);
    }

    pub fn merge(mut self, mut other: Remains<P>) -> Remains<P> {
        self.residents.append(&mut other.residents);
        self.pending += other.pending;
        self.earliest = self.earliest.min(other.earliest);
        self.generated += other.generated;
        self.beyond_end += other.beyond_end;
        self.least_delay = self.least_delay.min(other.least_delay);
        self
    }

    /// The result, apart from what only an engine knows about its nodes. `homes` is the final mapping.
    pub fn conclude(mut self, prepared: &Prepared, ending: Ending, timing: &Timing, homes: &[usize]) -> Run<P> {
        let (graph, settings) = (&*prepared.graph, &prepared.settings);
        self.residents.sort_unstable_by_key(|resident| resident.ledger.id);
        let ledgers = || self.residents.iter().map(|resident| &resident.ledger);
        let latest = ledgers().map(|ledger| ledger.now).max().unwrap_or_default();
        let events = |lp: usize| self.residents.get(lp).map_or(0, |resident| resident.ledger.events);
        let mut result = RunResult {
            format: FORMAT,
            scenario: prepared.describe(),
            emulated: settings.machine.is_emulated(),
            events: ledgers().map(|ledger| ledger.events).sum(),
            digest: format!("{:016x}", digest(&self.residents)),
            events_left: self.pending + self.beyond_end,
            generated: self.generated,
            time_reached: graph.scale.units(self.earliest.min(latest)),
            wall_seconds: timing.wall.as_secs_f64(),
            setup_seconds: (timing.start - prepared.began).as_secs_f64(),
            cpu_seconds: timing.cpu.as_secs_f64(),
            lookahead: graph.least_lookahead().map(|time| graph.scale.units(time)),
            least_delay: (self.least_delay != Time::NEVER).then(|| graph.scale.units(self.least_delay)),
            graph: Sketch::new(graph, |lp| (prepared.homes[lp.index()], homes[lp.index()], events(lp.index()))),
            warnings: prepared.warnings.clone(),
            ..RunResult::default()
        };
        result.outcome = match ending {
            Ending::Complete => match settings.end.filter(|_| self.beyond_end > 0) {
                Some(end) => {
                    result.time_reached = graph.scale.units(end);
                    Outcome::EndTime
                }
                None => Outcome::Drained,
            },
            Ending::Interrupted => Outcome::Interrupted,
            Ending::Fault(fault) => {
                result.error = Some(Failure {
                    code: fault.kind.code().to_owned(),
                    lp: Some(graph.name(fault.lp).into_owned()),
                    time: Some(graph.scale.units(fault.time)),
                    message: fault.describe(graph),
                });
                Outcome::Failed
            }
            Ending::Broken(code, message) => {
                result.error = Some(Failure { code: code.to_owned(), message, ..Failure::default() });
                Outcome::Failed
            }
            Ending::Hung(hang) => {
                result.hang = Some(*hang);
                Outcome::Hung
            }
        };
        let end = settings.end.filter(|_| result.outcome == Outcome::EndTime);
        result.add_records(ledgers(), graph, end.unwrap_or(self.earliest.min(latest)));
        Run { result, lps: self.residents.into_iter().map(|resident| resident.process).collect() }
    }
}
