//! The result of measuring speedup.

use super::{Bottleneck, Host, HotLp, Limit, StudyOutcome, TimeSplit};
use serde::{Deserialize, Serialize};

/// Wall-clock speedup of one or more scenarios. Its JSON has `"kind": "bench"`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, tag = "kind", rename = "bench")]
#[non_exhaustive]
pub struct BenchResult {
    /// The version of this format.
    pub format: u32,
    /// How it ended.
    pub outcome: StudyOutcome,
    /// Which run did not finish or did not agree, and why.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// The level of the intervals, such as 0.95.
    pub confidence: f64,
    /// Timed runs asked for in each row.
    pub runs: usize,
    /// Where the times were taken.
    pub host: Host,
    /// What the rows of each scenario share.
    pub scenarios: Vec<BenchScenario>,
    /// One for each scenario and node count.
    pub rows: Vec<BenchRow>,
    /// One for each scenario and count that was to be predicted. None of these figures is measured.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub predictions: Vec<Prediction>,
    /// What the predictions charge for traffic between cores.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub traffic: Option<TrafficCosts>,
    /// Why the figures may mislead, each with a remedy.
    pub warnings: Vec<String>,
}

impl BenchResult {
    /// The rows of one scenario, by rising node count.
    pub fn rows_of<'a>(&'a self, scenario: &'a BenchScenario) -> impl Iterator<Item = &'a BenchRow> {
        self.rows.iter().filter(|row| row.scenario == scenario.name)
    }

    /// The predictions for one scenario, by rising node count.
    pub fn predictions_of<'a>(&'a self, scenario: &'a BenchScenario) -> impl Iterator<Item = &'a Prediction> {
        self.predictions.iter().filter(|prediction| prediction.scenario == scenario.name)
    }
}

/// One scenario's work and its one-thread times.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct BenchScenario {
    /// Its name or path.
    pub name: String,
    /// The settings in force. The engine and the node count are those of the reference run.
    pub settings: serde_json::Value,
    /// Whether computation was slept through or skipped, so that its speedups are not real.
    pub emulated: bool,
    /// Events in each run.
    pub events: u64,
    /// The reference's digest, against which every run was checked.
    pub digest: String,
    /// Every timed run of the reference engine.
    pub sequential_seconds: Vec<f64>,
    /// Every timed run of the parallel engine on one node.
    pub one_node_seconds: Vec<f64>,
    /// The engine that was faster on one thread: `sequential` or `parallel`.
    pub baseline: String,
    /// Its mean time, against which speedup is measured.
    pub baseline_seconds: f64,
    /// The least mean time of the whole run on one thread, against which `total_speedup` is measured.
    pub baseline_total_seconds: Option<f64>,
    /// The most speedup that any number of nodes could give, with the handlers' measured costs.
    pub critical_path_bound: Option<f64>,
    /// The LPs with most work, by those costs, largest first.
    pub hot_lps: Vec<HotLp>,
}

/// One scenario on one node count. Its figures are 0 or absent if no timed run finished.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct BenchRow {
    /// The scenario's name.
    pub scenario: String,
    /// The node count.
    pub nodes: usize,
    /// The same as its scenario's: if true, `speedup` is not real.
    pub emulated: bool,
    /// Every timed run, in order.
    pub seconds: Vec<f64>,
    /// Their mean.
    pub mean_seconds: f64,
    /// Their standard deviation.
    pub deviation_seconds: Option<f64>,
    /// Events over the mean time.
    pub events_per_second: f64,
    /// The baseline's mean time over this row's.
    pub speedup: Option<f64>,
    /// The lower end of its confidence interval. The row that is the baseline has none.
    pub speedup_low: Option<f64>,
    /// The upper end.
    pub speedup_high: Option<f64>,
    /// Speedup over nodes.
    pub efficiency: Option<f64>,
    /// The whole of every timed run, from the start of building the model until the result was ready.
    pub all_total_seconds: Vec<f64>,
    /// Their mean.
    pub total_seconds: Option<f64>,
    /// The best one-thread mean of that time over this row's. A benchmark on the virtual clock has none.
    pub total_speedup: Option<f64>,
    /// What held the run of median time back most. There is none if nodes shared cores, or lost them to other programs.
    pub limit: Option<Limit>,
    /// What to do about that.
    pub advice: Option<String>,
    /// Where each node's time went in the run of median time.
    pub time: Vec<TimeSplit>,
    /// Null messages for each real message between nodes in that run, if there were real ones.
    pub nulls_per_message: Option<f64>,
    /// The link that held that run back most.
    pub bottleneck: Option<Bottleneck>,
}

/// One scenario's predicted speedup on a computer with a core for each node.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Prediction {
    /// The scenario's name.
    pub scenario: String,
    /// The node count.
    pub nodes: usize,
    /// The speedup with this computer's cost of traffic between cores.
    pub speedup: f64,
    /// The speedup with dear traffic.
    pub speedup_low: f64,
    /// The speedup with cheap traffic.
    pub speedup_high: f64,
    /// As `speedup`, for the whole run.
    pub total_speedup: f64,
    /// What holds it back most.
    pub limit: Limit,
    /// What to do about that.
    pub advice: Option<String>,
    /// The LPs with most work, largest first.
    pub hot_lps: Vec<HotLp>,
}

/// The costs of traffic between cores, each for dear, usual and cheap traffic in that order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct TrafficCosts {
    /// Whether they were measured on this computer, which takes two free cores. If not, they are typical ones.
    pub measured: bool,
    /// Getting one cache line that another core has written.
    pub line_seconds: [f64; 3],
    /// Each further line of a buffer.
    pub streamed_line_seconds: [f64; 3],
}
