//! The trait that a balancing policy implements, and what it answers.

use super::sample::Sample;
use crate::lp::LpId;
use serde::{Deserialize, Serialize};
use std::{fmt::Display, time::Duration};

/// Decides which LPs migrate. No decision can change a run's answer.
pub trait Policy: Send + Sync + 'static {
    /// The name that results show.
    fn name(&self) -> &str;

    /// Refuses settings that make no sense, with the cause and the remedy. The run then fails before its first decision.
    fn check(&self) -> Result<(), String> {
        Ok(())
    }

    /// Looks at the latest sample, and proposes moves or none.
    fn decide(&mut self, sample: &Sample) -> Option<Plan>;

    /// How long the next sample should be. Asked at the start and after each decision.
    fn next_sample(&self) -> Every {
        Every::Wall(Duration::from_millis(20))
    }

    /// The most messages that a node records for one sample's [`traffic`](Sample::traffic). Beyond that it thins them
    /// evenly. With 0 it also times no cheap event singly. Asked at the start and after each decision.
    fn traffic_budget(&self) -> usize {
        4096
    }

    /// Whether the next sample should have [`lps`](Sample::lps) and [`traffic`](Sample::traffic). Without them it costs the
    /// same however many LPs there are. Asked at the start and after each decision.
    fn looks_at_lps(&self) -> bool {
        true
    }

    /// Named levels of pi, for reports to draw.
    fn thresholds(&self) -> Vec<(String, f64)> {
        Vec::new()
    }
}

/// Every comparison with NaN is false, so such a setting would turn a policy off in silence.
pub(super) fn refuse_nan(settings: impl IntoIterator<Item = (impl Display, f64)>) -> Result<(), String> {
    match settings.into_iter().find(|(_, value)| value.is_nan()) {
        Some((name, _)) => Err(format!("`{name}` is NaN; give a number")),
        None => Ok(()),
    }
}

/// The length of a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Every {
    /// So many messages made by sources, or so many events in a model without sources.
    Messages(u64),
    /// So much wall-clock time.
    Wall(Duration),
}

/// Where decisions are taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Site {
    /// On the coordinator, while the nodes run on.
    #[default]
    Host,
    /// On the nodes, which stop for every decision.
    Nodes,
}

/// One LP's migration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    /// The LP.
    pub lp: LpId,
    /// Its new node.
    pub to: usize,
}

/// Moves to make in one pause, and why.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The moves. With none, the reason is recorded and nothing pauses.
    pub moves: Vec<Move>,
    /// A clause for the record.
    pub reason: String,
    /// Each node's pi after the moves, or empty if the policy predicts none.
    pub predicted_pi: Vec<f64>,
    /// The buffers are to be emptied before the moves are made.
    pub(crate) drains_first: bool,
}

impl Plan {
    /// A plan without a prediction.
    pub fn new(moves: Vec<Move>, reason: impl Into<String>) -> Plan {
        Plan { moves, reason: reason.into(), predicted_pi: Vec::new(), drains_first: false }
    }

    /// Adds each node's predicted pi.
    #[must_use]
    pub fn predicting(self, predicted_pi: Vec<f64>) -> Plan {
        Plan { predicted_pi, ..self }
    }
}
