//! The bucket that is being executed, in the order of execution.
//!
//! A bucket that is run LP by LP and is too large for the cache is first dealt into parts, by blocks of LPs. Each part is
//! sorted only when its turn comes, so that it is executed straight from the cache.

use super::{
    bucket::{Bucket, Spares},
    by_key,
    by_lp::Sorter,
    search,
};
use crate::{
    host::{self, costs::CACHE_BYTES},
    lp::{Event, Stamp, Time},
};
use std::ops::Range;

/// A bucket that would give fewer parts than this is faster in one piece.
const FEWEST_PARTS: usize = 6;
/// Dealing into more parts than this would miss the cache itself.
const MOST_PARTS: usize = 128;

/// The bytes of events that a part should have. The tests' small models must have parts too, so a debug build takes few,
/// unless its history must be that of a release build.
fn part_bytes() -> usize {
    if cfg!(debug_assertions) && !host::is_virtual() { 512 } else { CACHE_BYTES / 2 }
}

struct Part<M> {
    lps: Range<usize>,
    events: Bucket<M>,
}

pub(super) struct Window<M> {
    /// The events that are in order. The next is the last, and a slot is `None` only during a sort.
    slots: Vec<Option<Event<M>>>,
    /// The parts that have yet to be sorted, of which none is empty. The next is the last.
    parts: Vec<Part<M>>,
    in_parts: usize,
    /// The bucket's times, if the order is LP by LP.
    by_lp: Option<Range<Time>>,
    sorter: Sorter,
}

impl<M> Default for Window<M> {
    fn default() -> Window<M> {
        Window { slots: Vec::new(), parts: Vec::new(), in_parts: 0, by_lp: None, sorter: Sorter::default() }
    }
}

impl<M> Window<M> {
    #[inline]
    pub fn len(&self) -> usize {
        self.slots.len() + self.in_parts
    }

    #[inline]
    fn head(&self) -> Option<&Event<M>> {
        self.slots.last()?.as_ref()
    }

    /// Whether it has a next event in order, and that is below `safe`.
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
        self.head().is_some_and(|head| head < other && (self.by_lp.is_none() || head.to == other.to))
    }

    pub fn visit(&self, visit: &mut dyn FnMut(&Event<M>)) {
        self.lined_up().for_each(&mut *visit);
        self.parts.iter().for_each(|part| part.events.visit(visit));
    }

    pub fn lined_up(&self) -> impl Iterator<Item = &Event<M>> {
        self.slots.iter().rev().flatten()
    }

    pub fn earliest(&self) -> Option<Stamp> {
        match &self.by_lp {
            Some(times) => (self.len() > 0).then(|| Stamp::at(times.start)),
            None => self.head().map(Event::stamp),
        }
    }

    /// Moves all its events into `bucket`.
    pub fn empty_into(&mut self, bucket: &mut Bucket<M>, spares: &mut Spares<M>) {
        self.slots.drain(..).rev().flatten().for_each(|event| bucket.push(event, spares));
        self.parts.drain(..).for_each(|part| bucket.append(part.events, spares));
        self.in_parts = 0;
    }

    /// Hands the events of the `wanted` LPs to `take`. It looks only into the parts that may have some.
    pub fn extract(&mut self, wanted: &[bool], take: &mut dyn FnMut(Event<M>)) {
        let is_wanted = |event: &Event<M>| wanted[event.to as usize];
        self.slots.extract_if(.., |slot| slot.as_ref().is_some_and(is_wanted)).flatten().for_each(&mut *take);
        for part in self.parts.iter_mut().filter(|part| wanted[part.lps.clone()].contains(&true)) {
            self.in_parts -= search::extract(&mut part.events, wanted, take);
        }
        self.drop_empty_parts();
    }

    /// The window must be empty, and the events of `bucket` must lie within `times`.
    pub fn fill_by_key(&mut self, bucket: &mut Bucket<M>, spares: &mut Spares<M>, times: Range<Time>) {
        self.by_lp = None;
        by_key::sort(bucket, spares, times, &mut self.slots, &mut self.sorter.order);
    }

    /// The window must be empty, and `bucket`, whose events lie within `times`, must not be.
    pub fn fill_by_lp(&mut self, bucket: &mut Bucket<M>, spares: &mut Spares<M>, lps: usize, times: Range<Time>) {
        self.by_lp = Some(times.clone());
        let wanted_parts = (bucket.len() * size_of::<Event<M>>() / part_bytes()).min(MOST_PARTS);
        if wanted_parts < FEWEST_PARTS {
            return self.sorter.sort(bucket, spares, 0..lps, times, &mut self.slots);
        }
        let block = lps.div_ceil(wanted_parts).next_power_of_two();
        let part = |first: usize| Part { lps: first..lps.min(first + block), events: Bucket::default() };
        self.parts.extend((0..lps).step_by(block).map(part));
        self.in_parts = bucket.len();
        let (parts, block_bits) = (&mut self.parts[..], block.ilog2());
        bucket.deal(spares, |event, spares| parts[event.to as usize >> block_bits].events.push(event, spares));
        self.drop_empty_parts();
        self.parts.reverse();
        self.line_up_next_part(spares);
    }

    fn drop_empty_parts(&mut self) {
        self.parts.retain(|part| !part.events.is_empty());
    }

    /// Does nothing while any events are still in order.
    pub fn line_up_next_part(&mut self, spares: &mut Spares<M>) {
        if self.slots.is_empty()
            && let Some(times) = self.by_lp.clone()
            && let Some(Part { lps, mut events }) = self.parts.pop()
        {
            self.in_parts -= events.len();
            self.sorter.sort(&mut events, spares, lps, times, &mut self.slots);
            events.pass_on(spares);
        }
    }
}
