//! The mean, spread and percentiles of weighted values.

use super::histogram::Histogram;
use serde::{Deserialize, Serialize};

/// A summary of values. An observation weighs 1, and a level weighs the ticks for which it held.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Statistics {
    pub moments: Moments,
    histogram: Histogram,
}

/// All fields are 0 until there is a value.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Moments {
    pub weight: f64,
    /// Of each value times its weight.
    pub sum: f64,
    /// The weighted sum of squared distances from the mean.
    pub squares: f64,
    pub min: f64,
    pub max: f64,
}

impl Moments {
    #[inline]
    pub fn of(value: f64, weight: f64) -> Moments {
        Moments { weight, sum: value * weight, squares: 0.0, min: value, max: value }
    }

    /// The update of Chan, Golub and LeVeque (1979), which stays accurate when the mean is far above the spread.
    #[inline]
    pub fn merge(&mut self, other: &Moments) {
        if self.weight == 0.0 {
            *self = *other;
        } else if other.weight > 0.0 {
            let gap = other.mean() - self.mean();
            let weight = self.weight + other.weight;
            self.squares += other.squares + gap * gap * (self.weight * other.weight / weight);
            self.weight = weight;
            self.sum += other.sum;
            self.min = if other.min < self.min { other.min } else { self.min };
            self.max = if other.max > self.max { other.max } else { self.max };
        }
    }

    #[inline]
    pub fn mean(&self) -> f64 {
        self.sum / self.weight
    }
}

impl Statistics {
    #[inline]
    pub fn add(&mut self, value: f64, weight: f64) {
        self.moments.merge(&Moments::of(value, weight));
        self.histogram.add(value, weight);
    }

    pub fn merge(&mut self, other: &Statistics) {
        self.moments.merge(&other.moments);
        self.histogram.merge(&other.histogram);
    }

    /// The least value that `thousandths` of the weight does not exceed, to 1 part in 128.
    pub fn quantile(&self, thousandths: u32) -> Option<f64> {
        let Moments { weight, min, max, .. } = self.moments;
        let rounded = self.histogram.value_at(weight * f64::from(thousandths) / 1000.0)?;
        Some(match thousandths {
            0 => min,
            1000 => max,
            _ => rounded.max(min).min(max),
        })
    }
}
