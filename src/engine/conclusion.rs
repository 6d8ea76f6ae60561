//! The part of a result that is drawn up in the same way for both engines.

use super::{Prepared, ending::Ending, runner::Runner};
use crate::{
    lp::{Process, Stamp, Time, digest},
    result::{FORMAT, Outcome, RunResult, Sketch},
};
use cpu_time::ProcessTime;
use std::time::{Duration, Instant};

/// How long a run has been going. The time between two steps of a session is left out.
#[derive(Clone, Copy, Default)]
pub(super) struct Timing {
    pub setup: Duration,
    pub wall: Duration,
    pub cpu: Duration,
}

impl Timing {
    /// Runs `step`, which is told the wall-clock time so far, and adds the time that it takes.
    pub fn measure<T>(&mut self, step: impl FnOnce(Duration) -> T) -> T {
        let (cpu, start) = (ProcessTime::try_now().ok(), Instant::now());
        let answer = step(self.wall);
        self.wall += start.elapsed();
        self.cpu += cpu.and_then(|cpu| cpu.try_elapsed().ok()).unwrap_or_default();
        answer
    }
}

/// How a run stands that came to `ending` when it was asked to go on until `limit`.
pub(super) fn outcome<P: Process>(
    runner: &mut dyn Runner<P>,
    prepared: &Prepared,
    ending: &Ending,
    limit: Time,
) -> Outcome {
    let totals = runner.totals();
    let will_stop = totals.stop < Stamp::NEVER;
    let is_at_end = limit >= prepared.settings.end.unwrap_or(Time::NEVER);
    match ending {
        Ending::Interrupted => Outcome::Interrupted,
        Ending::Fault(_) | Ending::Broken { .. } | Ending::Failed(_) => Outcome::Failed,
        Ending::Hung(_) => Outcome::Hung,
        Ending::Reached if will_stop && totals.stop <= Stamp::at(limit) => Outcome::Stopped,
        Ending::Reached if will_stop || runner.has_pending() => Outcome::Paused,
        Ending::Reached if totals.beyond_end == 0 => Outcome::Drained,
        Ending::Reached if is_at_end => Outcome::EndTime,
        Ending::Reached => Outcome::Paused,
    }
}

/// The result, apart from what only an engine knows about its nodes.
pub(super) fn conclude<P: Process>(
    runner: &mut dyn Runner<P>,
    prepared: &Prepared,
    ending: Ending,
    limit: Time,
    timing: Timing,
) -> RunResult {
    let (graph, settings) = (&*prepared.graph, &prepared.settings);
    let outcome = outcome(runner, prepared, &ending, limit);
    let (mut pending, mut earliest) = (0, Time::NEVER);
    runner.visit_pending(&mut |event, _| (pending, earliest) = (pending + 1, earliest.min(event.time)));

    if let Some(failure) = runner.loss() {
        let (scenario, wall_seconds) = (prepared.describe(), timing.wall.as_secs_f64());
        let (outcome, time_reached) = (Outcome::Failed, failure.time.unwrap_or_default());
        return RunResult {
            format: FORMAT,
            outcome,
            scenario,
            wall_seconds,
            time_reached,
            error: Some(failure),
            ..RunResult::default()
        };
    }

    let (runner, totals) = (&*runner, runner.totals());
    let ledgers = || graph.ids().map(|lp| &runner.resident(lp).ledger);
    let reached = match outcome {
        Outcome::EndTime => settings.end.unwrap_or(limit),
        Outcome::Stopped => totals.stop.time,
        Outcome::Paused => limit,
        _ => earliest.min(ledgers().map(|ledger| ledger.now).max().unwrap_or_default()),
    };
    let mut result = RunResult {
        format: FORMAT,
        outcome,
        scenario: prepared.describe(),
        emulated: settings.machine.is_emulated(),
        events: ledgers().map(|ledger| ledger.events).sum(),
        digest: format!("{:016x}", digest(ledgers())),
        events_left: pending + totals.beyond_end.max(0) as u64,
        generated: totals.generated,
        time_reached: graph.scale.units(reached),
        wall_seconds: timing.wall.as_secs_f64(),
        setup_seconds: timing.setup.as_secs_f64(),
        cpu_seconds: timing.cpu.as_secs_f64(),
        lookahead: graph.least_lookahead().map(|time| graph.scale.units(time)),
        least_delay: (totals.least_delay != Time::NEVER).then(|| graph.scale.units(totals.least_delay)),
        graph: Sketch::new(graph, |lp| {
            (prepared.homes[lp.index()], runner.home(lp), runner.resident(lp).ledger.events)
        }),
        warnings: prepared.warnings.clone(),
        ..RunResult::default()
    };
    result.add_records(ledgers(), graph, reached);
    result.error = ending.failure(graph).or(result.error);
    if let Ending::Hung(hang) = ending {
        result.hang = Some(*hang);
    }
    result
}
