//! A value that holds until it is changed, weighted by how long it held.

use super::statistics::Statistics;
use crate::lp::Time;
use serde::{Deserialize, Serialize};

/// It is 0 from the start of the run until it is first set.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Level {
    value: f64,
    /// `held` covers the time from the warm-up's end to this.
    since: Time,
    /// How often it was set after the warm-up.
    pub settings: u64,
    pub held: Statistics,
}

impl Level {
    #[inline]
    pub fn set(&mut self, value: f64, now: Time, warmup: Time) {
        self.hold_until(now, warmup);
        self.value = value;
        self.settings += u64::from(now >= warmup);
    }

    #[inline]
    pub fn hold_until(&mut self, now: Time, warmup: Time) {
        let duration = now - self.since.max(warmup);
        if duration > Time::ZERO {
            self.held.add(self.value, duration.0 as f64);
        }
        self.since = now;
    }

    pub fn merge(&mut self, other: &Level) {
        self.settings += other.settings;
        self.held.merge(&other.held);
    }
}
