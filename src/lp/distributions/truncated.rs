//! The normal distribution between two bounds.
//!
//! Drawing again until a value fits would take for ever far out in a tail, or between close bounds. So the proposals
//! come from a normal, a uniform or an exponential distribution (Robert, 1995), and at least one in three is accepted.

use super::{positive, require, ziggurat};
use crate::input::Problem;
use rand::{Rng, RngExt, distr::Distribution};
use serde::{Deserialize, Serialize};

/// The part of a bell curve that lies between two bounds. With a lower bound of 0 it suits a delay.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct TruncatedNormal {
    mean: f64,
    sd: f64,
    min: f64,
    max: f64,
}

impl TruncatedNormal {
    /// The draws from `min` to `max` of a normal distribution that has this mean and standard deviation before it is
    /// cut. Either bound may be infinite.
    ///
    /// # Errors
    /// Unless `mean` and `sd` are finite, `sd` is above 0, and `min` is below `max`.
    pub fn new(mean: f64, sd: f64, min: f64, max: f64) -> Result<TruncatedNormal, Problem> {
        let mean = require("a truncated normal distribution's mean", mean, true, "give a finite number")?;
        let sd = positive("a truncated normal distribution's standard deviation", sd)?;
        if min < max {
            // An infinity could not be saved as JSON.
            return Ok(TruncatedNormal { mean, sd, min: min.max(f64::MIN), max: max.min(f64::MAX) });
        }
        let cause = format!("a truncated normal distribution's min and max are {min} and {max}");
        Err(Problem::new(cause, "give a min that is below the max"))
    }
}

impl Distribution<f64> for TruncatedNormal {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let TruncatedNormal { mean, sd, min, max } = *self;
        let (low, high, width) = ((min - mean) / sd, (max - mean) / sd, (max - min) / sd);
        let value = if low >= 0.0 {
            min + sd * beyond(low, width, rng)
        } else if high <= 0.0 {
            max - sd * beyond(-high, width, rng)
        } else {
            mean + sd * around_zero(low, high, rng)
        };
        value.max(min).min(max)
    }
}

/// A standard normal draw between bounds that lie on either side of 0.
fn around_zero<R: Rng + ?Sized>(low: f64, high: f64, rng: &mut R) -> f64 {
    let is_wide = high - low > 2.5;
    loop {
        let x = if is_wide { ziggurat::normal(rng) } else { low + (high - low) * rng.random::<f64>() };
        if if is_wide { (low..=high).contains(&x) } else { accepts(x * x / 2.0, rng) } {
            return x;
        }
    }
}

/// How far a standard normal draw lies beyond `start`, which is 0 or more, given that this is at most `width`.
fn beyond<R: Rng + ?Sized>(start: f64, width: f64, rng: &mut R) -> f64 {
    let start = start.min(f64::MAX);
    // The best rate for exponential proposals is `start + lead`.
    let lead = 2.0 / (start + (start * start + 4.0).sqrt());
    let is_wide = width * (start + lead) > 1.0;
    loop {
        let x = if is_wide { ziggurat::exponential(rng) / (start + lead) } else { width * rng.random::<f64>() };
        let penalty = if is_wide { (x - lead) * (x - lead) / 2.0 } else { x * (start + x / 2.0) };
        if x <= width && accepts(penalty, rng) {
            return x;
        }
    }
}

/// True with a chance of `exp(-penalty)`.
fn accepts<R: Rng + ?Sized>(penalty: f64, rng: &mut R) -> bool {
    ziggurat::exponential(rng) >= penalty
}
