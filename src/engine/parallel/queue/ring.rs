//! The queue itself.

use super::{
    bucket::{Bucket, Spares},
    far::Far,
    fitness::Fitness,
    geometry::{FEW, Geometry, Shape},
    search::Search,
    window::Window,
};
use crate::lp::{Event, Stamp, Time};
use std::{cmp::Reverse, collections::BinaryHeap, mem};

/// The fewest events in a bucket for which sorting by LP pays.
const DENSE: usize = 24;

pub struct Queue<M> {
    shape: Shape,
    geometry: Geometry,
    ring: Vec<Bucket<M>>,
    in_ring: usize,
    /// The first bucket that has not been opened. Buckets are numbered from time 0.
    cursor: u64,
    /// The first bucket beyond the ring. It begins a group, and leaves the open bucket's slot free, so that can be put back.
    end: u64,
    /// No bucket of the ring before this one has an event. It is never below `cursor`, and is `MAX` if the ring is empty.
    first: u64,
    window: Window<M>,
    /// No event with this stamp or a later one is wanted.
    limit: Stamp,
    /// The part of the open bucket that lies beyond the limit.
    withheld: Vec<Event<M>>,
    /// What is known so far of where the events of departing LPs lie.
    search: Option<Search>,
    near: BinaryHeap<Reverse<Event<M>>>,
    far: Far<M>,
    spares: Spares<M>,
    fitness: Fitness,
}

impl<M> Queue<M> {
    /// A queue of `events`, whose `to` are indices below `shape.lps`.
    pub fn new(shape: Shape, events: Vec<Vec<Event<M>>>) -> Queue<M> {
        Queue::fitted(shape, events, Fitness::default())
    }

    fn fitted(shape: Shape, events: Vec<Vec<Event<M>>>, fitness: Fitness) -> Queue<M> {
        let geometry = Geometry::fit(&shape, &events, fitness.widest);
        let earliest = || events.iter().flatten().map(|event| event.time).min().unwrap_or(Time::ZERO);
        let cursor = if geometry.buckets == 0 { u64::MAX } else { geometry.bucket_of(earliest()) };
        let mut queue = Queue {
            shape,
            geometry,
            ring: (0..geometry.buckets).map(|_| Bucket::default()).collect(),
            in_ring: 0,
            cursor,
            end: geometry.end_of_ring(cursor),
            first: u64::MAX,
            window: Window::default(),
            limit: Stamp::NEVER,
            withheld: Vec::new(),
            search: None,
            near: BinaryHeap::new(),
            far: Far::default(),
            spares: Spares::new(geometry.buckets),
            fitness,
        };
        events.into_iter().for_each(|mut events| queue.push_all(&mut events));
        queue.fitness.start_afresh();
        queue
    }

    pub fn len(&self) -> usize {
        self.in_ring + self.window.len() + self.withheld.len() + self.near.len() + self.far.len()
    }

    #[inline(always)]
    pub fn push(&mut self, event: Event<M>) {
        let index = self.geometry.bucket_of(event.time);
        if (self.cursor..self.end).contains(&index) {
            let slot = index as usize & (self.ring.len() - 1);
            self.ring[slot].push(event, &mut self.spares);
            self.in_ring += 1;
            self.first = self.first.min(index);
        } else {
            self.push_outside(event, index);
        }
    }

    /// Empties `events` into the queue.
    #[inline(never)]
    pub fn push_all(&mut self, events: &mut Vec<Event<M>>) {
        events.drain(..).for_each(|event| self.push(event));
    }

    fn push_outside(&mut self, event: Event<M>, index: u64) {
        if index < self.cursor {
            // No bucket is narrow enough to keep out an event without delay.
            if event.depth == 0 && !self.ring.is_empty() {
                self.fitness.note_crowding();
            } else if self.near.len() >= FEW {
                self.fitness.note_waste(1);
            }
            self.near.push(Reverse(event));
        } else {
            self.fitness.note_far();
            self.far.push(self.geometry.group_of(index), event);
        }
    }

