//! Predicting the speedup on more cores than this computer has.
//!
//! The model and the engine really run, on virtual cores that are charged the real time of all that they do, and the
//! measured cost of their traffic. The speedup is against one virtual core that is timed in the same way.

use super::series::{Series, Timed};
use crate::{
    engine::{Engine, Simulation},
    host::{self, Clock, CoreTraffic},
    result::{BenchScenario, Prediction, TrafficCosts},
    study::statistics::mean,
};
use std::time::Duration;

/// The median of this many runs is proof against one that was disturbed.
pub(super) const MOST_ROUNDS: usize = 3;

/// Measures this computer's traffic between cores, or else takes typical costs.
pub(super) fn traffic_costs() -> TrafficCosts {
    let mut pairs = host::measure_traffic();
    let measured = !pairs.is_empty();
    pairs.extend((!measured).then_some(CoreTraffic::TYPICAL));
    let range = |cost: fn(&CoreTraffic) -> Duration| {
        host::range_of(&Vec::from_iter(pairs.iter().map(cost))).map(|cost| cost.as_secs_f64())
    };
    TrafficCosts {
        measured,
        line_seconds: range(|pair| pair.miss),
        streamed_line_seconds: range(|pair| pair.streamed_line),
    }
}

/// One node, and then each of `counts` with dear, usual and cheap traffic.
pub(super) fn plan(asked: &Simulation, counts: &[usize], costs: &TrafficCosts) -> Vec<Series> {
    let series = |(nodes, level): (usize, usize)| {
        let mut series = Series::new(asked, Engine::Parallel, nodes);
        let [miss, streamed_line] =
            [costs.line_seconds, costs.streamed_line_seconds].map(|all| Duration::from_secs_f64(all[level]));
        series.simulation.ranks = 1;
        series.simulation.machine.clock = Clock::Virtual;
        // A benchmark that is itself on the virtual clock keeps that clock's fixed costs.
        series.simulation.machine.measured =
            (!asked.machine.is_virtual()).then_some(CoreTraffic { miss, streamed_line });
        series
    };
    let many = counts.iter().flat_map(|&nodes| [0, 1, 2].map(|level| (nodes, level)));
    (!counts.is_empty()).then_some((1, 1)).into_iter().chain(many).map(series).collect()
}

/// `predicted` is as [`plan`] orders it. `one_node_runs` are the measured ones.
pub(super) fn sum_up(scenario: &BenchScenario, predicted: &[Series], one_node_runs: &Series) -> Vec<Prediction> {
    let predict = |levels: &[Series]| {
        let (alone, usual) = (predicted[0].median()?, levels[1].median()?);
        // Where the reference engine beats one node, it is the baseline, as for a measurement.
        let one_node = mean(&scenario.one_node_seconds)?;
        let to_real = one_node / alone.seconds;
        let speedup_of = |run: &Timed| scenario.baseline_seconds / (run.seconds * to_real);
        let speedups = [speedup_of(levels[0].median()?), speedup_of(usual), speedup_of(levels[2].median()?)];
        // A virtual run's own total has the simulating of all its nodes in it, so the rest is put together from parts.
        let setup = levels.iter().flat_map(|series| &series.timed).map(|run| run.setup_seconds).reduce(f64::min)?;
        let (best_total, outside) = match scenario.baseline_total_seconds {
            Some(total) => (total, setup + one_node_runs.median()?.finishing_seconds()),
            None => (scenario.baseline_seconds + alone.setup_seconds, setup),
        };
        let (limit, advice) = usual.judge(scenario, outside, alone.seconds);
        Some(Prediction {
            scenario: scenario.name.clone(),
            nodes: levels[1].nodes(),
            speedup: speedups[1],
            speedup_low: speedups.into_iter().fold(f64::INFINITY, f64::min),
            speedup_high: speedups.into_iter().fold(0.0, f64::max),
            total_speedup: best_total / (usual.seconds * to_real + outside),
            limit,
            advice,
            hot_lps: scenario.hot_lps.clone(),
        })
    };
    let is_finite = |one: &Prediction| [one.speedup_high, one.total_speedup].iter().all(|figure| figure.is_finite());
    predicted.get(1..).unwrap_or_default().chunks(3).filter_map(predict).filter(is_finite).collect()
}
