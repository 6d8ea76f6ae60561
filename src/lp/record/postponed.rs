//! Observations that fall due later than the event that made them.

use crate::lp::Time;
use std::{cmp::Reverse, collections::BinaryHeap};

#[derive(Default)]
pub(super) struct Postponed {
    waiting: BinaryHeap<Reverse<Entry>>,
    /// How many have been added.
    count: u64,
}

/// Entries are ordered by time, and then by when they were added.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub time: Time,
    turn: u64,
    /// The [`number`](super::Place) of its tally.
    pub number: u32,
    bits: u64,
}

impl Entry {
    pub fn value(self) -> f64 {
        f64::from_bits(self.bits)
    }
}

impl Postponed {
    /// Whether further observations must be recorded at once, to keep the memory of an overloaded queue bounded.
    pub fn is_full(&self) -> bool {
        self.waiting.len() >= 1 << 20
    }

    pub fn push(&mut self, time: Time, number: u32, value: f64) {
        self.count += 1;
        self.waiting.push(Reverse(Entry { time, turn: self.count, number, bits: value.to_bits() }));
    }

    /// Takes the earliest, if it is due at or before `now`.
    pub fn pop_due(&mut self, now: Time) -> Option<Entry> {
        self.waiting.peek().filter(|Reverse(entry)| entry.time <= now)?;
        self.waiting.pop().map(|Reverse(entry)| entry)
    }

    /// Those that fall due before `time`, in order.
    pub fn before(&self, time: Time) -> Vec<Entry> {
        let mut entries: Vec<_> = self.waiting.iter().map(|entry| entry.0).filter(|entry| entry.time < time).collect();
        entries.sort_unstable();
        entries
    }
}
