//! Observations along simulated time, in bounded memory.
//!
//! Time is cut into equal intervals from zero. When an observation falls beyond the last one, their length doubles and
//! neighbours are joined. Lengths are powers of two, so the intervals of any two series line up.

use super::Moments;
use crate::lp::Time;
use serde::{Deserialize, Serialize};

/// A series has at most 2 to this power intervals.
const INDEX_BITS: u32 = 7;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Intervals {
    /// An interval lasts 2 to this power ticks.
    length_bits: u32,
    /// Those that hold an observation, in order.
    intervals: Vec<Interval>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Interval {
    index: u64,
    moments: Moments,
}

impl Intervals {
    pub fn add(&mut self, value: f64, now: Time) {
        self.lengthen((u64::BITS - now.0.leading_zeros()).saturating_sub(INDEX_BITS));
        self.add_interval(Interval { index: now.0 >> self.length_bits, moments: Moments::of(value, 1.0) });
    }

    pub fn merge(&mut self, other: &Intervals) {
        self.lengthen(other.length_bits);
        let shift = self.length_bits - other.length_bits;
        for interval in &other.intervals {
            self.add_interval(Interval { index: interval.index >> shift, ..*interval });
        }
    }

    /// When each interval starts, and what was observed in it.
    pub fn iter(&self) -> impl Iterator<Item = (Time, Moments)> {
        self.intervals.iter().map(|interval| (Time(interval.index << self.length_bits), interval.moments))
    }

    fn add_interval(&mut self, new: Interval) {
        let earlier = self.intervals.iter().rposition(|interval| interval.index <= new.index);
        match earlier {
            Some(place) if self.intervals[place].index == new.index => {
                self.intervals[place].moments.merge(&new.moments)
            }
            _ => self.intervals.insert(earlier.map_or(0, |place| place + 1), new),
        }
    }

    /// Makes the intervals last at least 2 to the power `length_bits` ticks.
    fn lengthen(&mut self, length_bits: u32) {
        if length_bits <= self.length_bits {
            return;
        }
        self.intervals.iter_mut().for_each(|interval| interval.index >>= length_bits - self.length_bits);
        self.intervals.dedup_by(|later, kept| {
            let is_joined = later.index == kept.index;
            if is_joined {
                kept.moments.merge(&later.moments);
            }
            is_joined
        });
        self.length_bits = length_bits;
    }
}
