//! From timed runs to speedups.

use super::series::Series;
use crate::{
    engine::CriticalPath,
    result::{BenchRow, BenchScenario},
    study::statistics::{deviation, mean, ratio},
};
use std::ptr;

/// `all` is as [`Series::plan`] orders it. Only the counts in `nodes` get a row.
pub(super) fn sum_up(
    name: &str,
    all: &[Series],
    nodes: &[usize],
    critical_path: CriticalPath,
    confidence: f64,
) -> (BenchScenario, Vec<BenchRow>) {
    let (reference, one_node) = (&all[0], &all[1]);
    let pace = |series: &Series| mean(&series.seconds()).unwrap_or(f64::INFINITY);
    let (baseline, engine) =
        if pace(one_node) < pace(reference) { (one_node, "parallel") } else { (reference, "sequential") };
    // The one-thread runs are on a plain machine, so only the others show the settings that were asked for.
    let widest = all.iter().rev().find_map(|series| series.first.as_ref());
    let first = reference.first.clone().unwrap_or_default();
    let best_total = all[..2].iter().filter_map(|series| mean(&series.total_seconds())).reduce(f64::min);
    let scenario = BenchScenario {
        name: name.to_owned(),
        settings: widest.map(|run| run.scenario.clone()).unwrap_or_default(),
        emulated: all.iter().any(|series| series.simulation.machine.is_emulated()),
        events: first.events,
        digest: first.digest,
        sequential_seconds: reference.seconds(),
        one_node_seconds: one_node.seconds(),
        baseline: engine.to_owned(),
        baseline_seconds: mean(&baseline.seconds()).unwrap_or_default(),
        // On the virtual clock, the whole run's real time says nothing about the machine that is played.
        baseline_total_seconds: best_total.filter(|_| !one_node.simulation.machine.is_virtual()),
        critical_path_bound: critical_path.bound,
        hot_lps: critical_path.hot_lps,
    };
    let asked = all[1..].iter().filter(|series| nodes.contains(&series.nodes()));
    let rows = asked.map(|series| row(&scenario, series, baseline, confidence)).collect();
    (scenario, rows)
}

fn row(scenario: &BenchScenario, series: &Series, baseline: &Series, confidence: f64) -> BenchRow {
    let seconds = series.seconds();
    let mean_seconds = mean(&seconds).unwrap_or_default();
    let speedup = ratio(&baseline.seconds(), &seconds, confidence);
    // A series against itself is 1 without any doubt.
    let interval = speedup.filter(|_| !ptr::eq(series, baseline)).unwrap_or_default();
    let (typical, all_total_seconds) = (series.median(), series.total_seconds());
    let total_seconds = mean(&all_total_seconds);
    let verdict = typical.filter(|run| run.is_telling).map(|run| {
        let outside = scenario.baseline_total_seconds.map_or(0.0, |_| run.setup_seconds + run.finishing_seconds());
        run.judge(scenario, outside, mean(&scenario.one_node_seconds).unwrap_or(run.seconds))
    });
    let (limit, advice) = verdict.unzip();
    BenchRow {
        scenario: scenario.name.clone(),
        nodes: series.nodes(),
        emulated: scenario.emulated,
        mean_seconds,
        deviation_seconds: deviation(&seconds),
        events_per_second: if mean_seconds > 0.0 { scenario.events as f64 / mean_seconds } else { 0.0 },
        speedup: speedup.map(|speedup| speedup.mean),
        speedup_low: interval.low,
        speedup_high: interval.high,
        efficiency: speedup.map(|speedup| speedup.mean / series.nodes() as f64),
        all_total_seconds,
        total_seconds,
        total_speedup: scenario
            .baseline_total_seconds
            .zip(total_seconds.filter(|&own| own > 0.0))
            .map(|(best, own)| best / own),
        limit,
        advice: advice.flatten(),
        time: typical.map(|run| run.time.clone()).unwrap_or_default(),
        nulls_per_message: typical.and_then(|run| run.nulls_per_message),
        bottleneck: typical.and_then(|run| run.bottleneck.clone()),
        seconds,
    }
}
