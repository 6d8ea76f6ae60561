//! A timeline's state.

use super::{Inputs, Outputs, turn_length::TurnLength};
use crate::{
    engine::parallel::store::{Burst, Store, Tools},
    lp::{Stamp, should_purge},
};

pub struct Timeline {
    pub id: usize,
    pub store: Box<dyn Store>,
    pub inputs: Inputs,
    pub outputs: Outputs,
    /// No event below this stamp will run here any more. It falls only in a hand-over.
    pub bound: Stamp,
    /// How many events to run between two readings of the clock.
    pub burst_length: u32,
    pub turn_length: TurnLength,
    /// How many events are in the queue, and the most of them that can be cancelled timers.
    pub queued: usize,
    pub cancelled: usize,
}

impl Timeline {
    /// It has no lanes until a hand-over gives it some.
    pub fn new(id: usize, store: Box<dyn Store>) -> Timeline {
        let (inputs, outputs, bound, turn_length) = Default::default();
        Timeline {
            id,
            queued: store.queued(),
            store,
            inputs,
            outputs,
            bound,
            burst_length: 1,
            turn_length,
            cancelled: 0,
        }
    }

    /// Executes some of the events that are safe and below `limit`.
    #[inline]
    pub fn burst(&mut self, tools: Tools<'_>, limit: Stamp) -> Burst {
        let (safe, far_enough) = (self.inputs.safe().min(limit), self.bound.time + self.turn_length.span);
        let effects = &mut *tools.effects;
        let mut burst =
            self.store.burst(Tools { effects, ..tools }, &mut self.outputs, safe, self.burst_length, far_enough);
        self.queued = burst.queued;
        self.cancelled += std::mem::take(&mut tools.effects.cancelled);
        if should_purge(self.cancelled, self.queued) {
            // A purge closes the queue's open bucket, which then no longer shows how far the timeline has got.
            self.advance();
            self.store.purge();
            (self.queued, self.cancelled, burst.is_stalled) = (self.store.queued(), 0, false);
        }
        burst
    }

    /// Raises `bound` as far as the queue and the clocks allow.
    #[inline]
    pub fn advance(&mut self) {
        self.bound = self.bound.max(self.store.earliest().min(self.inputs.safe()));
    }

    /// A stamp that no pending event is below.
    pub fn pending(&mut self) -> Stamp {
        self.store.earliest().max(self.bound)
    }
}
