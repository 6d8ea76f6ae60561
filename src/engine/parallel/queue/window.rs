//! The bucket that is being executed, in the order of execution.

use super::bucket::{Bucket, Spares};
use crate::lp::{Event, Key, Stamp};
use std::mem;

/// The longest run that is put in order by insertion.
const SHORT_RUN: u32 = 16;

pub(super) struct Window<M> {
    /// `Some` from `next` up to `end`, and `None` elsewhere.
    slots: Vec<Option<Event<M>>>,
    next: usize,
    end: usize,
    /// The bucket's start, if the order is LP by LP.
    by_lp_from: Option<Stamp>,
    /// The counting sort's table.
    starts: Vec<u32>,
}

impl<M> Default for Window<M> {
    fn default() -> Window<M> {
        Window { slots: Vec::new(), next: 0, end: 0, by_lp_from: None, starts: Vec::new() }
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

    #[inline(always)]
    pub fn pop(&mut self, safe: Stamp) -> Option<Event<M>> {
        let event = self.slots.get_mut(self.next)?.take_if(|event| event.stamp() < safe)?;
        self.next += 1;
        Some(event)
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
        let left = mem::take(&mut self.next)..mem::take(&mut self.end);
        self.slots[left].iter_mut().filter_map(Option::take)
    }

    fn make_room(&mut self, count: usize, by_lp_from: Option<Stamp>) {
        if self.slots.len() < count {
            self.slots.resize_with(count, || None);
        }
        (self.next, self.end, self.by_lp_from) = (0, count, by_lp_from);
    }

    pub fn fill_by_key(&mut self, bucket: &mut Bucket<M>, spares: &mut Spares<M>) {
        self.make_room(bucket.len(), None);
        let (slots, mut filled) = (&mut self.slots[..self.end], 0);
        bucket.drain(spares, |event| {
            slots[filled] = Some(event);
            filled += 1;
        });
        slots.sort_unstable();
    }

    pub fn fill_by_lp(&mut self, bucket: &mut Bucket<M>, spares: &mut Spares<M>, lps: usize, start: Stamp) {
        self.make_room(bucket.len(), Some(start));
        let (slots, starts) = (&mut self.slots[..self.end], &mut self.starts);
        // With many more LPs than events, neighbouring LPs share a bin, which keeps the table no larger than the bucket.
        let coarseness = (lps / slots.len() / 2).checked_ilog2().map_or(0, |bits| bits + 1);
        starts.clear();
        starts.resize((lps >> coarseness) + 1, 0);
        for chunk in bucket.chunks() {
            chunk.iter().for_each(|event| starts[(event.to >> coarseness) as usize] += 1);
        }
        let (mut total, mut longest) = (0, 0);
        for start in starts.iter_mut() {
            longest = longest.max(*start);
            total += mem::replace(start, total);
        }
        bucket.drain(spares, |event| {
            let start = &mut starts[(event.to >> coarseness) as usize];
            slots[*start as usize] = Some(event);
            *start += 1;
        });
        if longest <= SHORT_RUN {
            return finish_by_insertion(slots);
        }
        let mut from = 0;
        for &to in starts.iter() {
            slots[from..to as usize].sort_unstable_by_key(lp_then_key);
            from = to as usize;
        }
    }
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
