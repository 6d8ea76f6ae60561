//! What every LP of one run may know, and none changes.

use super::{analysis::Window, config::Config, routes::Routes};
use crate::{LpId, Scale, Time};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(super) struct World {
    pub config: Config,
    pub routes: Routes,
    pub scale: Scale,
    /// The factor on every rate of arrival.
    pub intensity: f64,
    pub window: Window,
    pub warmup: Time,
    pub end: Time,
    pub saves_records: bool,
}

impl World {
    /// The nodes' LPs come first, in the file's order, and then the lines'.
    pub fn line_lp(&self, line: usize) -> LpId {
        LpId((self.config.nodes.len() + line) as u32)
    }

    /// A time of at least one tick, for what must not repeat for ever at one instant.
    pub fn interval(&self, units: f64) -> Time {
        self.scale.time(units).max(Time(1))
    }

    /// How much of the time from `from` to `to` lies between the warm-up and the end.
    pub fn measured(&self, from: Time, to: Time) -> Time {
        to.min(self.end) - from.max(self.warmup)
    }
}
