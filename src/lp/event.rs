//! Events, and the one definition of their order.
//!
//! An LP executes its events in the order (time, zero-delay depth, sender, sender's serial number).
//! Each part is fixed by the sender's own history, so the order is the same on any machine.

use super::{LpId, Time};
use serde::{Deserialize, Serialize};
use std::{cmp::Ordering, num::NonZeroU64};

/// The part of an event's order that causality fixes: an effect has a greater stamp than its cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Stamp {
    pub time: Time,
    /// 0 for a delayed event, and its cause's depth plus 1 for a zero-delay one.
    pub depth: u32,
}

impl Stamp {
    pub const ZERO: Stamp = Stamp::at(Time::ZERO);
    pub const NEVER: Stamp = Stamp::at(Time::NEVER);

    #[inline]
    pub const fn at(time: Time) -> Stamp {
        Stamp { time, depth: 0 }
    }

    /// The stamp of a message that an event with this stamp sends with `delay`.
    #[inline]
    pub fn after(self, delay: Time) -> Stamp {
        if delay == Time::ZERO && self.time != Time::NEVER {
            Stamp { time: self.time, depth: self.depth.saturating_add(1) }
        } else {
            Stamp::at(self.time + delay)
        }
    }
}

/// An event's place in the total order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Key {
    pub stamp: Stamp,
    from: u32,
    serial: u64,
}

impl Key {
    /// Comes before every event with this stamp, because serial numbers start at 1.
    pub fn before(stamp: Stamp) -> Key {
        Key { stamp, from: 0, serial: 0 }
    }

    /// The same key without the marks of its [`Serial`], some of which depend on the machine.
    pub fn unmarked(self) -> Key {
        Key { serial: self.serial >> Serial::MARK_BITS << Serial::MARK_BITS, ..self }
    }
}

/// An event's number among those of its sender, with a few marks in its lowest bits. Marks cannot change the order,
/// because no two events of one sender have the same number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Serial(NonZeroU64);

impl Serial {
    const TIMER: u64 = 1;
    const REMOTE: u64 = 2;
    /// One bit for each class of `reserve` flow.
    const CLASSES: [u64; 2] = [4, 8];
    const MARK_BITS: u32 = 4;
    /// Always set, so that an `Option` of an event takes no more room than the event.
    const TOP: NonZeroU64 = NonZeroU64::new(1 << 63).unwrap();

    /// Numbers start at 1.
    #[inline]
    pub fn new(number: u64) -> Serial {
        Serial(Serial::TOP | number << Serial::MARK_BITS)
    }

    pub fn of_timer(number: u64) -> Serial {
        Serial(Serial::new(number).0 | Serial::TIMER)
    }

    /// Without the marks that depend on the machine.
    pub fn portable(self) -> Serial {
        if self.is_timer() { Serial::of_timer(self.number()) } else { Serial::new(self.number()) }
    }

    /// The number with all its marks.
    #[inline]
    pub fn to_bits(self) -> u64 {
        self.0.get()
    }

    #[inline]
    pub fn from_bits(bits: u64) -> Serial {
        Serial(Serial::TOP | bits)
    }

    #[inline]
    pub fn number(self) -> u64 {
        (self.0.get() ^ Serial::TOP.get()) >> Serial::MARK_BITS
    }

    #[inline]
    pub fn is_timer(self) -> bool {
        self.0.get() & Serial::TIMER != 0
    }

    /// Whether the event has come from another node.
    #[inline]
    pub fn is_remote(self) -> bool {
        self.0.get() & Serial::REMOTE != 0
    }

    #[inline]
    pub fn mark_remote(&mut self) {
        self.0 |= Serial::REMOTE;
    }

    /// The class whose reserved space the event takes, if it takes any.
    pub fn class(self) -> Option<usize> {
        Serial::CLASSES.iter().position(|bit| self.0.get() & bit != 0)
    }

    pub fn mark_class(&mut self, class: usize) {
        self.0 |= Serial::CLASSES[class];
    }
}

/// A message on its way. The fields of its key lie flat, which keeps a small event within 32 bytes.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Event<M> {
    pub time: Time,
    pub depth: u32,
    pub from: LpId,
    pub serial: Serial,
    /// The receiver: its id as sent, and its index within its timeline once the parallel engine has routed it.
    pub to: u32,
    pub message: M,
}

impl<M> Event<M> {
    /// All but the message.
    #[inline]
    pub fn header(&self) -> Event<()> {
        Event { time: self.time, depth: self.depth, from: self.from, serial: self.serial, to: self.to, message: () }
    }

    #[inline]
    pub fn stamp(&self) -> Stamp {
        Stamp { time: self.time, depth: self.depth }
    }

    #[inline]
    pub fn key(&self) -> Key {
        Key { stamp: self.stamp(), from: self.from.0, serial: self.serial.0.get() }
    }
}

impl<M> Ord for Event<M> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl<M> PartialOrd for Event<M> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<M> PartialEq for Event<M> {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl<M> Eq for Event<M> {}
