//! A station's statistics, in whole ticks.
//!
//! Each visit is counted when it begins, for just the part of it that lies between the warm-up and the end time.
//! So jobs that are still waiting or in service at the end are in the time averages, and not among those completed.

use crate::{Scale, Time};
use serde_json::{Value, json};

#[derive(Default)]
pub(super) struct Tally {
    pub last_departure: Time,
    pub left_network: u64,
    warmup: Time,
    completed: u64,
    /// The whole sojourns of the completed jobs.
    sojourns: u128,
    job_ticks: u128,
    busy_ticks: u128,
}

impl Tally {
    pub fn new(warmup: Time) -> Tally {
        Tally { warmup, ..Tally::default() }
    }

    #[inline]
    pub fn visit(&mut self, arrives: Time, begins: Time, departs: Time, leaves_network: bool, end: Time) {
        let measured = |from: Time| u128::from((departs.min(end) - from.max(self.warmup)).0);
        self.job_ticks += measured(arrives);
        self.busy_ticks += measured(begins);
        self.last_departure = self.last_departure.max(departs);
        if (self.warmup..end).contains(&departs) {
            self.completed += 1;
            self.sojourns += u128::from((departs - arrives).0);
            self.left_network += u64::from(leaves_network);
        }
    }

    /// The station's results. A mean over no time or no jobs is 0.
    pub fn summary(&self, name: &str, servers: u64, horizon: Time, scale: Scale) -> Value {
        let mean = |sum: u128, over: u64| if over == 0 { 0.0 } else { sum as f64 / over as f64 };
        let span = (horizon - self.warmup).0;
        json!({
            "name": name,
            "completed": self.completed,
            "utilization": mean(self.busy_ticks, span) / servers as f64,
            "mean_jobs": mean(self.job_ticks, span),
            "mean_sojourn": mean(self.sojourns, self.completed) * scale.units(Time(1)),
        })
    }
}
