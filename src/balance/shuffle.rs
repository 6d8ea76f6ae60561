//! Random moves, to test models and the engine.

use super::{Every, Move, Plan, Policy, Sample};
use crate::lp::LpId;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::time::Duration;

/// Moves a few LPs at random about every millisecond. A sound model's answer does not change under it.
#[derive(Clone, Debug)]
pub struct Shuffle {
    rng: Pcg64Mcg,
    latest_pause: Duration,
}

impl Shuffle {
    /// The moves are drawn from `seed`.
    pub fn new(seed: u64) -> Shuffle {
        Shuffle { rng: Pcg64Mcg::seed_from_u64(seed), latest_pause: Duration::ZERO }
    }
}

impl Policy for Shuffle {
    fn name(&self) -> &str {
        "shuffle"
    }

    fn decide(&mut self, sample: &Sample) -> Option<Plan> {
        let (lps, nodes) = (sample.lps.len(), sample.nodes.len());
        self.latest_pause = Duration::try_from_secs_f64(sample.pause_seconds).unwrap_or_default();
        if nodes < 2 {
            return None;
        }
        let moves = (0..self.rng.random_range(1..=4)).map(|_| {
            let lp = self.rng.random_range(0..lps);
            Move { lp: LpId(lp as u32), to: (sample.lps[lp].node + self.rng.random_range(1..nodes)) % nodes }
        });
        Some(Plan::new(moves.collect(), "drawn at random"))
    }

    /// A millisecond of running between pauses, or more where they are so long that the run would hardly advance.
    fn next_sample(&self) -> Every {
        Every::Wall(Duration::from_millis(1).max(self.latest_pause / 4))
    }

    fn traffic_budget(&self) -> usize {
        0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_waits_longer_after_a_long_pause() {
        let mut shuffle = Shuffle::new(1);
        for (pause_seconds, millis) in [(0.001, 1), (0.5, 125), (0.0, 1)] {
            shuffle.decide(&Sample { pause_seconds, ..Sample::default() });
            assert_eq!(shuffle.next_sample(), Every::Wall(Duration::from_millis(millis)));
        }
    }
}
