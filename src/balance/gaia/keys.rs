//! The settings of GAIA and GAIA+.

use crate::input::Problem;
use serde::{Deserialize, Serialize};

/// The `[balance.gaia]` table of a scenario.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct GaiaKeys {
    pub(super) factor: f64,
    pub(super) rounds: u32,
    pub(super) least_gain: f64,
    pub(super) tolerance: f64,
    pub(super) window: usize,
}

impl Default for GaiaKeys {
    fn default() -> GaiaKeys {
        GaiaKeys { factor: 1.0, rounds: 8, least_gain: 0.01, tolerance: 0.02, window: 3 }
    }
}

impl GaiaKeys {
    pub(super) fn check(&self) -> Result<(), Problem> {
        for (key, value, least, most) in [
            ("factor", self.factor, 1.0, 1000.0),
            ("rounds", self.rounds.into(), 1.0, 1000.0),
            ("least_gain", self.least_gain, 0.0, 1.0),
            ("tolerance", self.tolerance, 0.0, 1000.0),
            ("window", self.window as f64, 1.0, 1000.0),
        ] {
            if !(least..=most).contains(&value) {
                let problem = Problem::new(format!("{value} is out of range"), format!("give from {least} to {most}"));
                return Err(problem.at_key(format!("balance.gaia.{key}")));
            }
        }
        Ok(())
    }
}
