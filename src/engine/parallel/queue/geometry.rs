//! Choosing the buckets' width and number from the events that are pending.

use super::width::Width;
use crate::lp::{Event, Time};

/// Up to this many events, a plain heap is as fast as anything.
pub(super) const FEW: usize = 64;
/// Events that a bucket should hold at most when it is sorted by key.
pub(super) const SPARSE_FILL: u64 = 9;
/// Events that it should hold at most when it is sorted by LP, unless that leaves each LP fewer than it should
/// have for one visit to its state.
const DENSE_FILL: usize = 4096;
const EVENTS_PER_VISIT: usize = 8;
/// The most buckets of a ring that stays in the cache, and of any ring.
pub(super) const SHORT_RING: usize = 1024;
const LONGEST_RING: usize = 65_536;
/// The events beyond the ring are kept in groups, of which so many would fill it.
const GROUPS: usize = 16;

/// What a queue needs to know of its timeline.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub lps: usize,
    /// For this long, no LP of the timeline can affect any other LP. Zero keeps all events in the order of their keys.
    pub independent: Time,
    /// The least lookahead of the lanes that lead in.
    pub lead: Time,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Geometry {
    width: Width,
    /// A power of two, or 0 for no ring.
    pub buckets: usize,
}

impl Geometry {
    /// No bucket is wider than `widest`.
    pub fn fit<M>(shape: &Shape, events: &[Vec<Event<M>>], widest: Time) -> Geometry {
        let count: usize = events.iter().map(Vec::len).sum();
        let times = events.iter().flatten().step_by((count / 256) | 1).map(|event| event.time.0).collect();
        Geometry::fit_to_times(shape, count, times, widest)
    }

    /// `times` are those of an even sample of `count` events.
    fn fit_to_times(shape: &Shape, count: usize, mut times: Vec<u64>, widest: Time) -> Geometry {
        if count < FEW {
            return Geometry { width: Width::up_to(1), buckets: 0 };
        }
        times.sort_unstable();
        let quantile = |percent: usize| times[(times.len() - 1) * percent / 100] - times[0];

        // Half the lead lets a timeline work on one bucket while its peers finish the one before.
        let lead = if shape.lead == Time::ZERO { u64::MAX } else { (shape.lead.0 / 2).max(1) };
        let by_lp = shape.independent.0.min(lead);
        let width = if quantile(25) > 0 {
            let gap = quantile(25) as f64 / (count / 4) as f64;
            let most = gap * DENSE_FILL.max(EVENTS_PER_VISIT * shape.lps) as f64;
            by_lp.min(most as u64).max((gap * SPARSE_FILL as f64) as u64)
        } else {
            // The front is all ties, so the best that a bucket can do is to keep one time from the next.
            let step = times.iter().map(|time| time - times[0]).find(|&step| step > 0);
            let by_lp = (1..u64::MAX / 2).contains(&by_lp).then_some(by_lp);
            step.into_iter().chain(by_lp).min().unwrap_or(1)
        };
        // If these events mislead, few of those that will run are among them. A ring that reached them all would be cold.
        let longest = if width > widest.0 { SHORT_RING } else { LONGEST_RING };
        let width = width.min(widest.0).max(1);
        // Only a lookahead is worth fitting closely. Any other width is an estimate, and should not change for every sample.
        let width = Width::up_to(if width == by_lp { width } else { 1 << width.ilog2() });
        let span = usize::try_from(width.divide(quantile(98))).unwrap_or(usize::MAX).saturating_mul(3) / 2;
        let buckets = span.clamp(256, count.clamp(SHORT_RING, longest)).next_power_of_two();
        Geometry { width, buckets }
    }

    #[inline]
    pub fn width(&self) -> Time {
        Time(self.width.ticks())
    }

    /// The number of the bucket that `time` lies in.
    #[inline(always)]
    pub fn bucket_of(&self, time: Time) -> u64 {
        self.width.divide(time.0)
    }

    /// The first bucket of the group that `bucket` lies in.
    #[inline]
    pub fn group_of(&self, bucket: u64) -> u64 {
        bucket & !((self.buckets / GROUPS) as u64).saturating_sub(1)
    }

    /// The first bucket beyond a ring that begins at `cursor`.
    #[inline]
    pub fn end_of_ring(&self, cursor: u64) -> u64 {
        cursor.checked_add((self.buckets as u64).saturating_sub(1)).map_or(u64::MAX, |last| self.group_of(last))
    }

    #[inline(always)]
    pub fn start_of(&self, bucket: u64) -> Time {
        Time(bucket.saturating_mul(self.width.ticks()))
    }
}
