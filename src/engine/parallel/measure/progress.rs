//! How much simulated time a node's work has covered.
//!
//! Its timelines need not keep step: one may race ahead while another works off a backlog. So each one's advance counts by
//! its share of what a tick costs the whole node. Execution time divided by progress is then that cost, whichever ran.

use crate::lp::Time;
use serde::{Deserialize, Serialize};

/// A timeline's cost per tick rests on about this many of its latest bursts.
const MEMORY: f64 = 256.0;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Track {
    /// The time of its latest event, once it has had one.
    reached: Option<Time>,
    /// Ticks that are not yet in the node's progress.
    fresh_ticks: f64,
    ticks: f64,
    nanos: f64,
    bursts: f64,
}

impl Track {
    fn cost_per_tick(&self) -> f64 {
        if self.ticks > 0.0 { self.nanos / self.ticks } else { 0.0 }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Progress {
    /// By timeline of the node.
    tracks: Vec<Track>,
    settled: f64,
}

impl Progress {
    /// A burst of `timeline` took `nanos`, and ended with an event at `time`.
    #[inline]
    pub fn record(&mut self, timeline: usize, nanos: u64, time: Time) {
        if timeline >= self.tracks.len() {
            self.tracks.resize(timeline + 1, Track::default());
        }
        let track = &mut self.tracks[timeline];
        let before = track.reached.unwrap_or(time);
        let ticks = time.0.saturating_sub(before.0) as f64;
        track.reached = Some(time.max(before));
        track.fresh_ticks += ticks;
        track.ticks += ticks;
        track.nanos += nanos as f64;
        track.bursts += 1.0;
    }

    /// The ticks since the start of the run.
    pub fn ticks(&self) -> f64 {
        let cost: f64 = self.tracks.iter().map(Track::cost_per_tick).sum();
        let weighted: f64 = self.tracks.iter().map(|track| track.cost_per_tick() * track.fresh_ticks).sum();
        self.settled + if cost > 0.0 { weighted / cost } else { 0.0 }
    }

    /// Gives [`ticks`](Progress::ticks), and lets later changes of the timelines' costs leave those as they are.
    pub fn settle(&mut self) -> f64 {
        self.settled = self.ticks();
        for track in &mut self.tracks {
            let kept = MEMORY / track.bursts.max(MEMORY);
            let (ticks, nanos, bursts) = (kept * track.ticks, kept * track.nanos, kept * track.bursts);
            *track = Track { reached: track.reached, fresh_ticks: 0.0, ticks, nanos, bursts };
        }
        self.settled
    }

    /// The node has other timelines from now on.
    pub fn restart(&mut self) {
        self.settle();
        self.tracks.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tick_costs_the_same_whichever_timeline_runs_ahead() {
        let (mut progress, mut times, costs) = (Progress::default(), [0, 0], [100, 700]);
        for events in [[2000, 2000], [3000, 10], [0, 500]] {
            let before = progress.settle();
            for timeline in 0..2 {
                for _ in 0..events[timeline] {
                    times[timeline] += 1;
                    progress.record(timeline, costs[timeline], Time(times[timeline]));
                }
            }
            let cost = (events[0] * costs[0] + events[1] * costs[1]) as f64 / (progress.ticks() - before);
            assert!((cost - 800.0).abs() < 1.0, "{events:?}: {cost}");
        }
    }
}
