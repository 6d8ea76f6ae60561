//! Finding the events of a few LPs in a large ring, a little at a time.
//!
//! A bucket only grows until it is opened. So the positions of the wanted events can be noted between turns, while the
//! run goes on, and the pause itself has only to look at what has been added since.

use super::bucket::Bucket;
use crate::lp::Event;

/// What is known of one slot of the ring.
#[derive(Default)]
struct Notes {
    /// So many of its events have been looked at.
    seen: usize,
    /// The positions of the wanted ones among them, lowest first.
    found: Vec<usize>,
}

impl Notes {
    /// Gives the number of events that it has looked at.
    fn extend<M>(&mut self, bucket: &Bucket<M>, wanted: &[bool], budget: usize) -> usize {
        let count = (bucket.len() - self.seen).min(budget);
        let events = (self.seen..).zip(bucket.events_from(self.seen)).take(count);
        self.found.extend(events.filter(|(_, event)| wanted[event.to as usize]).map(|(position, _)| position));
        self.seen += count;
        count
    }

    fn extract<M>(mut self, bucket: &mut Bucket<M>, wanted: &[bool], take: &mut dyn FnMut(Event<M>)) -> usize {
        self.extend(bucket, wanted, usize::MAX);
        self.found.iter().rev().for_each(|&position| take(bucket.swap_remove(position)));
        self.found.len()
    }
}

pub(super) struct Search {
    slots: Vec<Notes>,
    /// The slots before this one have been gone through once.
    next: usize,
}

impl Search {
    pub fn new(slots: usize) -> Search {
        Search { slots: (0..slots).map(|_| Notes::default()).collect(), next: 0 }
    }

    /// The bucket in `slot` has been emptied.
    pub fn forget(&mut self, slot: usize) {
        self.slots[slot] = Notes::default();
    }

    /// The bucket in `slot` now has so many events, and none of them is wanted.
    pub fn pass_over(&mut self, slot: usize, events: usize) {
        self.slots[slot] = Notes { seen: events, found: Vec::new() };
    }

    /// Tells whether every slot has been gone through.
    pub fn go_on<M>(&mut self, ring: &[Bucket<M>], wanted: &[bool], mut budget: usize) -> bool {
        while let Some(notes) = self.slots.get_mut(self.next) {
            budget -= notes.extend(&ring[self.next], wanted, budget);
            if budget == 0 {
                return false;
            }
            self.next += 1;
        }
        true
    }

    /// Takes the wanted events out of the ring, and gives their number.
    pub fn extract<M>(self, ring: &mut [Bucket<M>], wanted: &[bool], take: &mut dyn FnMut(Event<M>)) -> usize {
        let slots = self.slots.into_iter().zip(ring).filter(|(_, bucket)| !bucket.is_empty());
        slots.map(|(notes, bucket)| notes.extract(bucket, wanted, take)).sum()
    }
}

/// Takes the wanted events out of a bucket of which nothing is known, and gives their number.
pub(super) fn extract<M>(bucket: &mut Bucket<M>, wanted: &[bool], take: &mut dyn FnMut(Event<M>)) -> usize {
    Notes::default().extract(bucket, wanted, take)
}
