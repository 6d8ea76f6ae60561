//! What travels with an LP besides its own state: its random stream, its promises and its digest.

use super::{
    Event, Graph, LpId, Stamp, Time,
    random::{Generator, Streams},
    record::Recorder,
};
use serde::{Deserialize, Serialize};
use std::{collections::BTreeSet, num::NonZeroU64, sync::OnceLock};

/// What only some LPs need. It is allocated at its first use, so that the others stay small.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Extras {
    pub streams: Streams,
    pub recorder: Recorder,
    /// The serial numbers of the timers that are set, and have neither gone off nor been cancelled.
    pub timers: Timers,
}

/// A set of serial numbers. Most LPs have one timer at a time, which then needs no memory of its own.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "BTreeSet<u64>", into = "BTreeSet<u64>")]
pub(super) struct Timers {
    one: Option<NonZeroU64>,
    #[expect(clippy::box_collection, reason = "every LP that records has this field, and few use it")]
    others: Option<Box<BTreeSet<u64>>>,
}

impl Timers {
    #[inline]
    pub fn insert(&mut self, number: u64) {
        match self.one {
            None => self.one = NonZeroU64::new(number),
            Some(_) => _ = self.others.get_or_insert_default().insert(number),
        }
    }

    /// Tells whether it was there.
    #[inline]
    pub fn remove(&mut self, number: &u64) -> bool {
        self.one.take_if(|one| one.get() == *number).is_some()
            || self.others.as_mut().is_some_and(|others| others.remove(number))
    }

    #[inline]
    pub fn contains(&self, number: &u64) -> bool {
        self.one.is_some_and(|one| one.get() == *number)
            || self.others.as_ref().is_some_and(|others| others.contains(number))
    }
}

impl From<BTreeSet<u64>> for Timers {
    fn from(numbers: BTreeSet<u64>) -> Timers {
        let mut timers = Timers::default();
        numbers.into_iter().for_each(|number| timers.insert(number));
        timers
    }
}

impl From<Timers> for BTreeSet<u64> {
    fn from(Timers { one, others }: Timers) -> BTreeSet<u64> {
        others.into_iter().flat_map(|others| *others).chain(one.map(NonZeroU64::get)).collect()
    }
}

/// What an engine keeps for each LP. The order of its fields is fixed, for the sake of [`touch`](Ledger::touch).
#[repr(C)]
pub(crate) struct Ledger {
    /// The time of its latest event.
    pub now: Time,
    pub events: u64,
    pub(super) rng: Generator,
    pub(super) sent: u64,
    pub(super) promised: Time,
    pub(super) promised_delay: Time,
    pub(super) digest: u64,
    pub(super) extras: OnceLock<Box<Extras>>,
    pub id: LpId,
    /// Whether it has ever called [`Context::generate`](super::Context::generate).
    pub has_generated: bool,
    /// No other LP can send to it, so each of its events makes a new message.
    pub is_source: bool,
}

impl Ledger {
    pub fn new(id: LpId, seed: u64, graph: &Graph) -> Ledger {
        Ledger {
            id,
            now: Time::ZERO,
            events: 0,
            has_generated: false,
            is_source: graph.is_source(id),
            rng: Generator::new(seed, id),
            sent: 0,
            promised: Time::ZERO,
            promised_delay: Time::ZERO,
            digest: id.0.into(),
            extras: OnceLock::new(),
        }
    }

    #[inline]
    pub(super) fn extras(&self) -> &Extras {
        self.extras.get_or_init(Box::default)
    }

    #[inline]
    pub(super) fn extras_mut(&mut self) -> &mut Extras {
        if self.extras.get_mut().is_none() {
            self.extras();
        }
        self.extras.get_mut().expect("it was made just now")
    }

    /// Reads fields that lie far apart, to bring the ledger into the cache.
    #[inline]
    pub fn touch(&self) -> u64 {
        self.now.0 ^ self.promised.0 ^ u64::from(self.id.0)
    }

    /// Whether `event`, which is for this LP, is a timer that it has cancelled.
    #[inline]
    pub fn has_cancelled<M>(&self, event: &Event<M>) -> bool {
        event.serial.is_timer() && !self.extras().timers.contains(&event.serial.number())
    }

    /// Whether it has used any of its random streams, in a run with this `seed`.
    pub fn has_drawn(&self, seed: u64) -> bool {
        self.rng.state() != Generator::new(seed, self.id).state()
            || self.extras.get().is_some_and(|extras| !extras.streams.is_empty())
    }

    pub fn has_promised(&self) -> bool {
        self.promised > self.now || self.promised_delay > Time::ZERO
    }

    /// The least delay of what this LP can still send on a link with `lookahead`, counted from its next event.
    #[inline]
    pub fn least_delay(&self, lookahead: Time) -> Time {
        lookahead.max(self.promised_delay)
    }

    /// The least stamp that this LP can still send on a link with `lookahead`, if it runs nothing before `next`.
    #[inline]
    pub fn earliest_send(&self, next: Stamp, lookahead: Time) -> Stamp {
        next.after(self.least_delay(lookahead)).max(Stamp::at(self.promised))
    }
}
