//! Two saved benchmarks side by side.

use super::{Estimate, Host};
use serde::{Deserialize, Serialize};

/// How a new benchmark compares with an old one. Its JSON has `"kind": "comparison"`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, tag = "kind", rename = "comparison")]
pub(crate) struct Comparison {
    pub format: u32,
    pub confidence: f64,
    pub new: Side,
    pub old: Side,
    /// One for each scenario and node count that both have measured.
    pub rows: Vec<ComparedRow>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Side {
    pub file: String,
    pub host: Host,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ComparedRow {
    pub scenario: String,
    pub nodes: usize,
    /// Whether either side's times are.
    pub emulated: bool,
    /// The mean times of the simulating.
    pub old_seconds: f64,
    pub new_seconds: f64,
    /// The old mean time over the new one, so that above 1 the new is faster.
    pub ratio: Estimate,
    /// The same for the whole run, if both have timed it.
    pub total_ratio: Option<Estimate>,
    pub old_speedup: Option<f64>,
    pub new_speedup: Option<f64>,
}
