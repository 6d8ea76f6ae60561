//! How full a node's buffer has been over time, at a bounded size.

use serde::{Deserialize, Serialize};
use std::time::Duration;

const MOST_POINTS: usize = 256;

/// It has every change at first. Whenever it is full, it is thinned out and takes changes less often.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct History {
    points: Vec<(Duration, u64)>,
    /// The least time between two points.
    spacing: Duration,
    due: Duration,
}

impl History {
    #[inline]
    pub fn record(&mut self, now: Duration, held: u64) {
        if now >= self.due {
            self.add(now, held);
        }
    }

    #[cold]
    fn add(&mut self, now: Duration, held: u64) {
        self.due = now.saturating_add(self.spacing);
        match &mut self.points[..] {
            // A level stretch needs only its ends, and of several changes at one moment only the last counts.
            [.., before, last] if last.0 == now || (before.1, last.1) == (held, held) => *last = (now, held),
            _ => self.points.push((now, held)),
        }
        // Two places are kept for the ends of the run.
        if self.points.len() + 2 > MOST_POINTS {
            self.spacing = now / (MOST_POINTS as u32 / 2) + Duration::from_nanos(1);
            self.points.dedup_by(|later, earlier| later.0 - earlier.0 < self.spacing);
        }
    }

    /// In seconds, from an empty buffer to one that has `held` at the `end`.
    pub fn until(&self, end: f64, held: u64) -> Vec<(f64, u64)> {
        let points = self.points.iter().map(|&(at, held)| (at.as_secs_f64().min(end), held));
        [(0.0, 0)].into_iter().chain(points).chain([(end, held)]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ramp_of_any_length_is_covered_evenly_by_few_points() {
        for length in [5, 254, 255, 1000, 300_000] {
            let mut history = History::default();
            (1..length).for_each(|second| history.record(Duration::from_secs(second), second));
            let points = history.until(length as f64, length);
            assert!(points.len() <= MOST_POINTS && points.iter().all(|&(at, held)| at == held as f64));
            let widest = points.windows(2).map(|pair| pair[1].1 - pair[0].1).max().unwrap();
            assert!(widest <= length.div_ceil(50), "a gap of {widest} in {length}");
        }
    }
}
