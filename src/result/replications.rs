//! The result of running one scenario under several seeds.

use super::{Estimate, Observation, StudyOutcome};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;

/// Each numeric result of a model, with a confidence interval. Its JSON has `"kind": "replications"`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, tag = "kind", rename = "replications")]
#[non_exhaustive]
pub struct ReplicationsResult {
    /// The version of this format.
    pub format: u32,
    /// The scenario's name or path.
    pub name: String,
    /// It is complete only if every run reached its end.
    pub outcome: StudyOutcome,
    /// Every setting in force, with the first seed.
    pub scenario: Value,
    /// The level of the intervals, such as 0.95.
    pub confidence: f64,
    /// How many runs were asked for.
    pub replications: usize,
    /// The runs that reached their end.
    pub completed: usize,
    /// The runs in which the modelled machine hung.
    pub hung: usize,
    /// The runs that failed.
    pub failed: usize,
    /// The keys of `means`, in the model's own order. Each is a path into a run's JSON, such as `model.mean_response`.
    pub responses: Vec<String>,
    /// Each result's mean and interval, over the completed runs that gave it.
    pub means: BTreeMap<String, Estimate>,
    /// By replication. Their values leave out the recordings of single LPs.
    pub runs: Vec<Observation>,
    /// What the completed runs warned of.
    pub warnings: Vec<String>,
}
