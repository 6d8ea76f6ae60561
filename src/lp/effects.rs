//! What handlers leave for their engine.

use super::{Fault, Key, LoggedEvent, Stamp, Time, record::Pools};
use serde::{Deserialize, Serialize};
use std::sync::{
    OnceLock,
    atomic::{AtomicBool, Ordering::Relaxed},
};

/// What a run has added up so far, apart from what is in the LPs' ledgers. The totals of several nodes merge.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Totals {
    /// New messages that sources made.
    pub generated: u64,
    /// Events that fell at or after the end time. They are counted and never queued. One node's count can be negative,
    /// if an LP set a timer elsewhere and cancelled it here.
    pub beyond_end: i64,
    /// The least delay of a message between two different LPs.
    pub least_delay: Time,
    /// The earliest stop that an LP has called for. No event with this stamp or a later one runs.
    pub stop: Stamp,
    /// The latest time for which an observation was postponed. The run lasts until then.
    #[serde(default)]
    pub postponed: Option<Time>,
}

impl Default for Totals {
    fn default() -> Totals {
        Totals { generated: 0, beyond_end: 0, least_delay: Time::NEVER, stop: Stamp::NEVER, postponed: None }
    }
}

impl Totals {
    pub fn merge(self, other: Totals) -> Totals {
        Totals {
            generated: self.generated + other.generated,
            beyond_end: self.beyond_end + other.beyond_end,
            least_delay: self.least_delay.min(other.least_delay),
            stop: self.stop.min(other.stop),
            postponed: self.postponed.max(other.postponed),
        }
    }
}

pub(crate) struct Effects {
    /// No event that has been sent is earlier. The engine may reset it when it takes them.
    pub soonest: Time,
    /// The event declared work, stopped the run or was at fault. The engine must see to that before the next event.
    pub is_urgent: AtomicBool,
    /// Declared computation, in nanoseconds.
    pub work: u64,
    pub fault: OnceLock<Box<Fault>>,
    /// Timers that were cancelled, whose events are still in a queue.
    pub cancelled: usize,
    pub log: Vec<LoggedEvent>,
    /// The key of the event that is running, if the run has a log.
    pub logged: Key,
    pub totals: Totals,
    pub pools: Pools,
}

impl Default for Effects {
    fn default() -> Effects {
        Effects {
            soonest: Time::NEVER,
            is_urgent: AtomicBool::new(false),
            work: 0,
            fault: OnceLock::new(),
            cancelled: 0,
            log: Vec::new(),
            logged: Key::default(),
            totals: Totals::default(),
            pools: Pools::default(),
        }
    }
}

impl Effects {
    #[inline(always)]
    pub fn is_urgent(&mut self) -> &mut bool {
        self.is_urgent.get_mut()
    }

    /// An event's first fault stands.
    #[cold]
    pub(super) fn raise(&self, fault: Fault) {
        self.fault.get_or_init(|| Box::new(fault));
        self.is_urgent.store(true, Relaxed);
    }
}

/// Whether a queue of `queued` events, of which up to `cancelled` are dead timers, should be cleared of those.
/// Waiting until they may be half of it keeps the cost per timer constant.
pub(crate) fn should_purge(cancelled: usize, queued: usize) -> bool {
    cancelled > 32 + queued / 2
}
