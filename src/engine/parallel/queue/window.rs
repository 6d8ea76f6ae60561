//! The bucket that is being executed, in the order of execution.

use super::bucket::{Bucket, Spares};
use crate::lp::{Event, Key, Stamp, Time};
use std::{cmp::Reverse, mem};

/// The longest run that is put in order by insertion.
const SHORT_RUN: u32 = 16;
/// Up to this many events, the counting sort's table fits in the core's own cache even when it is fine.
const CACHED_EVENTS: usize = 16_384;

pub(super) struct Window<M> {
    /// The next event is the last. A slot is `None` only while the window is being filled.
    slots: Vec<Option<Event<M>>>,
    /// The bucket's start, if the order is LP by LP.
    by_lp_from: Option<Stamp>,
    /// The counting sort's table.
    starts: Vec<u32>,
    /// The latest bucket's events seemed all to be at one time, so bins for parts of its time would stay empty.
    has_ties: bool,
}

impl<M> Default for Window<M> {
    fn default() -> Window<M> {
        Window { slots: Vec::new(), by_lp_from: None, starts: Vec::new(), has_ties: false }
    }
}

impl<M> Window<M> {
    #[inline]
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    fn head(&self) -> Option<&Event<M>> {
        self.slots.last()?.as_ref()
    }

    /// Whether it has a next event, and that is below `safe`.
    #[inline(always)]
    pub fn is_ready(&self, safe: Stamp) -> bool {
        self.head().is_some_and(|event| event.stamp() < safe)
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<Event<M>> {
        self.slots.pop()?
    }

    /// Puts an event ahead of all others, to be popped at once.
    #[inline]
    pub fn put_first(&mut self, event: Event<M>) {
        self.slots.push(Some(event));
    }

    /// Whether the window's next event must run before `other`, which was sent into the open bucket.
    /// When the order is LP by LP, only the LP that has just run can have sent it, and only to itself.
    #[inline]
    pub fn goes_before(&self, other: &Event<M>) -> bool {
        self.head().is_some_and(|head| head < other && (self.by_lp_from.is_none() || head.to == other.to))
    }

    pub fn events(&self) -> impl Iterator<Item = &Event<M>> {
        self.slots.iter().rev().flatten()
    }

    pub fn earliest(&self) -> Option<Stamp> {
        self.head().map(|head| self.by_lp_from.unwrap_or(head.stamp()))
    }

    pub fn drain(&mut self) -> impl Iterator<Item = Event<M>> {
        self.slots.drain(..).rev().flatten()
    }

    /// The window must be empty.
    pub fn fill_by_key(&mut self, bucket: &mut Bucket<M>, spares: &mut Spares<M>) {
        self.by_lp_from = None;
        bucket.drain(spares, |event| self.slots.push(Some(event)));
        // Events mostly arrive in nearly the right order, which the sort profits from.
        self.slots.reverse();
        self.slots.sort_unstable_by(|a, b| b.cmp(a));
    }

    /// A counting sort, for a bucket that is `1 << shift` ticks wide from `start`. The window must be empty.
    pub fn fill_by_lp(&mut self, bucket: &mut Bucket<M>, spares: &mut Spares<M>, lps: usize, start: Time, shift: u32) {
        self.by_lp_from = Some(Stamp::at(start));
        self.slots.resize_with(bucket.len(), || None);
        let (slots, starts) = (&mut self.slots[..], &mut self.starts);
        // There are a few bins for each event, so that most have one to themselves. With many LPs, neighbours share a bin.
        // With few, each LP has several, for the parts of the bucket's time.
        let wanted = slots.len() * if slots.len() <= CACHED_EVENTS { 4 } else { 2 };
        let coarseness = (lps / wanted).checked_ilog2().map_or(0, |bits| bits + 1);
        let fineness = if self.has_ties { 0 } else { (wanted / lps).checked_ilog2().unwrap_or(0).min(shift) };
        let bin = |event: &Event<M>| {
            let part = (event.time.0 - start.0) >> (shift - fineness);
            ((u64::from(event.to) << fineness | part) >> coarseness) as usize
        };
        starts.clear();
        starts.resize((lps << fineness >> coarseness) + 1, 0);
        let mut longest = 0;
        for chunk in bucket.chunks() {
            for event in chunk {
                let count = &mut starts[bin(event)];
                *count += 1;
                longest = longest.max(*count);
            }
        }
        let mut left = slots.len() as u32;
        starts.iter_mut().for_each(|start| left -= mem::replace(start, left));
        bucket.drain(spares, |event| {
            let start = &mut starts[bin(&event)];
            *start -= 1;
            fill(&mut slots[*start as usize], event);
        });
        if longest <= SHORT_RUN {
            finish_by_insertion(slots);
        } else {
            let mut to = slots.len();
            for from in starts.iter().map(|&from| from as usize) {
                match &mut slots[from..mem::replace(&mut to, from)] {
                    [] | [_] => {}
                    bin if bin.len() <= 2 * SHORT_RUN as usize => finish_by_insertion(bin),
                    bin => bin.sort_unstable_by_key(|slot| Reverse(lp_then_key(slot))),
                }
            }
        }
        let time_at = |slot: usize| slots[slot].as_ref().map(|event| event.time);
        self.has_ties = time_at(0) == time_at(slots.len() / 2) && time_at(0) == time_at(slots.len() - 1);
    }
}

/// Puts an event into an empty slot. An assignment would first read the slot, to see whether it has a message to drop,
/// and so wait for a cache miss that a write need not wait for.
#[inline(always)]
fn fill<M>(slot: &mut Option<Event<M>>, event: Event<M>) {
    debug_assert!(slot.is_none());
    mem::forget(slot.replace(event));
}

#[inline(always)]
fn lp_then_key<M>(slot: &Option<Event<M>>) -> Option<(u32, Key)> {
    slot.as_ref().map(|event| (event.to, event.key()))
}

/// One pass over events that are all near their places. It mispredicts far fewer branches than a sort for each bin.
fn finish_by_insertion<M>(slots: &mut [Option<Event<M>>]) {
    let is_less = |a: &Option<Event<M>>, b: &Option<Event<M>>| {
        let (Some(a), Some(b)) = (a, b) else { return false };
        let rank = |event: &Event<M>| u128::from(event.to) << 64 | u128::from(event.time.0);
        if rank(a) == rank(b) { a < b } else { rank(a) < rank(b) }
    };
    for next in 1..slots.len() {
        let mut at = next;
        while at > 0 && is_less(&slots[at - 1], &slots[at]) {
            slots.swap(at, at - 1);
            at -= 1;
        }
    }
}
