//! A station's statistics, in whole ticks.
//!
//! Each visit is counted when it begins, for just the part of it that lies between the warm-up and the end time.
//! So jobs that are still waiting or in service at the end are in the time averages, and not among those completed.

use crate::{Scale, Time};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Tally {
    pub last_departure: Time,
    pub left_network: u64,
    /// The response times of the jobs that left the network.
    pub responses: u128,
    pub warmup: Time,
    pub completed: u64,
    pub lost: u64,
    /// Lost jobs too.
    arrived: u64,
    /// The whole sojourns and waits of the completed jobs.
    sojourns: u128,
    waits: u128,
    job_ticks: u128,
    busy_ticks: u128,
}

impl Tally {
    pub fn new(warmup: Time) -> Tally {
        Tally { warmup, ..Tally::default() }
    }

    #[inline]
    pub fn arrive(&mut self, now: Time, is_lost: bool) {
        if now >= self.warmup {
            self.arrived += 1;
            self.lost += u64::from(is_lost);
        }
    }

    #[inline]
    pub fn leave_network(&mut self, response: Time) {
        self.left_network += 1;
        self.responses += u128::from(response.0);
    }

    #[inline]
    pub fn visit(&mut self, arrives: Time, begins: Time, departs: Time, end: Time) {
        let measured = |from: Time| u128::from((departs.min(end) - from.max(self.warmup)).0);
        self.job_ticks += measured(arrives);
        self.busy_ticks += measured(begins);
        self.last_departure = self.last_departure.max(departs);
        if (self.warmup..end).contains(&departs) {
            self.completed += 1;
            self.sojourns += u128::from((departs - arrives).0);
            self.waits += u128::from((begins - arrives).0);
        }
    }

    /// The station's results.
    pub fn summary(&self, name: &str, servers: u64, horizon: Time, scale: Scale) -> Value {
        let span = (horizon - self.warmup).0;
        json!({
            "name": name,
            "completed": self.completed,
            "utilization": mean(self.busy_ticks, span) / servers as f64,
            "mean_jobs": mean(self.job_ticks, span),
            "mean_sojourn": mean(self.sojourns, self.completed) * scale.units(Time(1)),
            "mean_wait": mean(self.waits, self.completed) * scale.units(Time(1)),
            "lost": self.lost,
            "loss_ratio": mean(self.lost.into(), self.arrived),
        })
    }
}

/// A mean over no time or no jobs is 0.
pub(super) fn mean(sum: u128, over: u64) -> f64 {
    if over == 0 { 0.0 } else { sum as f64 / over as f64 }
}
