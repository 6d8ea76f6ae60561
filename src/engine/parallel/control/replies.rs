//! What nodes tell the coordinator when it has asked them something.

use super::Control;
use crate::{engine::parallel::measure::Reading, lp::Stamp};
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// Messages that were sent further on in simulated time than their receivers have got, and hold no buffer space.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Backlog {
    pub slots: u64,
    /// Once every node has got this far, they are a backlog no more.
    pub until: Stamp,
}

impl Backlog {
    pub fn add(&mut self, slots: u64, until: Stamp) {
        (self.slots, self.until) = (self.slots + slots, self.until.max(until));
    }
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    Reading(Box<Reading>),
    /// A node stands by for a decision.
    Holding,
    /// A node runs again after a migration.
    Resumed {
        pause: Duration,
        /// What the move has taken out of flow control's sight.
        backlog: Backlog,
    },
}

impl Reply {
    /// The coordinator waits for each answer before it asks again, so no node has two of one kind on their way.
    pub(super) const KINDS: usize = 3;
}

impl Control {
    pub fn reply(&self, reply: Reply) {
        assert!(self.replies.send(reply).is_ok(), "a node has replied more often than it was asked");
        self.signals.coordinator.raise();
    }

    pub fn take_reply(&self) -> Option<Reply> {
        self.replies.receive()
    }
}
