//! What a form of flow control must decide.
//!
//! A sender is held back in one of two ways. It spends *credit* on a lane, which the receiver returns, and stops between
//! two events when it has none. Or it *claims* slots of a pool as each packet leaves, and stops in the send.
//! The engine asks once per batch or turn, and never per event.

use super::Moving;
use crate::{
    engine::{
        ending::Ending,
        parallel::{
            control::{Contribution, Standstill},
            layout::{Lane, Layout},
            store::{Store, Visit},
        },
    },
    host::Signals,
    input::Problem,
    lp::{Graph, Key, LpId, Stamp, Time},
    machine::Machine,
};
use serde::{Deserialize, Serialize};
use std::time::Duration;

const SLOT_BYTES: usize = 4096;

/// The buffer space that a message of this size takes.
#[inline(always)]
pub fn slots_for(bytes: usize) -> u64 {
    bytes.div_ceil(SLOT_BYTES).clamp(1, u32::MAX as usize) as u64
}

pub trait FlowControl: Send + Sync {
    /// Refuses a model or a layout that this flow cannot serve.
    fn check(&self, _graph: &Graph, _layout: &Layout) -> Result<(), Problem> {
        Ok(())
    }

    /// The buffer that the lanes inside one node share.
    fn local_buffer(&self) -> usize {
        Machine::new().buffer
    }

    /// The rules for `lane`, which is one of `sharers` lanes into its receiver's node.
    fn allowance(&self, lane: &Lane, sharers: usize) -> Allowance;

    /// How many [classes](crate::Class) of message it tells apart.
    fn classes(&self) -> usize {
        1
    }

    /// The most events that a timeline may execute before their messages leave.
    fn events_per_turn(&self) -> u32 {
        u32::MAX
    }

    fn turn_order(&self) -> TurnOrder {
        TurnOrder::InTurn
    }

    /// The span within which events may run out of the order of their keys, if their LPs are `independent` for so long.
    /// A flow that frees space as each message is executed needs that order.
    fn reordering(&self, _independent: Time) -> Time {
        Time::ZERO
    }

    /// Whether a null message is worth sending.
    fn wants_null(&self, offer: &NullOffer<'_>) -> bool {
        // It needs no credit, so it must not queue up on a slow link.
        offer.is_stalled || !offer.is_congested
    }

    /// Tells `occupy` what a batch takes up at its receiver, and until when.
    fn occupants(&self, arrival: &Arrival<'_>, occupy: &mut dyn FnMut(Occupant));

    /// The slots of a node's pool, if senders must claim them.
    fn pool_size(&self) -> Option<usize> {
        None
    }

    /// Asks for slots of the pool of node `to`, for a packet of node `from`.
    fn claim(&self, _from: usize, _to: usize, _slots: u64) -> Claim {
        Claim::Granted
    }

    /// Gives up a claim. Tells whether it had been granted meanwhile, so that its slots must be released.
    fn withdraw(&self, _from: usize, _to: usize) -> bool {
        false
    }

    /// Frees slots of `node`'s pool, and wakes the senders to which they pass.
    fn release(&self, _node: usize, _slots: u64, _signals: &Signals) {}

    /// Whether LPs may move only when all nodes are at one simulated time.
    fn moves_at_common_time(&self) -> bool {
        false
    }

    /// Hands on space that is in use to the new layout. Occupants come with the latest first.
    fn carry_over(&self, _occupant: Occupant, _moving: &mut Moving<'_, '_>) {}

    /// Books new space for a node's `pending` events, which are addressed to their LPs' ids, as it hands over at `now`.
    fn charge_anew(&self, _pending: &dyn Fn(&mut Visit<'_>), _contribution: &mut Contribution<'_>, _now: Duration) {}

    /// Until when space stays in use that was carried over, now that its sender will execute nothing before `sender_bound`.
    fn in_use_after_move(&self, until: Key, _sender_bound: Stamp) -> Key {
        until
    }

    /// The time for which refused senders have interrupted `node` since it last asked.
    fn interruptions(&self, _node: usize) -> Duration {
        Duration::ZERO
    }

    /// The space that is set aside on each node, if any is.
    fn reservations(&self, _layout: &Layout) -> Vec<u64> {
        Vec::new()
    }

    /// The meaning of a standstill that no jump resolves, if this flow can lead to one.
    fn explain(&self, _deadlock: &Deadlock<'_>) -> Option<Ending> {
        None
    }
}

/// Which of a node's timelines has the next turn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TurnOrder {
    #[default]
    InTurn,
    /// A message is seen through before a new one is begun.
    DownstreamFirst,
}

/// The rules for one lane.
#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    /// For each class. The sender stops while either is 0 or less.
    pub credit: [i64; 2],
    /// For each class, the credit at which the model has sent more than it declared.
    pub overdrawn_at: [i64; 2],
    /// The receiver returns credit once it has freed this much.
    pub return_at: u64,
    /// Credit is spent by a message's size, and not just by its number.
    pub counts_size: bool,
    /// Each message goes in a packet of its own, at once.
    pub sends_singly: bool,
    /// Space is freed as each message is executed.
    pub frees_on_execution: bool,
}

