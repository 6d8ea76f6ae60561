//! What the coordinator measured between two decisions.

use crate::lp::{Graph, LpId, Time};
use std::sync::Arc;

/// Events that take this many seconds are timed singly, so their prices are exact.
pub(crate) const COSTLY: f64 = crate::host::costs::COSTLY_EVENT.as_secs_f64();

/// The load on every node and LP over one stretch of the run, during which no LP moved.
///
/// To test a policy, start from `Sample::default()` and set the fields that it reads.
/// [`Model::into_graph`](crate::Model::into_graph) gives a `graph`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Sample {
    /// Seconds from the start of the run to the end of the sample.
    pub at_seconds: f64,
    /// The sample's length.
    pub seconds: f64,
    /// The simulated time that the hindmost node has reached.
    pub time: Time,
    /// By node.
    pub nodes: Vec<NodeLoad>,
    /// By LP. Empty unless the policy [looks at LPs](super::Policy::looks_at_lps).
    pub lps: Vec<LpLoad>,
    /// Messages between different LPs, in no order. A pair may appear many times.
    pub traffic: Vec<Traffic>,
    /// The model's names and links.
    pub graph: Arc<Graph>,
    /// How long the latest migration paused the nodes; 0 before the first.
    pub pause_seconds: f64,
    /// What one message costs on one link of the cube.
    pub hop_seconds: f64,
    /// In an MPI job, the number of nodes of each rank. Rank 0 has the first so many.
    pub nodes_per_rank: Option<usize>,
    /// What a message that meets a full pool costs its receiver; 0 unless the flow is `ipsc`.
    pub full_buffer_seconds: f64,
    /// The size of a node's pool if the flow is `ipsc`, where a full one can hang the machine.
    pub pool: Option<usize>,
}

impl Sample {
    /// The events that all nodes executed.
    pub(super) fn events(&self) -> u64 {
        self.nodes.iter().map(|node| node.events).sum()
    }

    /// The seconds that all nodes spent executing.
    pub(super) fn executing(&self) -> f64 {
        self.nodes.iter().map(|node| node.executing).sum()
    }

    /// The seconds for which other programs kept the nodes from their cores.
    pub(super) fn off_core(&self) -> f64 {
        self.nodes.iter().map(|node| node.off_core).sum()
    }

    /// The seconds that an event took on average.
    pub(super) fn mean_price(&self) -> f64 {
        self.executing() / self.events().max(1) as f64
    }

    /// Each LP's node.
    pub(super) fn homes(&self) -> Vec<usize> {
        self.lps.iter().map(|lp| lp.node).collect()
    }
}

/// One node's part of a [`Sample`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct NodeLoad {
    /// Message utilisation: `lambda * psi`, or the busy share of a node that no source drives. It may exceed 1.
    pub pi: f64,
    /// New messages offered each second, at the pace that the sources and the nodes on the way can keep up.
    pub lambda: f64,
    /// Seconds of execution that one new message costs this node.
    pub psi: f64,
    /// Events executed.
    pub events: u64,
    /// New messages that its own sources made.
    pub generated: u64,
    /// Messages that reached it from other nodes.
    pub received: u64,
    /// Messages in its buffer at the end of the sample.
    pub buffered: u64,
    /// Seconds spent executing events.
    pub executing: f64,
    /// Seconds spent sending and receiving.
    pub messaging: f64,
    /// Seconds spent waiting for a clock.
    pub waiting_for_clock: f64,
    /// Seconds spent waiting for buffer space.
    pub waiting_for_buffer: f64,
    /// Seconds for which its thread had no core, though it had not given that up in order to wait.
    pub(crate) off_core: f64,
}

/// One LP's part of a [`Sample`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LpLoad {
    /// The node that it is on.
    pub node: usize,
    /// Events executed.
    pub events: u64,
    /// Seconds of its node's execution that were this LP's. For events under 2 µs it is an estimate from a random few.
    pub seconds: f64,
    /// How far it got in simulated time; [`Time::NEVER`] if it can have no more events.
    pub advanced: Time,
    /// Whether it makes new messages.
    pub source: bool,
}

/// Messages that one LP received from another and executed.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Traffic {
    /// The sender.
    pub from: LpId,
    /// The receiver.
    pub to: LpId,
    /// An estimate, if the node had more messages than the policy's budget.
    pub messages: f64,
}

impl Traffic {
    /// A record for a made-up sample.
    pub fn new(from: LpId, to: LpId, messages: f64) -> Traffic {
        Traffic { from, to, messages }
    }
}
