//! The LPs on which a node spends most time, among the events that it times singly.
//!
//! LPs share a few slots, and time for one cancels as much of its slot's holder's (Boyer and Moore's majority vote).
//! So an LP with much of the node's time stays, at the cost of a few instructions and no memory for each LP.

use crate::lp::LpId;
use serde::{Deserialize, Serialize};

const SLOTS: usize = 251;

/// Times are in nanoseconds.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct CostlyLps {
    /// Each holder has had at least this much.
    pub slots: Vec<(LpId, u64)>,
    pub total: u64,
}

impl CostlyLps {
    #[inline]
    pub fn add(&mut self, lp: LpId, nanos: u64) {
        self.slots.resize(SLOTS, (LpId(0), 0));
        self.total = self.total.saturating_add(nanos);
        let (holder, held) = self.slots[lp.index() % SLOTS];
        self.slots[lp.index() % SLOTS] = match held.checked_sub(nanos) {
            _ if holder == lp => (lp, held.saturating_add(nanos)),
            Some(left) => (holder, left),
            None => (lp, nanos - held),
        };
    }
}
