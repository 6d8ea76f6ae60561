//! The part of a result that is drawn up in the same way for both engines.

use super::{
    Engine, Prepared,
    ending::Ending,
    log::{self, EventLog},
    runner::Running,
};
use crate::{
    host::{self, Stopwatch, Work, cores},
    lp::{Ledger, Stamp, Time, digest},
    result::{FORMAT, HotLp, Outcome, RunResult, Sketch},
};
use std::time::Duration;

/// How long a run has been going. The time between two steps of a session is left out.
#[derive(Clone, Copy, Default)]
pub(super) struct Timing {
    pub setup: Duration,
    pub wall: Duration,
    pub cpu: Duration,
    /// Whether some of that time was emulated. It is kept only for the part before a checkpoint.
    pub is_emulated: bool,
}

impl Timing {
    /// Has `runner` advance to `limit`, and adds the time that it takes.
    pub fn advance(&mut self, runner: &mut dyn Running, limit: Stamp, log: &mut EventLog) -> Ending {
        let cpu_of = |runner: &dyn Running| host::process_time() + runner.time_of_other_processes();
        let (cpu, stopwatch) = (cpu_of(runner), Stopwatch::start());
        let ending = runner.advance(limit, self.wall, log);
        self.wall = runner.virtual_time().unwrap_or_else(|| self.wall + stopwatch.elapsed());
        self.cpu += cpu_of(runner).saturating_sub(cpu);
        ending
    }
}

/// How a run stands that came to `ending` when it was asked to go on until `limit`.
pub(super) fn outcome(runner: &mut dyn Running, prepared: &Prepared, ending: &Ending, limit: Time) -> Outcome {
    let totals = runner.totals();
    let will_stop = totals.stop < Stamp::NEVER;
    let end = prepared.settings.end.unwrap_or(Time::NEVER);
    let is_all_over = totals.beyond_end == 0 && totals.postponed.is_none_or(|latest| latest < limit.min(end));
    match ending {
        Ending::Interrupted => Outcome::Interrupted,
        Ending::Fault(_) | Ending::Broken { .. } | Ending::Failed(_) => Outcome::Failed,
        Ending::Hung(_) => Outcome::Hung,
        Ending::Reached if will_stop && totals.stop <= Stamp::at(limit) => Outcome::Stopped,
        Ending::Reached if will_stop || runner.has_pending() => Outcome::Paused,
        Ending::Reached if is_all_over => Outcome::Drained,
        Ending::Reached if limit >= end => Outcome::EndTime,
        Ending::Reached => Outcome::Paused,
    }
}

/// The result, apart from what only an engine knows about its nodes.
pub(super) fn conclude(
    runner: &mut dyn Running,
    prepared: &Prepared,
    ending: Ending,
    limit: Time,
    timing: Timing,
) -> RunResult {
    let (graph, settings) = (&*prepared.graph, &prepared.settings);
    let outcome = outcome(runner, prepared, &ending, limit);
    let (mut pending, mut earliest) = (0, Time::NEVER);
    runner.visit_headers(&mut |event| (pending, earliest) = (pending + 1, earliest.min(event.time)));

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
    let ledgers: Vec<&Ledger> = graph.ids().map(|lp| runner.ledger(lp)).collect();
    let ledgers = || ledgers.iter().copied();
    let last_event = || ledgers().map(|ledger| ledger.now).max().unwrap_or_default();
    let horizon = limit.min(settings.end.unwrap_or(Time::NEVER));
    let reached = match outcome {
        Outcome::EndTime => settings.end.unwrap_or(limit),
        Outcome::Stopped => totals.stop.time,
        Outcome::Paused => limit,
        Outcome::Drained => last_event().max(totals.postponed.unwrap_or_default()),
        _ => earliest.min(last_event()),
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
        is_random: ledgers().any(|ledger| ledger.has_drawn(settings.seed)),
        time_reached: graph.scale.units(reached),
        time_unit: graph.time_unit.clone(),
        wall_seconds: timing.wall.as_secs_f64(),
        setup_seconds: timing.setup.as_secs_f64(),
        cpu_seconds: timing.cpu.as_secs_f64(),
        lookahead: graph.least_lookahead().map(|time| graph.scale.units(time)),
        least_delay: (totals.least_delay != Time::NEVER).then(|| graph.scale.units(totals.least_delay)),
        graph: Sketch::new(graph, |lp| (prepared.homes[lp.index()], runner.home(lp), runner.ledger(lp).events)),
        warnings: prepared.warnings.clone(),
        ..RunResult::default()
    };
    let due = if outcome == Outcome::Drained { horizon } else { reached };
    result.add_records(&mut ledgers(), graph, [reached, due], &settings.wanted_records);
    log::release_postponed(&mut ledgers(), due, prepared);
    if settings.engine == Engine::Parallel {
        result.hot_lps = HotLp::largest(graph, &|lp| runner.ledger(lp).events, &|lp| Some(runner.home(lp)));
    }
    result.error = ending.failure(graph).or(result.error);
    if let Ending::Hung(hang) = ending {
        result.hang = Some(*hang);
    }
    result
}

/// Completes a `result` to which the engine has added its part. The run took `earlier` before it was resumed.
pub(super) fn close(result: &mut RunResult, prepared: &Prepared, earlier: Timing) {
    let (machine, ranks) = (&prepared.settings.machine, prepared.settings.ranks);
    let is_real = !machine.is_virtual();
    // A sleeping node has no use for its core, and a virtual one has no other programs beside it.
    if !is_real || machine.work == Work::Sleep {
        result.nodes.iter_mut().for_each(|node| node.lost_seconds = 0.0);
    }
    let has_cores =
        result.nodes.len() == 1 || machine.work == Work::Sleep || result.nodes.len() <= machine.parallelism() * ranks;
    if result.outcome.is_complete() && has_cores && result.disturbed_nodes().next().is_none() {
        result.judge();
    }
    result.topology = is_real.then(|| cores::topology(&machine.cores));
    result.emulated |= earlier.is_emulated;
    result.wall_seconds += earlier.wall.as_secs_f64();
    result.cpu_seconds += earlier.cpu.as_secs_f64();
    result.total_seconds =
        (prepared.began.elapsed() + if is_real { earlier.wall } else { Duration::ZERO }).as_secs_f64();
}