    /// Whether there is an event to execute, given that every event still to come from outside has a stamp of `safe` or
    /// more. That stamp must not be beyond the limit.
    #[inline(always)]
    pub fn has_next(&mut self, safe: Stamp) -> bool {
        (self.near.is_empty() && self.window.is_ready(safe)) || self.bring_up_next(safe)
    }

    /// The event that [`has_next`](Queue::has_next) has found, and after it those that are
    /// [lined up](Queue::lined_up_until), as far as they are safe.
    #[inline(always)]
    pub fn take_next(&mut self, safe: Stamp) -> Option<Event<M>> {
        // Every event leaves through the window, which lets the compiler read it from there straight into registers.
        if self.window.is_ready(safe) { self.window.pop() } else { None }
    }

    /// Puts the next event at the head of the window, if it is safe. Tells whether it is.
    #[inline(never)]
    fn bring_up_next(&mut self, safe: Stamp) -> bool {
        if self.fitness.is_in_doubt() && self.fitness.calls_for_rebuild(self.len()) {
            self.fitness.learn(self.geometry, self.shape.independent);
            self.rebuild(Vec::new());
        }
        match self.near.peek() {
            Some(Reverse(near)) if self.window.goes_before(near) => {}
            Some(Reverse(near)) if near.stamp() >= self.limit => self.window.line_up_next_part(&mut self.spares),
            Some(Reverse(near)) if near.stamp() < safe => {
                self.near.pop().into_iter().for_each(|Reverse(event)| self.window.put_first(event));
                return true;
            }
            Some(_) => return false,
            None if self.window.len() == 0 => _ = self.open(safe),
            None => self.window.line_up_next_part(&mut self.spares),
        }
        self.window.is_ready(safe)
    }

    /// If further events are lined up behind the next, the time from which new events cannot come before any of them.
    #[inline(always)]
    pub fn lined_up_until(&self) -> Option<Time> {
        self.near.is_empty().then(|| self.geometry.start_of(self.cursor))
    }

    /// The LPs of the events that are likely to run next.
    pub fn upcoming(&self) -> impl Iterator<Item = usize> {
        self.window.lined_up().map(|event| event.to as usize)
    }

    /// A stamp that no pending event is below. It is not always the greatest such stamp, but if `safe` exceeds it
    /// by the shape's `lead`, then `has_next` finds an event or raises it.
    pub fn earliest(&mut self) -> Stamp {
        let near = self.near.peek().map(|Reverse(event)| event.stamp());
        let withheld = (!self.withheld.is_empty()).then_some(self.limit);
        if let Some(stamp) = self.window.earliest().into_iter().chain(near).chain(withheld).min() {
            return stamp;
        }
        if self.in_ring > 0 {
            let first = self.first_in_ring();
            return Stamp::at(self.geometry.start_of(first));
        }
        self.far.earliest()
    }

    /// Hands every event to `take`, in no order.
    pub fn drain(&mut self, take: &mut dyn FnMut(Event<M>)) {
        let mut open = Bucket::default();
        self.window.empty_into(&mut open, &mut self.spares);
        // The chunks are freed as they are emptied, so that the events do not take their memory twice.
        for bucket in [&mut open].into_iter().chain(&mut self.ring) {
            mem::take(bucket).drain(&mut Spares::new(0), &mut *take);
        }
        self.in_ring = 0;
        self.withheld.drain(..).for_each(&mut *take);
        self.near.drain().for_each(|Reverse(event)| take(event));
        while let Some(mut events) = self.far.take_before(u64::MAX) {
            events.drain(..).for_each(&mut *take);
        }
    }

    /// Shows `visit` every event, in no order.
    pub fn visit(&self, visit: &mut dyn FnMut(&Event<M>)) {
        self.window.visit(visit);
        self.withheld.iter().for_each(&mut *visit);
        self.near.iter().for_each(|Reverse(event)| visit(event));
        self.far.visit(visit);
        self.ring.iter().for_each(|bucket| bucket.visit(visit));
    }

