//! The result of a factorial experiment.

use super::{Estimate, Host, Outcome, StudyOutcome};
use crate::host::Clock;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Every run of a design, and what they show. Its JSON has `"kind": "experiment"`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, tag = "kind", rename = "experiment")]
#[non_exhaustive]
pub struct ExperimentResult {
    /// The version of this format.
    pub format: u32,
    /// The design's name or path.
    pub name: String,
    /// The design's own `title`, or empty.
    pub title: String,
    /// Hangs are counted and leave an experiment complete.
    pub outcome: StudyOutcome,
    /// The level of the intervals, such as 0.9.
    pub confidence: f64,
    /// The design's `until.precision`, if runs were added until that was reached. Intervals are then a little wider.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub precision: Option<f64>,
    /// Whether the design's quick form was run.
    pub quick: bool,
    /// Whether runs played the machine, so that their wall-clock times mean something.
    pub timed: bool,
    /// Whether any timed run slept through or skipped its computation, or had the virtual clock.
    pub emulated: bool,
    /// It is virtual if all runs were timed by that clock, and so could go side by side. Others go one at a time.
    pub clock: Clock,
    /// A hash of everything that decides what is run, by which `--resume` tells a changed design.
    pub fingerprint: String,
    /// The computer that made the runs.
    pub host: Host,
    /// In the design's order.
    pub factors: Vec<Factor>,
    /// The keys of `means`, `changes` and `values`, in the design's order.
    pub responses: Vec<String>,
    /// Every combination of levels. The last factor varies fastest.
    pub points: Vec<DesignPoint>,
    /// By response: its main effects, then its interactions.
    pub effects: Vec<Effect>,
    /// What may make the figures mislead.
    pub warnings: Vec<String>,
}

/// Something that a design varies.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Factor {
    /// The design's name for it, or else the key that it sets.
    pub name: String,
    /// The names of its levels.
    pub levels: Vec<String>,
    /// Whether `changes` are taken against its first level. At most one factor is compared.
    pub compared: bool,
}

/// One combination of levels.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DesignPoint {
    /// By factor.
    pub levels: Vec<String>,
    /// The runs that reached their end.
    pub completed: usize,
    /// The runs in which the modelled machine hung.
    pub hung: usize,
    /// The runs that failed.
    pub failed: usize,
    /// Over the completed runs. A response that none of them gave is absent.
    pub means: BTreeMap<String, Estimate>,
    /// The percent change of each mean from that at the compared factor's first level, at which it is empty.
    pub changes: BTreeMap<String, Estimate>,
    /// The static mapping that the search found: for each node, its LPs' names.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mapping: Option<Vec<Vec<String>>>,
    /// By replication.
    pub runs: Vec<Observation>,
}

/// One replication of a design point or of a scenario.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Observation {
    /// Counted from 1.
    pub replication: usize,
    /// The scenario's seed plus the replication less 1, unless another design point's seed lies in the way.
    pub seed: u64,
    /// How it ended.
    pub outcome: Outcome,
    /// As in the result of a run.
    pub digest: String,
    /// As in the result of a run.
    pub is_random: bool,
    /// The responses as the run ended. Only those of completed runs enter the statistics.
    pub values: BTreeMap<String, f64>,
    /// Why it failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

/// A main effect or a two-factor interaction, in the response's own unit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Effect {
    /// The response that it changes.
    pub response: String,
    /// One for a main effect, and two for an interaction.
    pub terms: Vec<Term>,
    /// Its size.
    pub estimate: Estimate,
}

/// A factor's move from its first level to another.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Term {
    /// The factor's name.
    pub factor: String,
    /// Its first level.
    pub from: String,
    /// The other level.
    pub to: String,
}
