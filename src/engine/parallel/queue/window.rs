//! The bucket that is being executed, in the order of execution.

use super::bucket::{Bucket, Spares};
use crate::lp::{Event, Key, Stamp, Time};
use std::mem;

/// The longest run that is put in order by insertion.
const SHORT_RUN: u32 = 16;
/// Up to this many events, the counting sort's table fits in the core's own cache even when it is fine.
const CACHED_EVENTS: usize = 16_384;

pub(super) struct Window<M> {
    /// `Some` from `next` up to `end`, and `None` elsewhere.
    slots: Vec<Option<Event<M>>>,
    next: usize,
    end: usize,
    /// The bucket's start, if the order is LP by LP.
    by_lp_from: Option<Stamp>,
    /// The counting sort's table.
    starts: Vec<u32>,
    /// The latest bucket's events seemed all to be at one time, so bins for parts of its time would stay empty.
    has_ties: bool,
}

impl<M> Default for Window<M> {
    fn default() -> Window<M> {
        Window { slots: Vec::new(), next: 0, end: 0, by_lp_from: None, starts: Vec::new(), has_ties: false }
    }
}

impl<M> Window<M> {
    #[inline]
    pub fn len(&self) -> usize {
        self.end - self.next
    }

    #[inline]
    fn head(&self) -> Option<&Event<M>> {
        self.slots.get(self.next)?.as_ref()
    }

    /// Whether it has a next event, and that is below `safe`.
    #[inline(always)]
    pub fn is_ready(&self, safe: Stamp) -> bool {
        self.head().is_some_and(|event| event.stamp() < safe)
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<Event<M>> {
        let event = self.slots.get_mut(self.next)?.take()?;
        self.next += 1;
        Some(event)
    }

    /// Puts an event ahead of all others, to be popped at once.
    #[inline]
    pub fn put_first(&mut self, event: Event<M>) {
        if self.next == 0 {
            self.slots.insert(0, None);
            (self.next, self.end) = (1, self.end + 1);
        }
        self.next -= 1;
        self.slots[self.next] = Some(event);
    }

    /// Whether the window's next event must run before `other`, which was sent into the open bucket.
    /// When the order is LP by LP, only the LP that has just run can have sent it, and only to itself.
    #[inline]
    pub fn goes_before(&self, other: &Event<M>) -> bool {
        self.head().is_some_and(|head| head < other && (self.by_lp_from.is_none() || head.to == other.to))
    }

    pub fn events(&self) -> impl Iterator<Item = &Event<M>> {
        self.slots[self.next..self.end].iter().flatten()
    }

    pub fn earliest(&self) -> Option<Stamp> {
        self.head().map(|head| self.by_lp_from.unwrap_or(head.stamp()))
    }

    pub fn drain(&mut self) -> impl Iterator<Item = Event<M>> {
        let left = mem::replace(&mut self.next, self.end)..self.end;
        self.slots[left].iter_mut().filter_map(Option::take)
    }

    /// The slots for `count` events. One more is left free ahead of them, for `put_first`.
    fn make_room(&mut self, count: usize, by_lp_from: Option<Stamp>) {
        if self.slots.len() <= count {
            self.slots.resize_with(count + 1, || None);
        }
        (self.next, self.end, self.by_lp_from) = (1, count + 1, by_lp_from);
    }

    pub fn fill_by_key(&mut self, bucket: &mut Bucket<M>, spares: &mut Spares<M>) {
        self.make_room(bucket.len(), None);
        let (slots, mut filled) = (&mut self.slots[1..self.end], 0);
        bucket.drain(spares, |event| {
            fill(&mut slots[filled], event);
            filled += 1;
        });
        slots.sort_unstable();
    }

    /// A counting sort, for a bucket that is `1 << shift` ticks wide from `start`.
    pub fn fill_by_lp(&mut self, bucket: &mut Bucket<M>, spares: &mut Spares<M>, lps: usize, start: Time, shift: u32) {
        self.make_room(bucket.len(), Some(Stamp::at(start)));
        let (slots, starts) = (&mut self.slots[1..self.end], &mut self.starts);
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
        let mut total = 0;
        starts.iter_mut().for_each(|start| total += mem::replace(start, total));
        bucket.drain(spares, |event| {
            let start = &mut starts[bin(&event)];
            fill(&mut slots[*start as usize], event);
            *start += 1;
        });
        if longest <= SHORT_RUN {
            finish_by_insertion(slots);
        } else {
            let mut from = 0;
            for to in starts.iter().map(|&to| to as usize) {
                match &mut slots[mem::replace(&mut from, to)..to] {
                    [] | [_] => {}
                    bin if bin.len() <= 2 * SHORT_RUN as usize => finish_by_insertion(bin),
                    bin => bin.sort_unstable_by_key(lp_then_key),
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
        while at > 0 && is_less(&slots[at], &slots[at - 1]) {
            slots.swap(at, at - 1);
            at -= 1;
        }
    }
}
