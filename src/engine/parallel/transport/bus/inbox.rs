//! A bounded place in which several senders leave their messages for one node.

use crate::{
    engine::parallel::{store::Events, transport::Batch},
    lp::Stamp,
};
use std::mem;

pub(super) struct Inbox {
    /// In no order.
    events: Events,
    /// The buffer space that they take.
    slots: u64,
    capacity: u64,
    /// The space of messages that have been taken out, until it is given back.
    taken: u64,
    /// How far the foremost of its senders had got.
    sent_at: Stamp,
    /// The nodes that have found it full.
    refused: Vec<usize>,
}

impl Inbox {
    pub fn new(capacity: u64) -> Inbox {
        Inbox { events: Events::default(), slots: 0, capacity, taken: 0, sent_at: Stamp::ZERO, refused: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.events.is_empty()
    }

    /// Takes as much of `batch` as it has room for, and tells whether that was all. If all its space is free, it takes one
    /// message however large.
    #[inline]
    pub fn add(&mut self, sender: usize, batch: &mut Batch) -> bool {
        self.sent_at = self.sent_at.max(batch.sent_at);
        let (used, count) = (self.slots + self.taken, batch.events.len() as u64);
        let room = self.capacity.saturating_sub(used);
        // Each message counts at the batch's mean size.
        let fitting =
            if batch.slots <= room { count } else { room / batch.slots.div_ceil(count) }.max(u64::from(used == 0));
        let slots = if fitting == count { batch.slots } else { batch.slots / count * fitting };
        if fitting == count && self.slots == 0 {
            mem::swap(&mut self.events, &mut batch.events);
        } else {
            batch.events.move_last(fitting as usize, &mut self.events);
        }
        (self.slots, batch.slots) = (self.slots + slots, batch.slots - slots);
        if fitting < count && !self.refused.contains(&sender) {
            self.refused.push(sender);
        }
        fitting == count
    }

    /// Its messages as a batch on `lane`, if it has any. Their space stays in use.
    pub fn take(&mut self, lane: usize) -> Option<Batch> {
        self.taken += self.slots;
        (!self.is_empty()).then(|| Batch {
            events: mem::take(&mut self.events),
            slots: mem::take(&mut self.slots),
            sent_at: mem::take(&mut self.sent_at),
            ..Batch::null(lane, Stamp::ZERO)
        })
    }

    /// Frees the space of all that has been taken out, and gives the nodes that it has refused.
    pub fn make_room(&mut self) -> Vec<usize> {
        self.taken = 0;
        mem::take(&mut self.refused)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lp::{Event, LpId, Serial, Time};

    fn batch(messages: u64, slots: u64, sent_at: u64) -> Batch {
        let event = |n| Event { time: Time(n), depth: 0, from: LpId(0), serial: Serial::new(n), to: 0, message: () };
        let mut batch = Batch { slots, sent_at: Stamp::at(Time(sent_at)), ..Batch::null(0, Stamp::ZERO) };
        batch.events.typed().extend((1..=messages).map(event));
        batch
    }

    #[test]
    fn it_takes_what_fits_and_remembers_whom_it_refused() {
        let (mut inbox, mut batches) = (Inbox::new(10), [batch(4, 4, 9), batch(5, 10, 8), batch(1, 1, 7)]);
        assert_eq!([0, 1, 2].map(|sender| inbox.add(sender, &mut batches[sender])), [true, false, false]);
        assert_eq!(batches.each_ref().map(|left| (left.events.len(), left.slots)), [(0, 0), (2, 4), (1, 1)]);
        let taken = inbox.take(0).unwrap();
        assert_eq!((taken.events.len(), taken.slots, taken.sent_at.time, inbox.is_empty()), (7, 10, Time(9), true));
        inbox.add(2, &mut batches[2]);
        assert_eq!((inbox.is_empty(), inbox.make_room()), (true, vec![1, 2]));
    }

    #[test]
    fn messages_that_are_larger_than_it_pass_one_by_one() {
        let (mut inbox, mut large) = (Inbox::new(2), batch(3, 16, 0));
        for left in [2, 1, 0] {
            inbox.add(0, &mut large);
            assert_eq!(large.events.len(), left);
            inbox.take(0);
            inbox.make_room();
        }
        assert_eq!(large.slots, 0);
    }
}
