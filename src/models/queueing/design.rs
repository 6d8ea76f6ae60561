//! A station's checked settings, which no event changes.

use super::law::Law;
use crate::LpId;
use serde::{Deserialize, Serialize};
use std::time::Duration;

#[derive(Serialize, Deserialize)]
pub(super) struct Design {
    pub name: String,
    pub arrivals: Option<Law>,
    pub limit: Option<u64>,
    pub initial: u64,
    pub servers: u64,
    /// The most jobs that may be waiting or in service.
    pub capacity: Option<u64>,
    pub service: Law,
    /// Each has a chance above 0.
    pub routes: Vec<(LpId, f64)>,
    /// Whether the routes leave a chance of leaving the network.
    pub has_exit: bool,
    pub cost: Duration,
    /// In order: the cost once so many jobs have visited.
    pub cost_steps: Vec<(u64, Duration)>,
    /// Arrivals draw from the LP's main stream. These say whether the other draws have streams of their own, so that
    /// a change to one leaves the others' numbers alone.
    pub own_service_stream: bool,
    pub own_route_stream: bool,
}

impl Design {
    /// The chance that a job goes on to some station.
    pub fn routed(&self) -> f64 {
        self.routes.iter().map(|(_, chance)| chance).sum()
    }

    pub fn has_arrivals(&self) -> bool {
        self.arrivals.is_some() && self.limit != Some(0)
    }
}
