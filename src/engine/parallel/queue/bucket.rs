//! One bucket of the ring. A large one is a list of chunks, which go round from bucket to bucket,
//! so that the ring takes little more memory than its events, finds that in the cache, and allocates nothing once it is warm.

use crate::lp::Event;
use std::mem;

const CHUNK: usize = 128;

/// Empty chunks.
pub(super) type Spares<M> = Vec<Vec<Event<M>>>;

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
        if self.tail.is_empty() {
            self.tail = spares.pop().unwrap_or_default();
        } else if self.tail.len() == CHUNK {
            let chunk = spares.pop().unwrap_or_else(|| Vec::with_capacity(CHUNK));
            self.full.push(mem::replace(&mut self.tail, chunk));
        }
    }

    pub fn chunks(&self) -> impl Iterator<Item = &[Event<M>]> {
        self.full.iter().chain([&self.tail]).map(Vec::as_slice)
    }

    #[inline]
    pub fn drain(&mut self, spares: &mut Spares<M>, mut take: impl FnMut(Event<M>)) {
        for mut chunk in self.full.drain(..) {
            chunk.drain(..).for_each(&mut take);
            spares.push(chunk);
        }
        self.tail.drain(..).for_each(take);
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

    /// Leaves an empty bucket's memory to the next that needs some, while it is still in the cache.
    pub fn pass_on(&mut self, spares: &mut Spares<M>) {
        if self.tail.capacity() >= CHUNK / 4 {
            spares.push(mem::take(&mut self.tail));
        }
    }

    /// Frees an empty bucket's memory, unless that is little.
    pub fn trim(&mut self) {
        if self.tail.capacity() > CHUNK / 4 {
            *self = Bucket::default();
        }
    }

    pub fn into_events(self) -> impl Iterator<Item = Event<M>> {
        self.full.into_iter().flatten().chain(self.tail)
    }
}
