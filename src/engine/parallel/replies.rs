//! What nodes tell the coordinator when it has asked them something.

use super::{measure::Reading, signal::Signal, sync::Mutex};
use crate::lp::Stamp;
use serde::{Deserialize, Serialize};
use std::{collections::VecDeque, time::Duration};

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

#[derive(Default)]
pub struct Replies(Mutex<VecDeque<Reply>>);

impl Replies {
    pub fn send(&self, reply: Reply, coordinator: &Signal) {
        self.0.lock().push_back(reply);
        coordinator.raise();
    }

    pub fn take(&self) -> Option<Reply> {
        self.0.lock().pop_front()
    }
}
