//! The mean, spread and extremes of weighted values. An observation weighs 1, and a level the ticks for which it held.

use serde::{Deserialize, Serialize};

/// All fields are 0 until there is a value.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Moments {
    pub weight: f64,
    /// Of each value times its weight.
    sum: f64,
    /// What rounding has dropped from `sum`. Without it the mean of many large values drifts by more than their spread.
    #[serde(default)]
    dropped: f64,
    /// The weighted sum of squared distances from the mean.
    pub squares: f64,
    pub min: f64,
    pub max: f64,
}

impl Moments {
    #[inline]
    pub fn of(value: f64, weight: f64) -> Moments {
        Moments { weight, sum: value * weight, dropped: 0.0, squares: 0.0, min: value, max: value }
    }

    /// As merging [`Moments::of`] the value, with fewer steps.
    #[inline]
    pub fn add(&mut self, value: f64, weight: f64) {
        if self.weight == 0.0 {
            *self = Moments::of(value, weight);
            return;
        }
        let excess = value * self.weight - self.sum - self.dropped;
        self.squares += excess * (weight / (self.weight * (self.weight + weight))) * excess;
        self.extend(weight, value * weight, value, value);
    }

    /// The update of Chan, Golub and LeVeque (1979), which stays accurate when the mean is far above the spread.
    pub fn merge(&mut self, other: &Moments) {
        if self.weight == 0.0 {
            *self = *other;
        } else if other.weight > 0.0 {
            let gap = other.mean() - self.mean();
            self.squares += other.squares + gap * gap * (self.weight * other.weight / (self.weight + other.weight));
            self.dropped += other.dropped;
            self.extend(other.weight, other.sum, other.min, other.max);
        }
    }

    /// Finds the rounding error of the new sum by Knuth's two-sum.
    #[inline]
    fn extend(&mut self, weight: f64, sum: f64, min: f64, max: f64) {
        let total = self.sum + sum;
        let taken = total - self.sum;
        self.dropped += (self.sum - (total - taken)) + (sum - taken);
        self.sum = total;
        self.weight += weight;
        self.min = if min < self.min { min } else { self.min };
        self.max = if max > self.max { max } else { self.max };
    }

    pub fn sum(&self) -> f64 {
        self.sum + self.dropped
    }

    pub fn mean(&self) -> f64 {
        self.sum() / self.weight
    }

    #[inline]
    pub(super) fn from_words(words: [u64; 6]) -> Moments {
        let [weight, sum, dropped, squares, min, max] = words.map(f64::from_bits);
        Moments { weight, sum, dropped, squares, min, max }
    }

    #[inline]
    pub(super) fn to_words(self) -> [u64; 6] {
        [self.weight, self.sum, self.dropped, self.squares, self.min, self.max].map(f64::to_bits)
    }
}
