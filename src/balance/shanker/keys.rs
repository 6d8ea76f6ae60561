//! The `[balance.shanker]` table of a scenario.

use crate::input::Problem;
use serde::{Deserialize, Serialize};

/// The defaults are Table 1 of the 1989 paper, and lie within the ranges that the 2001 paper gives.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ShankerKeys {
    pub(super) upper: f64,
    pub(super) available: f64,
    pub(super) lower: f64,
    pub(super) trigger: u64,
    pub(super) frequency: u64,
}

impl Default for ShankerKeys {
    fn default() -> ShankerKeys {
        ShankerKeys { upper: 0.95, available: 0.85, lower: 0.2, trigger: 500, frequency: 500 }
    }
}

impl ShankerKeys {
    pub(super) fn check(&self) -> Result<(), Problem> {
        let refuse = |key: &str, cause: String, remedy: &str| {
            Err(Problem::new(cause, remedy).at_key(format!("balance.shanker.{key}")))
        };
        let levels = [("lower", self.lower), ("available", self.available), ("upper", self.upper)];
        if let Some((key, pi)) = levels.iter().find(|(_, pi)| !(pi.is_finite() && *pi >= 0.0)) {
            return refuse(key, format!("{pi} is not a level of pi"), "give a finite number, 0 or more");
        }
        if let Some([(key, pi), (next, next_pi)]) = levels.windows(2).find(|pair| pair[0].1 > pair[1].1) {
            let cause = format!("`{key}` is {pi}, above `{next}` at {next_pi}");
            return refuse(key, cause, "keep the order `lower`, `available`, `upper`");
        }
        match [("trigger", self.trigger), ("frequency", self.frequency)].iter().find(|(_, messages)| *messages == 0) {
            Some((key, _)) => refuse(key, "a sample of 0 messages measures nothing".into(), "give 1 or more"),
            None => Ok(()),
        }
    }
}
