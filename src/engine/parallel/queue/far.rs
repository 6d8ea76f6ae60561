//! The events beyond the ring, in groups of neighbouring buckets.
//!
//! A sender that is far ahead can leave a whole buffer of them. A heap would take far longer to give each back than it
//! takes to execute, whereas a group needs no order, and goes into the ring at once.

use crate::lp::{Event, Stamp};
use std::collections::BTreeMap;

/// Which groups there are. It knows no type of message, and so is compiled once.
#[derive(Default)]
struct Index {
    /// By the number of its first bucket, each group's earliest stamp and its list. No group is empty.
    groups: BTreeMap<u64, (Stamp, usize)>,
    /// The lists that no group has.
    unused: Vec<usize>,
}

impl Index {
    /// Gives the list for an event with this `stamp`. It is a new one if it is not below the number of lists so far.
    fn add(&mut self, first: u64, stamp: Stamp) -> usize {
        let new = self.groups.len();
        let (earliest, list) = self.groups.entry(first).or_insert_with(|| (stamp, self.unused.pop().unwrap_or(new)));
        *earliest = stamp.min(*earliest);
        *list
    }

    fn earliest(&self) -> Stamp {
        self.groups.first_key_value().map_or(Stamp::NEVER, |(_, &(earliest, _))| earliest)
    }

    fn take_before(&mut self, end: u64) -> Option<usize> {
        let (_, list) = self.groups.first_entry().filter(|group| *group.key() < end)?.remove();
        self.unused.push(list);
        Some(list)
    }

    /// Asks for each list's earliest stamp anew. That is `NEVER` if it has been emptied.
    fn revise(&mut self, earliest_of: &mut dyn FnMut(usize) -> Stamp) {
        self.groups.retain(|_, (earliest, list)| {
            *earliest = earliest_of(*list);
            self.unused.extend((*earliest == Stamp::NEVER).then_some(*list));
            *earliest < Stamp::NEVER
        });
    }
}

pub(super) struct Far<M> {
    index: Index,
    lists: Vec<Vec<Event<M>>>,
    len: usize,
}

impl<M> Default for Far<M> {
    fn default() -> Far<M> {
        Far { index: Index::default(), lists: Vec::new(), len: 0 }
    }
}

impl<M> Far<M> {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Adds an event to the group that begins with the bucket `first`.
    pub fn push(&mut self, first: u64, event: Event<M>) {
        let list = self.index.add(first, event.stamp());
        if list == self.lists.len() {
            self.lists.push(Vec::new());
        }
        self.lists[list].push(event);
        self.len += 1;
    }

    pub fn earliest(&self) -> Stamp {
        self.index.earliest()
    }

    /// Takes out the first group, if it begins before the bucket `end`.
    pub fn take_before(&mut self, end: u64) -> Option<Vec<Event<M>>> {
        let events = std::mem::take(&mut self.lists[self.index.take_before(end)?]);
        self.len -= events.len();
        Some(events)
    }

    pub fn visit(&self, visit: &mut dyn FnMut(&Event<M>)) {
        self.lists.iter().for_each(|list| list.iter().for_each(&mut *visit));
    }

    /// Hands the events that are `wanted` to `take`.
    pub fn extract(&mut self, wanted: &dyn Fn(&Event<M>) -> bool, take: &mut dyn FnMut(Event<M>)) {
        self.index.revise(&mut |list| {
            let events = &mut self.lists[list];
            self.len -= events.len();
            events.extract_if(.., |event| wanted(event)).for_each(&mut *take);
            self.len += events.len();
            events.iter().map(Event::stamp).fold(Stamp::NEVER, Ord::min)
        });
    }
}
