//! One bucket of the ring. A large one is a list of chunks, which go round from bucket to bucket,
//! so that the ring takes little more memory than its events, finds that in the cache, and allocates nothing once it is warm.

use super::geometry::SHORT_RING;
use crate::lp::Event;
use std::mem;

const CHUNK: usize = 128;

/// Empty chunks.
pub(super) struct Spares<M> {
    chunks: Vec<Vec<Event<M>>>,
    /// A bucket may have one for its first event already. In a long ring that would take much memory.
    are_for_all: bool,
}

impl<M> Spares<M> {
    /// For a ring of so many buckets.
    pub fn new(buckets: usize) -> Spares<M> {
        Spares { chunks: Vec::new(), are_for_all: buckets <= SHORT_RING }
    }
}

pub(super) struct Bucket<M> {
    /// Empty only if the whole bucket is.
    tail: Vec<Event<M>>,
    full: Vec<Vec<Event<M>>>,
}

impl<M> Default for Bucket<M> {
    fn default() -> Bucket<M> {
        Bucket { tail: Vec::new(), full: Vec::new() }
    }
}

impl<M> Bucket<M> {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.tail.is_empty()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.full.len() * CHUNK + self.tail.len()
    }

    #[inline(always)]
    pub fn push(&mut self, event: Event<M>, spares: &mut Spares<M>) {
        if self.tail.len() == self.tail.capacity().min(CHUNK) {
            self.make_room(spares);
        }
        self.tail.push(event);
    }

    #[cold]
    fn make_room(&mut self, spares: &mut Spares<M>) {
        if self.tail.is_empty() && spares.are_for_all {
            self.tail = spares.chunks.pop().unwrap_or_default();
        } else if self.tail.len() == CHUNK {
            let chunk = spares.chunks.pop().unwrap_or_else(|| Vec::with_capacity(CHUNK));
            self.full.push(mem::replace(&mut self.tail, chunk));
        }
    }

    /// Its events, which must fit in one chunk.
    #[inline]
    pub fn few(&self) -> &[Event<M>] {
        debug_assert!(self.full.is_empty());
        &self.tail
    }

    pub fn chunks(&self) -> impl Iterator<Item = &[Event<M>]> {
        self.full.iter().chain([&self.tail]).map(Vec::as_slice)
    }

    pub fn visit(&self, visit: &mut dyn FnMut(&Event<M>)) {
        self.chunks().for_each(|chunk| chunk.iter().for_each(&mut *visit));
    }

    #[inline]
    pub fn drain(&mut self, spares: &mut Spares<M>, mut take: impl FnMut(Event<M>)) {
        self.deal(spares, |event, _| take(event));
    }

    /// As [`drain`](Bucket::drain), for events that go into other buckets. Those can reuse each chunk as it is emptied.
    #[inline]
    pub fn deal(&mut self, spares: &mut Spares<M>, mut take: impl FnMut(Event<M>, &mut Spares<M>)) {
        let (mut full, mut is_tail) = (self.full.drain(..), false);
        // One loop serves both, so that `take` is compiled once.
        while !is_tail {
            let mut next = full.next();
            is_tail = next.is_none();
            next.as_mut().unwrap_or(&mut self.tail).drain(..).for_each(|event| take(event, spares));
            spares.chunks.extend(next);
        }
    }

    #[inline]
    pub fn retain(&mut self, keep: impl Fn(&Event<M>) -> bool, spares: &mut Spares<M>) {
        let mut all = mem::take(self);
        all.deal(spares, |event, spares| {
            if keep(&event) {
                self.push(event, spares);
            }
        });
        all.pass_on(spares);
    }

    /// Takes over the events of `other`, and copies only those of its last chunk.
    pub fn append(&mut self, mut other: Bucket<M>, spares: &mut Spares<M>) {
        other.tail.drain(..).for_each(|event| self.push(event, spares));
        self.full.append(&mut other.full);
        other.pass_on(spares);
    }

    /// The events from position `start` on. An event keeps its position until something is taken out.
    pub fn events_from(&self, start: usize) -> impl Iterator<Item = &Event<M>> {
        self.chunks().skip(start / CHUNK).flatten().skip(start % CHUNK)
    }

    /// Takes out the event at `position`, which the last one then fills.
    pub fn swap_remove(&mut self, position: usize) -> Event<M> {
        let last = self.tail.pop().expect("the bucket has an event at that position");
        let chunk = self.full.get_mut(position / CHUNK).unwrap_or(&mut self.tail);
        let event = match chunk.get_mut(position % CHUNK) {
            Some(event) => mem::replace(event, last),
            None => last,
        };
        if self.tail.is_empty() {
            self.tail = self.full.pop().unwrap_or_default();
        }
        event
    }

    /// Leaves an empty bucket's memory to the next that needs some, while it is still in the cache. It keeps a little.
    #[inline]
    pub fn pass_on(&mut self, spares: &mut Spares<M>) {
        if spares.are_for_all && self.tail.capacity() >= CHUNK / 4 {
            spares.chunks.push(mem::take(&mut self.tail));
        } else if self.tail.capacity() > CHUNK / 4 {
            *self = Bucket::default();
        }
    }
}

/// Puts an event into an empty slot. An assignment would first read the slot, to see whether it has a message to drop,
/// and so wait for a cache miss that a write need not wait for.
#[inline(always)]
pub(super) fn fill<M>(slot: &mut Option<Event<M>>, event: Event<M>) {
    debug_assert!(slot.is_none());
    mem::forget(slot.replace(event));
}
