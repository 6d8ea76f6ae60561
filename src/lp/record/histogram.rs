//! A histogram from which percentiles can be read with a bounded relative error, and which merges without loss.
//!
//! A value is rounded to 7 significant bits, which changes it by at most 1 part in 128, and leaves whole numbers up to
//! 128 as they are. Rounding keeps the order, so a percentile of the rounded values is the rounded true percentile.
//! There are 64 buckets for each factor of two. Weights are whole numbers, so they add up exactly in any order.

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::iter;

/// The low bits of a float that rounding removes.
const DROPPED_BITS: u32 = f64::MANTISSA_DIGITS - 7;

/// A value's bucket: the upper bits of its rounded magnitude, with its sign. Keys are ordered as their values are.
#[inline]
pub(super) fn key(value: f64) -> i32 {
    let magnitude = ((value.abs().to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS) as i32;
    if value < 0.0 { -magnitude } else { magnitude }
}

/// Only the buckets that hold a value take memory.
#[derive(Clone, Default)]
pub(crate) struct Histogram {
    /// In order.
    keys: Vec<i32>,
    /// The ticks for which the levels of many LPs held can overflow 64 bits.
    weights: Vec<u128>,
}

impl Histogram {
    #[inline]
    pub(super) fn add(&mut self, key: i32, weight: u128) {
        match self.keys.binary_search(&key) {
            Ok(index) => self.weights[index] += weight,
            Err(index) => self.insert(index, key, weight),
        }
    }

    #[cold]
    fn insert(&mut self, index: usize, key: i32, weight: u128) {
        self.keys.insert(index, key);
        self.weights.insert(index, weight);
    }

    /// Adds `buckets`. That is quickest if they come in order.
    pub(super) fn extend(&mut self, buckets: impl IntoIterator<Item = (i32, u128)>) {
        let mut next = 0;
        for (key, weight) in buckets.into_iter().filter(|&(_, weight)| weight > 0) {
            if self.keys.get(next) != Some(&key) {
                let is_last = self.keys.last().is_none_or(|&last| last < key);
                next = if is_last { self.keys.len() } else { self.keys.partition_point(|&other| other < key) };
                if self.keys.get(next) != Some(&key) {
                    self.insert(next, key, 0);
                }
            }
            self.weights[next] += weight;
            next += 1;
        }
    }

    pub(super) fn buckets(&self) -> impl Iterator<Item = (i32, u128)> {
        self.keys.iter().copied().zip(self.weights.iter().copied())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    /// The least rounded value such that it and those below it weigh `weight` or more, or else the greatest.
    pub(super) fn value_at(&self, weight: f64) -> Option<f64> {
        let (wanted, mut so_far) = (weight.ceil() as u128, 0);
        let reached = self.weights.iter().position(|weight| {
            so_far += weight;
            so_far >= wanted
        });
        let key = *reached.map_or(self.keys.last(), |index| self.keys.get(index))?;
        Some(f64::from_bits(u64::from(key.unsigned_abs()) << DROPPED_BITS).copysign(key.into()))
    }
}

/// A histogram as it is saved. A weight that a float cannot hold is split among several buckets with one key.
#[derive(Serialize, Deserialize)]
struct Saved {
    buckets: Vec<Bucket>,
}

#[derive(Serialize, Deserialize)]
struct Bucket {
    key: i32,
    weight: f64,
}

impl Serialize for Histogram {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let pieces = |(key, mut left): (i32, u128)| {
            iter::from_fn(move || {
                let low_bits = left.checked_ilog2()?.saturating_sub(f64::MANTISSA_DIGITS - 1);
                let piece = left >> low_bits << low_bits;
                left -= piece;
                Some(Bucket { key, weight: piece as f64 })
            })
        };
        Saved { buckets: self.buckets().flat_map(pieces).collect() }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Histogram {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Histogram, D::Error> {
        // No run reaches this weight, and no sum of such weights overflows.
        const MOST: u128 = 1 << 96;
        let (Saved { buckets }, mut histogram) = (Saved::deserialize(deserializer)?, Histogram::default());
        histogram.extend(buckets.iter().map(|bucket| (bucket.key, MOST.min(bucket.weight as u128))));
        Ok(histogram)
    }
}

/// One LP's own histogram. Most observations need no search, and take two bytes for each bucket in their range.
#[derive(Default)]
pub(super) struct OwnHistogram {
    /// The observations in each bucket from `first` on, apart from those in `rest`.
    counts: Vec<u16>,
    first: i32,
    pub rest: Histogram,
}

impl OwnHistogram {
    /// Twenty powers of two.
    const MOST_COUNTS: usize = 20 * 64;

    #[inline]
    pub fn add(&mut self, key: i32, weight: u64) {
        if weight != 1 {
            return self.rest.add(key, weight.into());
        }
        match self.counts.get_mut((key - self.first) as usize) {
            Some(count) if *count < u16::MAX => *count += 1,
            _ => self.make_room(key),
        }
    }

    /// Adds an observation whose count is full, or that lies outside the range so far.
    fn make_room(&mut self, key: i32) {
        if let Some(count) = self.counts.get_mut((key - self.first) as usize) {
            return self.rest.add(key, u128::from(std::mem::take(count)) + 1);
        }
        let page = key & !31;
        let old_first = if self.counts.is_empty() { page } else { self.first };
        let first = old_first.min(page);
        let length = ((old_first + self.counts.len() as i32).max(page + 32) - first) as usize;
        // Zero lies far from all other values.
        if key == 0 || length > OwnHistogram::MOST_COUNTS {
            return self.rest.add(key, 1);
        }
        let mut counts = vec![0; length];
        counts[(old_first - first) as usize..][..self.counts.len()].copy_from_slice(&self.counts);
        counts[(key - first) as usize] = 1;
        (self.counts, self.first) = (counts, first);
    }

    pub fn to_histogram(&self) -> Histogram {
        let mut histogram = Histogram::default();
        histogram.extend((self.first..).zip(self.counts.iter().map(|&count| count.into())));
        histogram.extend(self.rest.buckets());
        histogram
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeMap;

    #[test]
    fn no_weight_is_lost_by_counting_or_by_saving() {
        let (mut own, mut plain) = (OwnHistogram::default(), BTreeMap::new());
        let spread = (0..3000).map(|step| (f64::from(step * 7 % 3000 - 900).powi(5), 1));
        for (value, weight) in iter::repeat_n((3.5, 1), 70_000).chain(spread).chain([(3.5, u64::MAX); 3]) {
            own.add(key(value), weight);
            *plain.entry(key(value)).or_default() += u128::from(weight);
        }
        let saved = serde_json::to_string(&own.to_histogram()).unwrap();
        assert!(serde_json::from_str::<Histogram>(&saved).unwrap().buckets().eq(plain));
    }
}