    pub fn set_limit(&mut self, limit: Stamp) {
        if limit != self.limit {
            self.close();
            self.limit = limit;
        }
    }

    /// Adapts to a change of the timeline's LPs or lanes, and takes in the events that have `arrived` with it.
    pub fn reshape(&mut self, shape: Shape, arrived: Vec<Vec<Event<M>>>) {
        self.close();
        let before = mem::replace(&mut self.shape, shape);
        let is_alike = (before.independent, before.lead) == (shape.independent, shape.lead);
        if is_alike && arrived.iter().map(Vec::len).sum::<usize>() <= self.len() {
            arrived.into_iter().for_each(|mut events| self.push_all(&mut events));
        } else {
            self.rebuild(arrived);
        }
    }

    /// Drops the events that `keep` refuses, and leaves the others in their buckets.
    pub fn retain(&mut self, keep: impl Fn(&Event<M>) -> bool) {
        self.close();
        (self.search, self.in_ring) = (None, 0);
        for bucket in self.ring.iter_mut().filter(|bucket| !bucket.is_empty()) {
            bucket.retain(&keep, &mut self.spares);
            self.in_ring += bucket.len();
        }
        if self.in_ring == 0 {
            self.first = u64::MAX;
        }
        self.near.retain(|Reverse(event)| keep(event));
        self.far.extract(&|event| !keep(event), &mut drop);
    }

    /// Looks through about `budget` more events for those of the `wanted` LPs, so that [`extract`](Queue::extract) has
    /// little left to do. Tells whether it has been through them all.
    pub fn search(&mut self, wanted: &[bool], budget: usize) -> bool {
        self.search.get_or_insert_with(|| Search::new(self.ring.len())).go_on(&self.ring, wanted, budget)
    }

    pub fn stop_searching(&mut self) {
        self.search = None;
    }

    /// Hands the events of the `wanted` LPs to `take`.
    pub fn extract(&mut self, wanted: &[bool], take: &mut dyn FnMut(Event<M>)) {
        if self.is_open() {
            self.window.extract(wanted, take);
            self.put_back(true);
        }
        let search = self.search.take().unwrap_or_else(|| Search::new(self.ring.len()));
        self.in_ring -= search.extract(&mut self.ring, wanted, take);
        if self.in_ring == 0 {
            self.first = u64::MAX;
        }
        for Reverse(event) in mem::take(&mut self.near) {
            if wanted[event.to as usize] { take(event) } else { self.near.push(Reverse(event)) }
        }
        self.far.extract(&|event| wanted[event.to as usize], take);
    }

    fn is_open(&self) -> bool {
        self.window.len() > 0 || !self.withheld.is_empty()
    }

    /// Puts what is left of the open bucket back in the ring, because the grounds on which it was ordered may not hold.
    fn close(&mut self) {
        if self.is_open() {
            self.put_back(false);
        }
    }

    /// If the window `is_searched`, the search need not look through its events again.
    fn put_back(&mut self, is_searched: bool) {
        self.cursor -= 1;
        let slot = self.cursor as usize & (self.ring.len() - 1);
        self.search.iter_mut().for_each(|search| search.forget(slot));
        self.window.empty_into(&mut self.ring[slot], &mut self.spares);
        self.search.iter_mut().filter(|_| is_searched).for_each(|search| search.pass_over(slot, self.ring[slot].len()));
        self.withheld.drain(..).for_each(|event| self.ring[slot].push(event, &mut self.spares));
        self.in_ring += self.ring[slot].len();
        self.first = if self.in_ring == 0 { u64::MAX } else { self.cursor };
        let mut near = self.near.drain().map(|Reverse(event)| event).collect();
        self.push_all(&mut near);
    }

