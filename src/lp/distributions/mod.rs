//! Probability distributions that give the same draws on every processor.
//!
//! Make one when the model is built, keep it in the LP, and draw a delay with [`Context::delay`](super::Context::delay)
//! or any other number with `cx.random().sample(distribution)`. Each can be saved with serde as part of an LP's state.
//!
//! The distributions of [`rand_distr`] work in the same places, but most of them call the system's `exp`, `ln` or `pow`,
//! so a digest may then differ between processors. `random_range`, `random_bool`, shuffles and weighted choices from
//! [`rand`] are portable. To write a portable distribution of your own, use [`math`](super::math).

mod layers;
#[cfg(test)]
mod tests;
mod truncated;
mod ziggurat;

pub use truncated::TruncatedNormal;

use super::math::{exp, ln, pow};
use crate::input::Problem;
use rand::{
    Rng, RngExt,
    distr::{Distribution, Open01},
};
use serde::{Deserialize, Serialize};

/// The time between events that happen independently at a constant rate, as the arrivals of a Poisson process do.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Exponential {
    mean: f64,
}

impl Exponential {
    /// The distribution with a mean of 1. Multiply its draws by a mean that varies from draw to draw.
    pub const STANDARD: Exponential = Exponential { mean: 1.0 };

    /// The distribution with this mean, which is 1 divided by the rate.
    ///
    /// # Errors
    /// Unless `mean` is finite and 0 or more.
    pub fn with_mean(mean: f64) -> Result<Exponential, Problem> {
        Ok(Exponential { mean: not_negative("an exponential distribution's mean", mean)? })
    }
}

impl Distribution<f64> for Exponential {
    #[inline(always)]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.mean * ziggurat::exponential(rng)
    }
}

/// Every number between two bounds is equally likely.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Uniform {
    min: f64,
    max: f64,
}

impl Uniform {
    /// The distribution from `min` to `max`. Equal bounds give a constant.
    ///
    /// # Errors
    /// Unless the bounds are finite and in order.
    pub fn new(min: f64, max: f64) -> Result<Uniform, Problem> {
        in_order("a uniform distribution's min and max", &[min, max])?;
        Ok(Uniform { min, max })
    }
}

impl Distribution<f64> for Uniform {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.min + (self.max - self.min) * rng.random::<f64>()
    }
}

/// The bell curve. Its draws can be negative, so [`TruncatedNormal`], [`LogNormal`] or [`Gamma`] suits a delay better.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Normal {
    mean: f64,
    sd: f64,
}

impl Normal {
    /// The distribution with this mean and standard deviation.
    ///
    /// # Errors
    /// Unless both are finite, and `sd` is 0 or more.
    pub fn new(mean: f64, sd: f64) -> Result<Normal, Problem> {
        let mean = require("a normal distribution's mean", mean, true, "give a finite number")?;
        Ok(Normal { mean, sd: not_negative("a normal distribution's standard deviation", sd)? })
    }
}

impl Distribution<f64> for Normal {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.mean + self.sd * ziggurat::normal(rng)
    }
}

/// Positive numbers with a long tail, whose logarithm is normal. It is often fitted to service and repair times.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct LogNormal {
    logarithm: Normal,
}

impl LogNormal {
    /// The distribution whose draws themselves have this mean and standard deviation.
    ///
    /// # Errors
    /// Unless both are finite, `mean` is above 0, and `sd` is 0 or more.
    pub fn with_mean_and_sd(mean: f64, sd: f64) -> Result<LogNormal, Problem> {
        let mean = positive("a lognormal distribution's mean", mean)?;
        let variation = not_negative("a lognormal distribution's standard deviation", sd)? / mean;
        let variance = ln(1.0 + variation * variation);
        Ok(LogNormal::with_logarithm(Normal::new(ln(mean) - variance / 2.0, variance.sqrt())?))
    }

    /// The distribution whose draws have a natural logarithm that is distributed as `logarithm`.
    pub fn with_logarithm(logarithm: Normal) -> LogNormal {
        LogNormal { logarithm }
    }
}

impl Distribution<f64> for LogNormal {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        exp(self.logarithm.sample(rng))
    }
}

