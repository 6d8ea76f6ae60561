//! The events beyond the ring, in groups of neighbouring buckets.
//!
//! A sender that is far ahead can leave a whole buffer of them. A heap would take far longer to give each back than it
//! takes to execute, whereas a group needs no order, and goes into the ring at once.

use crate::lp::{Event, Stamp};
use std::collections::BTreeMap;

/// It is never empty.
struct Group<M> {
    earliest: Stamp,
    events: Vec<Event<M>>,
}

pub(super) struct Far<M> {
    /// By the number of their first bucket.
    groups: BTreeMap<u64, Group<M>>,
    len: usize,
}

impl<M> Default for Far<M> {
    fn default() -> Far<M> {
        Far { groups: BTreeMap::new(), len: 0 }
    }
}

impl<M> Far<M> {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Adds an event to the group that begins with the bucket `first`.
    pub fn push(&mut self, first: u64, event: Event<M>) {
        let new = || Group { earliest: Stamp::NEVER, events: Vec::with_capacity(1) };
        let group = self.groups.entry(first).or_insert_with(new);
        group.earliest = group.earliest.min(event.stamp());
        group.events.push(event);
        self.len += 1;
    }

    pub fn earliest(&self) -> Stamp {
        self.groups.first_key_value().map_or(Stamp::NEVER, |(_, group)| group.earliest)
    }

    /// Takes out the first group, if it begins before the bucket `end`.
    pub fn take_before(&mut self, end: u64) -> Option<Vec<Event<M>>> {
        let events = self.groups.first_entry().filter(|group| *group.key() < end)?.remove().events;
        self.len -= events.len();
        Some(events)
    }

    pub fn events(&self) -> impl Iterator<Item = &Event<M>> {
        self.groups.values().flat_map(|group| &group.events)
    }

    /// Hands the events that are `wanted` to `take`.
    pub fn extract(&mut self, wanted: impl Fn(&Event<M>) -> bool, mut take: impl FnMut(Event<M>)) {
        self.groups.retain(|_, group| {
            let before = group.events.len();
            group.events.extract_if(.., |event| wanted(event)).for_each(&mut take);
            if group.events.len() < before {
                self.len -= before - group.events.len();
                group.earliest = group.events.iter().map(Event::stamp).fold(Stamp::NEVER, Ord::min);
            }
            !group.events.is_empty()
        });
    }
}
