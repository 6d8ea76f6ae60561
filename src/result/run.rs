//! The whole result.

use super::{
    Bottleneck, Decision, Hang, Histograms, HotLp, Limit, Migration, NodeResult, Point, Recorded, Schedules, Sketch,
    Span, Threshold, Topology,
};
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// How a run ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Outcome {
    /// No event was left.
    #[default]
    Drained,
    /// Only events at or after the end time were left.
    EndTime,
    /// The modelled machine hung.
    Hung,
    /// The model was at fault, or met a limit.
    Failed,
    /// It was told to stop.
    Interrupted,
    /// An LP ended the run on purpose.
    Stopped,
    /// It got to the time at which it was to pause, and can go on from there.
    Paused,
}

impl Outcome {
    /// Whether the run reached its end.
    pub fn is_complete(self) -> bool {
        matches!(self, Outcome::Drained | Outcome::EndTime | Outcome::Stopped)
    }
}

/// Why a run failed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Failure {
    /// A stable word for the kind of fault, such as `under-lookahead`.
    pub code: String,
    /// The LP that was executing, if one was.
    pub lp: Option<String>,
    /// Its simulated time.
    pub time: Option<f64>,
    /// Who did what, when, and what to do about it.
    pub message: String,
}

/// Everything that was measured in one run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RunResult {
    /// The version of this format.
    pub format: u32,
    /// The scenario's name or path.
    pub name: String,
    /// How it ended.
    pub outcome: Outcome,
    /// Every setting in force, defaults included.
    pub scenario: Value,
    /// Whether computation was slept through or skipped, or the clock was virtual, so that times show no real speedup.
    pub emulated: bool,
    /// Events executed.
    pub events: u64,
    /// A hex string over every LP's own sequence of events.
    pub digest: String,
    /// Events that were sent and not executed.
    pub events_left: u64,
    /// New messages that sources made.
    pub generated: u64,
    /// Whether any LP has drawn from its main random stream, or has opened a named one.
    pub is_random: bool,
    /// The end time, or the last event's time if drained; otherwise the time that every LP had reached.
    pub time_reached: f64,
    /// The name of the unit of simulated time, if the model or its scenario gives one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_unit: Option<String>,
    /// From the start of building the model until the result was ready, on the real clock. A program that builds its
    /// own model has the time from handing that over.
    pub total_seconds: f64,
    /// From the LPs' first events to the end.
    pub wall_seconds: f64,
    /// Building and mapping the model.
    pub setup_seconds: f64,
    /// Processor time of the whole process during `wall_seconds`.
    pub cpu_seconds: f64,
    /// Messages between nodes.
    pub remote_messages: u64,
    /// Null messages between nodes.
    pub null_messages: u64,
    /// How often no node had a safe event, and all jumped to the next one.
    pub jumps: u64,
    /// The least lookahead that the model declared.
    pub lookahead: Option<f64>,
    /// The least delay seen between two LPs. If it is far above `lookahead`, the model could declare more.
    pub least_delay: Option<f64>,
    /// By node.
    pub nodes: Vec<NodeResult>,
    /// The link whose clock was waited for longest.
    pub bottleneck: Option<Bottleneck>,
    /// What held the run back most. There is none if it did not reach its end, or if nodes had to share their cores.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<Limit>,
    /// What to do about that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub advice: Option<String>,
    /// On the parallel engine, the LPs with most work, largest first. Declared work and costly events are timed, and the
    /// rest is shared out by events. A [benchmark](crate::Bench) times every handler.
    pub hot_lps: Vec<HotLp>,
    /// On the real clock, the cores that the run could use.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub topology: Option<Topology>,
    /// The first 10,000 migrations.
    pub migrations: Vec<Migration>,
    /// All migrations.
    pub migration_count: u64,
    /// The first 1,000 decisions.
    pub decisions: Vec<Decision>,
    /// The share of the nodes' time that went on stopping for decisions and on migrating.
    pub balancing_share: f64,
    /// The policy's levels of pi.
    pub thresholds: Vec<Threshold>,
    /// The nodes' load over time, in at most 256 points.
    pub series: Vec<Point>,
    /// Distributions over all nodes.
    pub histograms: Histograms,
    /// The LP graph with the first and the final mapping.
    pub graph: Sketch,
    /// The proof and the story, if the machine hung.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hang: Option<Hang>,
    /// What `run --schedules` found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub schedules: Option<Schedules>,
    /// The cause, if the run failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<Failure>,
    /// What may have made the run slower than it need be.
    pub warnings: Vec<String>,
    /// The model's own results. A program may put its own here for reports to show.
    pub model: Value,
    /// The counters, tallies, levels and time series that the LPs recorded.
    #[serde(skip_serializing_if = "Recorded::is_empty")]
    pub recorded: Recorded,
    /// What each node did when, if the run was traced.
    #[serde(skip)]
    pub(crate) trace: Vec<Vec<Span>>,
}

impl RunResult {
    /// Events executed each second of wall-clock time.
    pub fn events_per_second(&self) -> f64 {
        if self.wall_seconds > 0.0 { self.events as f64 / self.wall_seconds } else { 0.0 }
    }
}