/// Positive numbers with a mean of `shape * scale`. A whole shape k gives the Erlang distribution: the sum of k
/// exponential stages, each with a mean of `scale`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Gamma {
    shape: f64,
    scale: f64,
}

impl Gamma {
    /// The distribution with this shape and scale.
    ///
    /// # Errors
    /// Unless both are finite and above 0.
    pub fn new(shape: f64, scale: f64) -> Result<Gamma, Problem> {
        let shape = positive("a gamma distribution's shape", shape)?;
        Ok(Gamma { shape, scale: positive("a gamma distribution's scale", scale)? })
    }

    /// The method of Marsaglia and Tsang (2000) for a shape above 1, with their names.
    fn sample_large<R: Rng + ?Sized>(shape: f64, scale: f64, rng: &mut R) -> f64 {
        let d = shape - 1.0 / 3.0;
        let c = 1.0 / (9.0 * d).sqrt();
        loop {
            let x = ziggurat::normal(rng);
            let root = 1.0 + c * x;
            if root <= 0.0 {
                continue;
            }
            let v = root * root * root;
            let u: f64 = rng.sample(Open01);
            let square = x * x;
            if u < 1.0 - 0.0331 * square * square || ln(u) < 0.5 * square + d * (1.0 - v + ln(v)) {
                return v * (d * scale);
            }
        }
    }
}

impl Distribution<f64> for Gamma {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        if self.shape > 1.0 {
            Gamma::sample_large(self.shape, self.scale, rng)
        } else if self.shape == 1.0 {
            self.scale * ziggurat::exponential(rng)
        } else {
            pow(rng.sample(Open01), self.shape.recip()) * Gamma::sample_large(self.shape + 1.0, self.scale, rng)
        }
    }
}

/// Lifetimes. The rate of failure falls with age if the shape is under 1, and rises if it is over 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Weibull {
    shape: f64,
    scale: f64,
}

impl Weibull {
    /// The distribution with this shape and scale. Note that `rand_distr` takes them in the other order.
    ///
    /// # Errors
    /// Unless both are finite and above 0.
    pub fn new(shape: f64, scale: f64) -> Result<Weibull, Problem> {
        let shape = positive("a Weibull distribution's shape", shape)?;
        Ok(Weibull { shape, scale: positive("a Weibull distribution's scale", scale)? })
    }
}

impl Distribution<f64> for Weibull {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.scale * pow(ziggurat::exponential(rng), self.shape.recip())
    }
}

/// For a quantity of which only the least, the likeliest and the greatest value are known.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Triangular {
    min: f64,
    mode: f64,
    max: f64,
}

impl Triangular {
    /// The distribution from `min` to `max` with its peak at `mode`.
    ///
    /// # Errors
    /// Unless the three are finite and in order.
    pub fn new(min: f64, mode: f64, max: f64) -> Result<Triangular, Problem> {
        in_order("a triangular distribution's min, mode and max", &[min, mode, max])?;
        Ok(Triangular { min, mode, max })
    }
}

impl Distribution<f64> for Triangular {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let Triangular { min, mode, max } = *self;
        let offset = (max - min) * rng.random::<f64>();
        if offset < mode - min {
            min + (offset * (mode - min)).sqrt()
        } else {
            max - ((max - min - offset) * (max - mode)).sqrt()
        }
    }
}

fn positive(what: &str, value: f64) -> Result<f64, Problem> {
    require(what, value, value > 0.0, "give a finite number above 0")
}

fn not_negative(what: &str, value: f64) -> Result<f64, Problem> {
    require(what, value, value >= 0.0, "give a finite number of 0 or more")
}

fn require(what: &str, value: f64, is_in_range: bool, remedy: &str) -> Result<f64, Problem> {
    if is_in_range && value.is_finite() { Ok(value) } else { Err(Problem::new(format!("{what} is {value}"), remedy)) }
}

fn in_order(what: &str, values: &[f64]) -> Result<(), Problem> {
    if values.is_sorted() && (values[values.len() - 1] - values[0]).is_finite() {
        Ok(())
    } else {
        Err(Problem::new(format!("{what} are {values:?}"), "give finite numbers, from the least to the greatest"))
    }
}
