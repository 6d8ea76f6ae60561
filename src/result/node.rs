//! What each node did, in all and over time.

use serde::{Deserialize, Serialize};

/// What a node can be doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Activity {
    /// Ordering and executing events.
    Executing,
    /// Sending and receiving.
    Messaging,
    /// Waiting for another node's clock.
    WaitingForClock,
    /// Waiting for buffer space.
    WaitingForBuffer,
    /// Stopped for a decision or a migration.
    Migrating,
    /// Without LPs, or past its last event.
    Idle,
}

impl Activity {
    pub(crate) const ALL: [Activity; 6] = [
        Activity::Executing,
        Activity::Messaging,
        Activity::WaitingForClock,
        Activity::WaitingForBuffer,
        Activity::Migrating,
        Activity::Idle,
    ];

    /// Words for a report.
    pub(crate) fn label(self) -> &'static str {
        ["executing", "messaging", "waiting for a clock", "waiting for buffer space", "migrating", "idle"]
            [self as usize]
    }
}

/// Seconds spent on each [`Activity`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct TimeSplit {
    /// Ordering and executing events.
    pub executing: f64,
    /// Sending and receiving.
    pub messaging: f64,
    /// Waiting for another node's clock.
    pub waiting_for_clock: f64,
    /// Waiting for buffer space.
    pub waiting_for_buffer: f64,
    /// Stopped for a decision or a migration.
    pub migrating: f64,
    /// Without LPs, or past its last event.
    pub idle: f64,
}

impl TimeSplit {
    pub(crate) fn from_fn(seconds: impl FnMut(Activity) -> f64) -> TimeSplit {
        let [executing, messaging, waiting_for_clock, waiting_for_buffer, migrating, idle] = Activity::ALL.map(seconds);
        TimeSplit { executing, messaging, waiting_for_clock, waiting_for_buffer, migrating, idle }
    }

    /// Each activity with its seconds.
    pub fn parts(&self) -> impl Iterator<Item = (Activity, f64)> + use<> {
        let TimeSplit { executing, messaging, waiting_for_clock, waiting_for_buffer, migrating, idle } = *self;
        Activity::ALL.into_iter().zip([executing, messaging, waiting_for_clock, waiting_for_buffer, migrating, idle])
    }

    /// The sum of all parts.
    pub fn total(&self) -> f64 {
        self.parts().map(|(_, seconds)| seconds).sum()
    }
}

/// One node over the whole run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct NodeResult {
    /// In a run over MPI, the rank that it belonged to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rank: Option<usize>,
    /// In a run over MPI, the name of that rank's host.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub host: Option<String>,
    /// The core that it was pinned to.
    pub core: Option<usize>,
    /// Its LPs at the end.
    pub lps: usize,
    /// Events executed.
    pub events: u64,
    /// Message utilisation, leaving out idle time after its last message.
    pub pi: f64,
    /// New messages offered each second.
    pub lambda: f64,
    /// Seconds of execution for each new message.
    pub psi: f64,
    /// The most messages that its buffer held.
    pub buffer_peak: u64,
    /// In `reserve` flow, the most space that was set aside on it.
    pub reserved: Option<u64>,
    /// Where its time went.
    pub time: TimeSplit,
    /// The part of that for which it wanted its core, and other programs had it.
    pub lost_seconds: f64,
}

/// The link whose clock held the run back most.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bottleneck {
    /// The sending LP. Where several links join the same nodes, that of the one with the least lookahead.
    pub from: String,
    /// The receiving LP.
    pub to: String,
    /// The sender's node.
    pub from_node: usize,
    /// The node that waited.
    pub to_node: usize,
    /// The link's lookahead.
    pub lookahead: f64,
    /// How long it waited.
    pub seconds: f64,
}

/// The nodes' load since the point before.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Point {
    /// Seconds since the start.
    pub at_seconds: f64,
    /// The simulated time of the hindmost node.
    pub time: f64,
    /// New messages made since the start.
    pub generated: u64,
    /// The share of messages between different LPs that stayed on one node, if there were any.
    pub local_share: Option<f64>,
    /// By node.
    pub nodes: Vec<NodePoint>,
}

/// One node's part of a [`Point`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct NodePoint {
    /// Message utilisation.
    pub pi: f64,
    /// New messages offered each second.
    pub lambda: f64,
    /// Seconds of execution for each new message.
    pub psi: f64,
    /// Its LPs at this point.
    pub lps: usize,
    /// Messages in its buffer at this point.
    pub buffered: u64,
}

/// A stretch of one node's time in a trace.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    pub activity: Activity,
    pub start_seconds: f64,
    pub seconds: f64,
}
