//! A histogram from which percentiles can be read with a bounded relative error, and which merges without loss.
//!
//! A value is rounded to 7 significant bits, which changes it by at most 1 part in 128, and leaves whole numbers up to
//! 128 as they are. Rounding keeps the order, so a percentile of the rounded values is the rounded true percentile.
//! There are 64 buckets for each factor of two, and only those that hold a value take memory.

use serde::{Deserialize, Serialize};

/// The low bits of a float that rounding removes.
const DROPPED_BITS: u32 = f64::MANTISSA_DIGITS - 7;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Histogram {
    /// Sorted by key.
    buckets: Vec<Bucket>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Bucket {
    /// The upper bits of the rounded value's magnitude, with its sign. Keys are ordered as their values are.
    key: i32,
    weight: f64,
}

impl Histogram {
    #[inline]
    pub fn add(&mut self, value: f64, weight: f64) {
        let magnitude = ((value.abs().to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS) as i32;
        self.add_bucket(Bucket { key: if value < 0.0 { -magnitude } else { magnitude }, weight });
    }

    pub fn merge(&mut self, other: &Histogram) {
        other.buckets.iter().for_each(|&bucket| self.add_bucket(bucket));
    }

    #[inline]
    fn add_bucket(&mut self, new: Bucket) {
        match self.buckets.binary_search_by_key(&new.key, |bucket| bucket.key) {
            Ok(index) => self.buckets[index].weight += new.weight,
            Err(index) => self.insert(index, new),
        }
    }

    /// Grows by a quarter and not by doubling, because every LP of a large model may have a histogram.
    #[cold]
    fn insert(&mut self, index: usize, new: Bucket) {
        if self.buckets.len() == self.buckets.capacity() {
            self.buckets.reserve_exact(4 + self.buckets.len() / 4);
        }
        self.buckets.insert(index, new);
    }

    /// The least rounded value such that it and those below it weigh `weight` or more, or else the greatest.
    pub fn value_at(&self, weight: f64) -> Option<f64> {
        let mut so_far = 0.0;
        let reached = self.buckets.iter().find(|bucket| {
            so_far += bucket.weight;
            so_far >= weight
        });
        let key = reached.or(self.buckets.last())?.key;
        Some(f64::from_bits(u64::from(key.unsigned_abs()) << DROPPED_BITS).copysign(key.into()))
    }
}
