//! A bounded place in which several senders leave their messages for one node.

use crate::lp::{Event, Stamp};
use std::mem;

/// Messages for one node, in no order.
pub struct Pile<M> {
    pub events: Vec<Event<M>>,
    /// The buffer space that they take.
    pub slots: u64,
}

impl<M> Default for Pile<M> {
    fn default() -> Pile<M> {
        Pile { events: Vec::new(), slots: 0 }
    }
}

pub(super) struct Inbox<M> {
    pile: Pile<M>,
    capacity: u64,
    /// The space of messages that have been taken out, until it is given back.
    taken: u64,
    /// How far the foremost of its senders had got.
    sent_at: Stamp,
    /// The nodes that have found it full.
    refused: Vec<usize>,
}

impl<M> Inbox<M> {
    pub fn new(capacity: u64) -> Inbox<M> {
        Inbox { pile: Pile::default(), capacity, taken: 0, sent_at: Stamp::ZERO, refused: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.pile.events.is_empty()
    }

    /// Takes as much of `pile` as it has room for. If all its space is free, it takes one message however large.
    #[inline]
    pub fn add(&mut self, sender: usize, pile: &mut Pile<M>, sent_at: Stamp) {
        self.sent_at = self.sent_at.max(sent_at);
        let (used, count) = (self.pile.slots + self.taken, pile.events.len() as u64);
        let room = self.capacity.saturating_sub(used);
        if pile.slots <= room || (count == 1 && used == 0) {
            self.pile.events.append(&mut pile.events);
            self.pile.slots += mem::take(&mut pile.slots);
            return;
        }
        // Each message counts at the pile's mean size.
        let fitting = (room / pile.slots.div_ceil(count)).max(u64::from(used == 0));
        self.pile.events.extend(pile.events.drain((count - fitting) as usize..));
        let slots = pile.slots / count * fitting;
        (self.pile.slots, pile.slots) = (self.pile.slots + slots, pile.slots - slots);
        if !self.refused.contains(&sender) {
            self.refused.push(sender);
        }
    }

    /// Exchanges its messages for an `empty` pile, and gives how far their senders had got. Their space stays in use.
    pub fn exchange(&mut self, empty: &mut Pile<M>) -> Stamp {
        mem::swap(&mut self.pile, empty);
        self.taken += empty.slots;
        mem::take(&mut self.sent_at)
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
    use crate::lp::{LpId, Serial, Time};

    fn pile(messages: u64, slots: u64) -> Pile<()> {
        let event = |n| Event { time: Time(n), depth: 0, from: LpId(0), serial: Serial::new(n), to: 0, message: () };
        Pile { events: (1..=messages).map(event).collect(), slots }
    }

    #[test]
    fn it_takes_what_fits_and_remembers_whom_it_refused() {
        let (mut inbox, mut piles, mut taken) = (Inbox::new(10), [pile(4, 4), pile(5, 10), pile(1, 1)], pile(0, 0));
        (0..3).for_each(|sender| inbox.add(sender, &mut piles[sender], Stamp::at(Time(9 - sender as u64))));
        assert_eq!(piles.each_ref().map(|left| (left.events.len(), left.slots)), [(0, 0), (2, 4), (1, 1)]);
        assert_eq!(inbox.exchange(&mut taken), Stamp::at(Time(9)));
        assert_eq!((taken.events.len(), taken.slots, inbox.is_empty()), (7, 10, true));
        inbox.add(2, &mut piles[2], Stamp::ZERO);
        assert_eq!((inbox.is_empty(), inbox.make_room()), (true, vec![1, 2]));
    }

    #[test]
    fn messages_that_are_larger_than_it_pass_one_by_one() {
        let (mut inbox, mut large) = (Inbox::new(2), pile(3, 16));
        for left in [2, 1, 0] {
            inbox.add(0, &mut large, Stamp::ZERO);
            assert_eq!(large.events.len(), left);
            inbox.exchange(&mut pile(0, 0));
            inbox.make_room();
        }
        assert_eq!(large.slots, 0);
    }
}