    fn first_in_ring(&mut self) -> u64 {
        let (mask, from) = (self.ring.len() - 1, self.first);
        while self.ring[self.first as usize & mask].is_empty() {
            self.first += 1;
        }
        self.fitness.note_waste((self.first - from) as usize / 8);
        self.first
    }

    /// Moves the next bucket into the window, unless it is too early for that.
    fn open(&mut self, safe: Stamp) -> bool {
        if self.in_ring == 0 {
            let earliest = self.far.earliest();
            if earliest >= safe {
                return false;
            }
            self.advance(self.geometry.bucket_of(earliest.time));
        }
        let index = self.first_in_ring();
        let (start, width) = (self.geometry.start_of(index), self.geometry.width());
        let slot = index as usize & (self.ring.len() - 1);
        let bucket = &mut self.ring[slot];
        let count = bucket.len();
        let could_go_by_lp = count >= DENSE && width <= self.shape.independent;
        let end = Stamp::at(start + width);
        let wholly_safe = end.min(self.limit) <= safe;
        // Waiting for the rest of a bucket cannot deadlock if the hindmost timeline always has that much lead.
        if Stamp::at(start) >= safe || (could_go_by_lp && !wholly_safe && width <= self.shape.lead) {
            return false;
        }
        if could_go_by_lp && end > self.limit {
            bucket.drain(&mut self.spares, |event| self.withheld.push(event));
            let wanted = self.withheld.extract_if(.., |event| event.stamp() < self.limit);
            wanted.for_each(|event| bucket.push(event, &mut self.spares));
        }
        if could_go_by_lp && wholly_safe && !bucket.is_empty() {
            self.window.fill_by_lp(bucket, &mut self.spares, self.shape.lps, start..end.time);
        } else {
            self.window.fill_by_key(bucket, &mut self.spares, start..end.time);
            self.fitness.note_waste(count.saturating_sub(FEW));
        }
        self.ring[slot].pass_on(&mut self.spares);
        self.search.iter_mut().for_each(|search| search.forget(slot));
        self.in_ring -= count;
        self.fitness.note_opened(count);
        self.first = if self.in_ring == 0 { u64::MAX } else { index + 1 };
        self.advance(index + 1);
        true
    }

    fn advance(&mut self, cursor: u64) {
        self.cursor = cursor;
        let end = self.geometry.end_of_ring(cursor);
        if end > mem::replace(&mut self.end, end) {
            while let Some(mut events) = self.far.take_before(end) {
                self.push_all(&mut events);
            }
        }
    }

    #[cold]
    fn rebuild(&mut self, mut arrived: Vec<Vec<Event<M>>>) {
        let mut events = Vec::with_capacity(self.len());
        self.drain(&mut |event| events.push(event));
        arrived.push(events);
        let mut fresh = Queue { limit: self.limit, ..Queue::fitted(self.shape, arrived, self.fitness) };
        fresh.fitness.note_rebuild(fresh.geometry != self.geometry);
        *self = fresh;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lp::{LpId, Serial};

    #[test]
    fn only_events_with_a_delay_narrow_the_buckets_that_they_crowd() {
        let width_after_crowding = |depth: u32| {
            let event =
                |time, depth| Event { time, depth, from: LpId(0), serial: Serial::new(time.0), to: 0, message: () };
            let shape = Shape { lps: 1, independent: Time::ZERO, lead: Time::NEVER };
            let mut queue = Queue::new(shape, vec![(1..500).map(|n| event(Time(n << 20), 0)).collect()]);
            for step in 1..=20_000 {
                let next = queue.has_next(Stamp::NEVER).then(|| queue.take_next(Stamp::NEVER)).flatten().unwrap();
                if step % 100 != 0 {
                    queue.push(event(next.time + Time(u64::from(depth == 0)), depth));
                }
            }
            queue.geometry.width()
        };
        assert!(width_after_crowding(1) >= Time(1 << 20) && width_after_crowding(0) < Time(1 << 20));
    }
}
