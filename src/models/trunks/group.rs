//! The trunks of one link.
//!
//! A call's release follows its set-up over the same hops with the same delays, so each trunk is held for exactly the
//! call's duration. The time of its release is therefore known when it is seized, and needs no event.

use crate::{Time, models::figures::mean};
use serde::{Deserialize, Serialize};
use std::{cmp::Reverse, collections::BinaryHeap};

#[derive(Serialize, Deserialize)]
pub(super) struct Group {
    pub trunks: u64,
    warmup: Time,
    /// When each seized trunk is to be released.
    releases: BinaryHeap<Reverse<Time>>,
    /// Those of `releases` that came early, because the call was blocked further on.
    cancelled: BinaryHeap<Reverse<Time>>,
    /// Trunk time after the warm-up, in ticks. It is counted in advance.
    held: u128,
    pub offered: u64,
    pub blocked: u64,
    /// When a call last came to it.
    #[serde(default)]
    now: Time,
}

impl Group {
    pub fn new(trunks: u64, warmup: Time) -> Group {
        let (releases, cancelled) = Default::default();
        Group { trunks, warmup, releases, cancelled, held: 0, offered: 0, blocked: 0, now: Time::ZERO }
    }

    #[inline]
    pub fn free(&mut self, now: Time) -> u64 {
        self.now = now;
        for times in [&mut self.releases, &mut self.cancelled] {
            while times.peek().is_some_and(|&Reverse(time)| time <= now) {
                times.pop();
            }
        }
        self.trunks - (self.releases.len() - self.cancelled.len()) as u64
    }

    #[inline]
    pub fn seize(&mut self, now: Time, until: Time) {
        self.releases.push(Reverse(until));
        self.held += self.measured(now, until);
    }

    /// Releases a trunk that was seized until `until`, unless that time has come already.
    pub fn cancel(&mut self, now: Time, until: Time) {
        if until > now {
            self.now = now;
            self.cancelled.push(Reverse(until));
            self.held -= self.measured(now, until);
        }
    }

    /// The mean share of trunks in use between the warm-up and `end`, or as far as it got if that is further.
    pub fn utilization(&self, end: Time) -> Option<f64> {
        let end = end.max(self.now);
        let beyond =
            |times: &BinaryHeap<Reverse<Time>>| times.iter().map(|until| self.measured(end, until.0)).sum::<u128>();
        let held = (self.held + beyond(&self.cancelled)).saturating_sub(beyond(&self.releases));
        let capacity = self.measured(Time::ZERO, end) * u128::from(self.trunks);
        mean(held, capacity)
    }

    #[inline]
    fn measured(&self, from: Time, until: Time) -> u128 {
        (until - from.max(self.warmup)).0.into()
    }
}
