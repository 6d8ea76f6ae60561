//! Choosing the buckets' width and number from the events that are pending.

use crate::lp::{Event, Time};

/// Up to this many events, a plain heap is as fast as anything.
pub(super) const FEW: usize = 64;
/// Events that a bucket should hold when it is sorted by key.
const SPARSE_FILL: f64 = 6.0;
/// Events that it should hold at most when it is sorted by LP, unless that leaves each LP fewer than it should
/// have for one visit to its state.
const DENSE_FILL: usize = 4096;
const EVENTS_PER_VISIT: usize = 8;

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
    /// A bucket is `1 << shift` ticks wide. Any other width would cost each event a division.
    shift: u32,
    /// A power of two, or 0 for no ring.
    pub buckets: usize,
}

impl Geometry {
    /// No bucket is wider than `widest`.
    pub fn fit<M>(shape: &Shape, events: &[Vec<Event<M>>], widest: Time) -> Geometry {
        let count: usize = events.iter().map(Vec::len).sum();
        if count < FEW {
            return Geometry { shift: 0, buckets: 0 };
        }
        let every = (count / 256) | 1;
        let mut times: Vec<u64> = events.iter().flatten().step_by(every).map(|event| event.time.0).collect();
        times.sort_unstable();
        let quantile = |percent: usize| times[(times.len() - 1) * percent / 100] - times[0];

        // Half the lead lets a timeline work on one bucket while its peers finish the one before.
        let lead = if shape.lead == Time::ZERO { u64::MAX } else { (shape.lead.0 / 2).max(1) };
        let by_lp = shape.independent.0.min(lead);
        let width = if quantile(25) > 0 {
            let gap = quantile(25) as f64 / (count / 4) as f64;
            let most = gap * DENSE_FILL.max(EVENTS_PER_VISIT * shape.lps) as f64;
            by_lp.min(most as u64).max((gap * SPARSE_FILL * 1.5) as u64)
        } else {
            // The front is all ties, so the best that a bucket can do is to keep one time from the next.
            let step = times.iter().map(|time| time - times[0]).find(|&step| step > 0);
            let by_lp = (1..u64::MAX / 2).contains(&by_lp).then_some(by_lp);
            step.into_iter().chain(by_lp).min().unwrap_or(1)
        };
        let shift = width.min(widest.0).max(1).ilog2();
        let span = usize::try_from(quantile(98) >> shift).unwrap_or(usize::MAX).saturating_mul(3) / 2;
        let buckets = span.clamp(256, count.clamp(1024, 65_536)).next_power_of_two();
        Geometry { shift, buckets }
    }

    #[inline]
    pub fn width(&self) -> Time {
        Time(1 << self.shift)
    }

    /// The number of the bucket that `time` lies in.
    #[inline(always)]
    pub fn bucket_of(&self, time: Time) -> u64 {
        time.0 >> self.shift
    }

    #[inline(always)]
    pub fn start_of(&self, bucket: u64) -> Time {
        Time(bucket.saturating_mul(1 << self.shift))
    }
}
