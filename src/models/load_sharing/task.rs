//! A task, with all that travels with it when it moves.

use super::{
    config::{Need, Node, Resource},
    policy::Selection,
};
use crate::Time;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Task {
    pub origin: usize,
    /// Counts the tasks of its origin, from 1.
    pub number: u64,
    pub kind: usize,
    pub arrived: Time,
    pub started: Option<Time>,
    /// The time by which it should end.
    pub deadline: Option<Time>,
    /// How long it would take with exactly the capacity that it asks for. All execution is measured so.
    pub duration: f64,
    /// The execution up to its next message home, or to its end.
    pub stretch: f64,
    /// The execution after `stretch`.
    pub beyond: f64,
    pub needs: Vec<Need<f64>>,
    pub bytes: u64,
    pub moves: u32,
    pub messages: u64,
}

impl Task {
    /// The task with the greatest merit moves, and of equals the newest.
    pub fn merit(&self, selection: Selection) -> f64 {
        match selection {
            Selection::Newest => 0.0,
            Selection::Longest => self.remaining(),
            Selection::Smallest => -(self.bytes as f64),
        }
    }

    pub fn remaining(&self) -> f64 {
        self.stretch + self.beyond
    }

    /// Sets its next pause after `execution`, or at its end if that comes first.
    pub fn run_for(&mut self, execution: f64) {
        let remaining = self.remaining();
        self.stretch = execution.min(remaining);
        self.beyond = remaining - self.stretch;
    }

    pub fn can_run_on(&self, node: &Node) -> bool {
        self.needs.iter().all(|need| node.meets(need.resource, need.active, need.amount))
    }

    /// How long it would still take on `node`, if `others` tasks shared every active resource with it throughout.
    pub fn estimate(&self, node: &Node, others: u32) -> f64 {
        let slowdown = |need: &Need<f64>| match node.resources[need.resource] {
            Some(Resource::Active(capacity)) => {
                Some(need.amount / (capacity * need.dedicated.unwrap_or(1.0 / f64::from(others + 1))))
            }
            _ => None,
        };
        self.remaining() * self.needs.iter().filter_map(slowdown).reduce(f64::max).unwrap_or(1.0)
    }
}
