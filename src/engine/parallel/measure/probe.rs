//! What a node records while a policy looks at LPs: a bounded random sample of who sends to whom, and what single
//! events cost. At other times it records nothing.

use crate::{balance::Traffic, lp::LpId};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use serde::{Deserialize, Serialize};
use std::{collections::HashMap, mem};

/// Of so many cheap events, one is timed singly at first.
const SPOT_GAP: u64 = 100;
/// With this many spot checks in one sample, half are dropped and the gap is doubled.
const MOST_SPOTS: usize = 1 << 14;

/// Time that was measured to be one LP's.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Timed {
    pub nanos: u64,
    /// The events whose whole time is in that. Of the others, it has only the work that they declared.
    pub events: u64,
}

/// One event, picked at random from those that are timed by the burst, and timed singly.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Spot {
    pub lp: LpId,
    pub nanos: u64,
}

/// What was recorded over one sample.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Findings {
    pub traffic: Vec<Traffic>,
    pub timed: HashMap<LpId, Timed>,
    pub spots: Vec<Spot>,
}

pub struct Probe {
    /// Events until the next one whose sender is recorded.
    countdown: u64,
    /// The mean of that gap, and so the number of messages that each record stands for.
    gap: u64,
    budget: usize,
    seen: Vec<(LpId, LpId)>,
    /// Gaps are random, so that they cannot fall in step with a model's rhythm.
    rng: Pcg32,
    is_on: bool,
    timed: HashMap<LpId, Timed>,
    spots: Vec<Spot>,
    spot_gap: u64,
    /// Events that are to pass before the next spot check.
    until_spot: u64,
    /// The length that the next burst would have had, if it was cut short for a spot check.
    full_length: Option<u32>,
}

impl Probe {
    /// Without a budget for traffic, it is off.
    pub fn new(budget: Option<usize>) -> Probe {
        let mut probe = Probe {
            countdown: 0,
            gap: 1,
            budget: budget.unwrap_or(0),
            seen: Vec::new(),
            rng: Pcg32::seed_from_u64(0),
            is_on: budget.is_some(),
            timed: HashMap::new(),
            spots: Vec::new(),
            spot_gap: SPOT_GAP,
            until_spot: SPOT_GAP,
            full_length: None,
        };
        probe.rewind();
        probe
    }

    #[inline]
    pub fn is_on(&self) -> bool {
        self.is_on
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

    /// Records a burst that took `nanos`. Its last event was of `lp`, and `worked` of them went on what that declared.
    /// Gives the length that the burst would have had, if it was [cut short](Probe::cut_short).
    pub fn time(&mut self, lp: LpId, events: u64, nanos: u64, worked: u64) -> Option<u32> {
        let full_length = self.full_length.take();
        let is_spot = events == 1 && self.until_spot == 0 && full_length.is_some();
        let is_whole = events == 1 && full_length.is_none();
        if is_whole || worked > 0 {
            let timed = self.timed.entry(lp).or_default();
            timed.nanos += if is_whole { nanos } else { worked.min(nanos) };
            timed.events += u64::from(is_whole);
        }
        if is_spot {
            self.spots.push(Spot { lp, nanos: nanos.saturating_sub(worked) });
            if self.spots.len() >= MOST_SPOTS {
                self.spots.retain(|_| self.rng.random());
                self.spot_gap *= 2;
            }
            self.until_spot = self.rng.random_range(0..2 * self.spot_gap);
        } else if !is_whole {
            self.until_spot = self.until_spot.saturating_sub(events);
        }
        full_length
    }

    /// The next burst's length, such that the event that is due for a spot check runs alone.
    pub fn cut_short(&mut self, length: u32) -> u32 {
        if self.budget == 0 || length == 1 || self.until_spot >= length.into() {
            return length;
        }
        self.full_length = Some(length);
        self.until_spot.max(1) as u32
    }

    /// What was seen since the last call. It goes on with `budget`, and thins as it did unless that left it sparse.
    pub fn take(&mut self, budget: usize) -> Findings {
        let messages = self.gap as f64;
        let traffic: Vec<_> = self.seen.drain(..).map(|(from, to)| Traffic { from, to, messages }).collect();
        self.gap = (self.gap * 2 * traffic.len() as u64 / budget.max(1) as u64).clamp(1, 1 << 20);
        self.spot_gap = (self.spot_gap * 2 * self.spots.len() as u64 / MOST_SPOTS as u64).max(SPOT_GAP);
        (self.budget, self.is_on) = (budget, true);
        self.rewind();
        Findings { traffic, timed: mem::take(&mut self.timed), spots: mem::take(&mut self.spots) }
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
        let traffic = probe.take(4000).traffic;
        assert!(traffic.len() <= 4000 && traffic.iter().all(|pair| pair.from != pair.to));
        let from_1: f64 = traffic.iter().filter(|pair| pair.from == LpId(1)).map(|pair| pair.messages).sum();
        assert!((from_1 / 100_000.0 - 1.0).abs() < 0.12, "{from_1}");
    }

    #[test]
    fn spot_checks_fall_evenly_on_the_lps_of_a_periodic_model() {
        let (mut probe, mut executed) = (Probe::new(Some(1)), 0);
        while executed < 400_000 {
            let length = probe.cut_short(400);
            executed += length;
            probe.time(LpId(executed % 4), length.into(), 50, 0);
        }
        let spots = probe.take(1).spots;
        for lp in 0..4 {
            let count = spots.iter().filter(|spot| spot.lp == LpId(lp)).count();
            assert!((850..1150).contains(&count), "LP {lp} has {count}");
        }
    }
}
