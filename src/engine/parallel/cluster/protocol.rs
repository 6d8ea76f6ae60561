//! What the leader and the members say to each other. All ranks run one program, so none of it needs a version.

use crate::{
    engine::parallel::control::{Reply, Request, Standstill},
    lp::{LoggedEvent, Stamp, Totals, record::Pooled},
};
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// From the leader, between two steps.
#[derive(Serialize, Deserialize)]
pub enum Command {
    /// Take in the changed LPs and the new events of the next two frames.
    Change,
    Advance {
        limit: Stamp,
        elapsed: Duration,
        are_clocks_stale: bool,
    },
    /// Send every LP, or every pending event, in a series of frames that an empty one ends.
    SendResidents,
    SendEvents,
    /// Send each node's report.
    Report,
    Finish,
}

/// From the leader, while the nodes run.
#[derive(Serialize, Deserialize)]
pub enum Directive {
    Request(Request),
    Run,
    Hold(u64),
    /// Get ready to move these LPs, each to its node.
    Prepare(Vec<(u32, usize)>),
    Move,
    Fence(Stamp),
    /// New clocks, by lane.
    Jump(Vec<Stamp>),
    Halt,
}

/// From a member, while the nodes run.
#[derive(Serialize, Deserialize)]
pub enum Report {
    Reply(Reply),
    /// The sums of its nodes' gauges: events, generated and pending.
    Gauges([u64; 3]),
    ReadyToMove,
    AtRest(Rest),
    /// A node wants a reading to be taken.
    Alert,
    Interrupted,
}

/// The state in which all of a rank's nodes were at rest.
#[derive(Clone, Serialize, Deserialize)]
pub struct Rest {
    /// How many directives the rank had followed, not counting requests.
    pub directives: u64,
    /// By rank, the packets that it had sent there, and taken in from there.
    pub sent: Vec<u64>,
    pub received: Vec<u64>,
    /// Where it knows the step to end.
    pub end: Stamp,
    /// Only the rank's own part of this means anything.
    pub standstill: Standstill,
}

/// From a member, after a step.
#[derive(Serialize, Deserialize)]
pub struct StepReport {
    pub totals: Totals,
    pub has_pending: bool,
    /// The processor time that the rank took.
    pub cpu: Duration,
    pub log: Vec<LoggedEvent>,
    pub pooled: Pooled,
}
