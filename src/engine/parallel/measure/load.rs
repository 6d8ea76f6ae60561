//! From the nodes' counters to lambda, psi and pi (Shanker, Kelton and Padman, 1989).
//!
//! A message is *new* to a node if it comes from another node, or a source there makes it. Lambda is the rate at which
//! new messages are offered. A sender that is held up for buffer space would hide an overload, so its rate is taken
//! over the time in which it was free. Psi is execution time for each new message consumed, and pi is their product.

use super::Counters;
use crate::result::{Activity, TimeSplit};

/// A sender that was free for less than this share of a stretch is taken to offer what it offered before.
const LEAST_FREE_SHARE: f64 = 0.05;

/// One node over a stretch of time. Stretches add up.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stretch {
    /// Without time spent idle or migrating.
    pub active: f64,
    pub executing: f64,
    /// New messages that would have come in that time had no sender been held up.
    pub offered: f64,
    /// New messages executed.
    pub consumed: f64,
}

impl Stretch {
    pub fn add(&mut self, later: &Stretch) {
        self.active += later.active;
        self.executing += later.executing;
        self.offered += later.offered;
        self.consumed += later.consumed;
    }

    /// A node that works off a backlog is offered at least what it consumes.
    pub fn lambda(&self) -> f64 {
        ratio(self.offered.max(self.consumed), self.active)
    }

    pub fn psi(&self) -> f64 {
        ratio(self.executing, self.consumed)
    }

    pub fn pi(&self) -> f64 {
        if self.consumed > 0.0 { self.lambda() * self.psi() } else { ratio(self.executing, self.active) }
    }
}

fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}

pub fn time_between(before: &Counters, after: &Counters) -> TimeSplit {
    let spent = |activity: Activity| after.time[activity as usize] - before.time[activity as usize];
    TimeSplit::from_fn(|activity| spent(activity).as_secs_f64())
}

/// Turns successive counters into stretches.
pub struct Differ {
    pub before: Vec<Counters>,
    /// The rate at which each node was last offered messages by each, itself included.
    rates: Vec<Vec<f64>>,
}

impl Differ {
    pub fn new(nodes: usize) -> Differ {
        let zero = Counters { arrived: vec![0; nodes], ..Counters::default() };
        Differ { before: vec![zero; nodes], rates: vec![vec![0.0; nodes]; nodes] }
    }

    /// Each node's stretch since the last call.
    pub fn advance(&mut self, after: Vec<Counters>) -> Vec<Stretch> {
        let times: Vec<TimeSplit> = self.before.iter().zip(&after).map(|(a, b)| time_between(a, b)).collect();
        let free = |time: &TimeSplit| time.executing + time.messaging + time.waiting_for_clock;
        let stretches = (0..after.len()).map(|node| {
            let (before, after, own) = (&self.before[node], &after[node], &times[node]);
            let generated = after.generated - before.generated;
            for (sender, (rate, time)) in self.rates[node].iter_mut().zip(&times).enumerate() {
                let new = if sender == node { generated } else { after.arrived[sender] - before.arrived[sender] };
                let mostly_held = free(time) < LEAST_FREE_SHARE * (free(time) + time.waiting_for_buffer);
                if !mostly_held || (*rate == 0.0 && new > 0) {
                    *rate = ratio(new as f64, free(time));
                }
            }
            let active = free(own) + own.waiting_for_buffer;
            let offered = self.rates[node].iter().sum::<f64>() * active;
            let consumed = (generated + after.consumed - before.consumed) as f64;
            Stretch { active, executing: own.executing, offered, consumed }
        });
        let stretches = stretches.collect();
        self.before = after;
        stretches
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    fn counters(millis: [u64; 3], generated: u64, arrived: [u64; 3], consumed: u64) -> Counters {
        let mut counters = Counters { generated, arrived: arrived.to_vec(), consumed, ..Counters::default() };
        for (activity, millis) in
            [Activity::Executing, Activity::WaitingForClock, Activity::WaitingForBuffer].into_iter().zip(millis)
        {
            counters.time[activity as usize] = Duration::from_millis(millis);
        }
        counters
    }

    /// The worked example of Shanker, Padman and Kelton (2001): stages of 60, 74 and 60 units.
    #[test]
    fn back_pressure_does_not_hide_an_overload() {
        let unchecked = vec![
            counters([4440, 0, 0], 74, [0; 3], 0),
            counters([4440, 0, 0], 0, [74, 0, 0], 60),
            counters([3600, 840, 0], 0, [0, 60, 0], 60),
        ];
        let held_back = vec![
            counters([3600, 0, 840], 60, [0; 3], 0),
            counters([4440, 0, 0], 0, [60, 0, 0], 60),
            counters([3600, 840, 0], 0, [0, 60, 0], 60),
        ];
        for nodes in [unchecked, held_back] {
            let pi = Differ::new(3).advance(nodes).iter().map(Stretch::pi).collect::<Vec<_>>();
            for (found, expected) in pi.iter().zip([1.0, 74.0 / 60.0, 60.0 / 74.0]) {
                assert!((found - expected).abs() < 1e-9, "{pi:?}");
            }
        }
    }
}
