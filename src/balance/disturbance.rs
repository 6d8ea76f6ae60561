//! Telling the samples that show the model from those that show what other programs did.

use super::{COSTLY, Sample};

/// A sample is disturbed if a node was kept from its core for this share of it.
const DISTURBED: f64 = 0.15;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Disturbance {
    /// By how many seconds the recent samples in which a node lost its core outweigh the others.
    lasted: f64,
}

impl Disturbance {
    /// Whether `sample` should be ignored. A disturbance that goes on for `spell` seconds has to be lived with.
    pub fn is_passing(&mut self, sample: &Sample, spell: f64) -> bool {
        // Costly events may well sleep or wait for a file, and then it is they that leave the core.
        let on_core = sample.executing() - sample.off_core();
        let is_cheap = sample.mean_price() < 4.0 * COSTLY && on_core < COSTLY * sample.events().max(1) as f64;
        let is_disturbed = is_cheap && sample.nodes.iter().any(|node| node.off_core > DISTURBED * sample.seconds);
        let change = if is_disturbed { sample.seconds } else { -sample.seconds };
        self.lasted = (self.lasted + change).clamp(0.0, 2.0 * spell);
        is_disturbed && self.lasted < spell
    }
}