/// A promise that could go out as a null message.
pub struct NullOffer<'a> {
    pub lane: &'a Lane,
    pub promise: Stamp,
    /// The promise that went out last.
    pub promised: Stamp,
    /// The greatest stamp that has been sent singly on the lane.
    pub furthest: Option<Stamp>,
    /// The sending timeline's LPs.
    pub store: &'a dyn Store,
    /// Events since the lane's last packet.
    pub silence: u32,
    /// The timeline can execute nothing more for now.
    pub is_stalled: bool,
    /// An earlier packet is still on its way to the receiver's node.
    pub is_congested: bool,
}

/// A batch as it reaches its receiver.
pub struct Arrival<'a> {
    /// The batch as one occupant on the lane's credit, until the receiver has got as far as the sender had.
    pub whole: Occupant,
    pub promise: Stamp,
    /// The key, sender and receiver of the message at a position.
    pub message: &'a dyn Fn(usize) -> (Key, (LpId, LpId)),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Space {
    /// The credit of the timeline's input with this index.
    Credit(usize),
    Pool,
}

/// Messages that take up buffer space until their timeline has got to `until`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Occupant {
    pub until: Key,
    pub space: Space,
    /// 0 for a null message.
    pub messages: u64,
    pub slots: u64,
    pub class: usize,
    /// They came from another node.
    pub is_remote: bool,
    pub ends: (LpId, LpId),
    pub since: Duration,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Claim {
    Granted,
    /// The pool is full, and the sender is now in line.
    Refused,
    /// The sender is still in line.
    Waiting,
}

/// A send in which a full pool has stopped a node.
#[derive(Clone, Copy)]
pub struct BlockedSend {
    pub from: LpId,
    pub to: LpId,
    pub is_null: bool,
}

pub struct StuckNode {
    pub blocked: Option<BlockedSend>,
    /// The holders of its pool's slots.
    pub occupants: Vec<Occupant>,
}

/// A standstill that no jump resolves.
pub struct Deadlock<'a> {
    pub graph: &'a Graph,
    pub layout: &'a Layout,
    pub standstill: &'a Standstill,
    pub nodes: &'a [StuckNode],
    /// New messages that sources had made.
    pub generated: u64,
    /// The time from the last event's end to the proof.
    pub noticed_after: Duration,
}

impl Deadlock<'_> {
    /// The time of the earliest event that cannot run, for a message.
    pub fn time(&self) -> String {
        self.graph.scale.show(self.standstill.pending.iter().min().map_or(Stamp::NEVER.time, |stamp| stamp.time))
    }
}
