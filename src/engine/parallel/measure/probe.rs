//! A bounded random sample of who sends to whom, and what single events cost, for policies.

use crate::{balance::Traffic, lp::LpId};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use std::collections::HashMap;

pub struct Probe {
    /// Events until the next one that is looked at.
    countdown: u64,
    /// The mean of that gap, and so the number of messages that each record stands for.
    gap: u64,
    budget: usize,
    seen: Vec<(LpId, LpId)>,
    /// Gaps are random, so that they cannot fall in step with a model's rhythm.
    rng: Pcg32,
    /// Nanoseconds that were measured to be one LP's. `None` if no policy wants to know.
    pub timed: Option<HashMap<LpId, u64>>,
}

impl Probe {
    /// Without a budget for traffic, nothing is recorded.
    pub fn new(budget: Option<usize>) -> Probe {
        let (timed, budget) = (budget.map(|_| HashMap::new()), budget.unwrap_or(0));
        let mut probe = Probe { timed, countdown: 0, gap: 1, budget, seen: Vec::new(), rng: Pcg32::seed_from_u64(0) };
        probe.rewind();
        probe
    }

    #[inline(always)]
    pub fn observe(&mut self, from: LpId, to: LpId) {
        self.countdown -= 1;
        if self.countdown == 0 {
            self.record(from, to);
        }
    }

    #[inline(never)]
    fn record(&mut self, from: LpId, to: LpId) {
        if from != to {
            self.seen.push((from, to));
        }
        if self.seen.len() >= self.budget.max(2) {
            self.seen.retain(|_| self.rng.random());
            self.gap *= 2;
        }
        self.rewind();
    }

    fn rewind(&mut self) {
        self.countdown = if self.budget == 0 { u64::MAX } else { self.rng.random_range(1..2 * self.gap) };
    }

    /// What was seen since the last call. The next stretch is thinned as this one was, unless that left it sparse.
    pub fn take(&mut self, budget: usize) -> Vec<Traffic> {
        let messages = self.gap as f64;
        let traffic: Vec<_> = self.seen.drain(..).map(|(from, to)| Traffic { from, to, messages }).collect();
        self.gap = (self.gap * 2 * traffic.len() as u64 / budget.max(1) as u64).clamp(1, 1 << 20);
        self.budget = budget;
        self.rewind();
        traffic
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thinned_sample_keeps_the_proportions_of_a_periodic_model() {
        let mut probe = Probe::new(Some(4000));
        for event in 0..400_000 {
            probe.observe(LpId(event % 4), LpId(0));
        }
        let traffic = probe.take(4000);
        assert!(traffic.len() <= 4000 && traffic.iter().all(|pair| pair.from != pair.to));
        let from_1: f64 = traffic.iter().filter(|pair| pair.from == LpId(1)).map(|pair| pair.messages).sum();
        assert!((from_1 / 100_000.0 - 1.0).abs() < 0.12, "{from_1}");
    }
}
