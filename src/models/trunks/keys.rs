//! The `[model]` table of a trunk network.

use super::routes::Metric;
use crate::Problem;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Trunks {
    pub(super) topology: String,
    /// The key of the topology's edges that gives their lengths.
    pub(super) length: Option<String>,
    pub(super) trunks: u32,
    pub(super) erlangs: f64,
    #[serde(default = "unit_hold")]
    pub(super) hold: f64,
    #[serde(default)]
    pub(super) warmup: f64,
    #[serde(default)]
    pub(super) shortest: Metric,
    #[serde(default)]
    pub(super) alternate: bool,
    #[serde(default)]
    pub(super) reserved: u32,
    pub(super) hop_delay: Option<f64>,
    #[serde(default)]
    pub(super) delay_per_length: f64,
    #[serde(default)]
    pub(super) surge: Vec<Surge>,
}

fn unit_hold() -> f64 {
    1.0
}

/// For a while, every pair that includes one switch is offered `factor` times its traffic.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Surge {
    pub switch: String,
    pub at: f64,
    pub duration: Option<f64>,
    pub factor: f64,
}

/// Checks that `key` gives a finite number of `least` or more.
pub(super) fn amount(key: &str, number: f64, least: f64) -> Result<f64, Problem> {
    if number.is_finite() && number >= least {
        return Ok(number);
    }
    Err(Problem::new(format!("{number} is out of range"), format!("give a finite number, {least} or more")).at_key(key))
}
