//! What a transport must do.

use super::{Batch, Packet};
use crate::{
    engine::parallel::{layout::Layout, store::Events},
    host::Poll,
};
use std::{collections::VecDeque, time::Duration};

/// How a node stands as it asks for its packets.
#[derive(Clone, Copy)]
pub enum Receiver {
    /// It is between two turns.
    Running {
        /// Its signal had been raised.
        is_signalled: bool,
        /// It has executed all that was safe.
        is_stalled: bool,
    },
    /// No node is sending, and it wants even what is still on its way.
    Paused,
}

impl Receiver {
    pub fn may_have_news(self) -> bool {
        !matches!(self, Receiver::Running { is_signalled: false, .. })
    }
}

/// One node's end of a transport. Only `send` and `receive` are required.
///
/// The batches of one lane arrive in the order in which they were sent, and none overtakes another kind of packet.
/// A packet is never in flight unseen, and the proof of a standstill rests on that: until it is received, its receiver's
/// signal is raised, a [`deadline`](Transport::deadline) keeps a node from resting, or
/// [`signal_arrivals`](Transport::signal_arrivals) tells of it.
pub trait Transport: Send {
    /// Sends `packet` to another node, or gives it back if that cannot be done just now. If it has copied the packet's
    /// events, it gives their emptied list.
    fn send(&mut self, to: usize, packet: Packet) -> Result<Events, Packet>;

    /// Adds the packets that have arrived to `arrived`.
    fn receive(&mut self, receiver: Receiver, arrived: &mut VecDeque<Packet>);

    /// Passes on what it has accepted and still holds, as far as it can. Gives the number of messages that are left.
    fn pass_on(&mut self) -> usize {
        0
    }

    /// The batches that it still holds.
    fn held(&self) -> Vec<&Batch> {
        Vec::new()
    }

    /// Gives up the batches that it holds, and forgets all promises. Every node does so before a hand-over's barrier.
    fn reset(&mut self) -> Vec<Batch> {
        Vec::new()
    }

    /// The hand-over is done, and the node goes on under `layout`.
    fn resume(&mut self, _layout: &Layout) {}

    /// When a packet will arrive that raises no signal.
    fn deadline(&self) -> Option<Duration> {
        None
    }

    /// Signals every node for which a packet waits that has raised no signal. The last node to rest calls it.
    fn signal_arrivals(&self) {}

    /// The node that holds back the clock of a lane with several senders.
    fn slowest_sender(&self) -> Option<usize> {
        None
    }

    /// Whether an earlier packet for node `to` is still on its way.
    fn is_congested(&self, _to: usize) -> bool {
        false
    }

    /// Whether a packet for node `to` costs so much that one which can wait should, so that more goes in the next.
    fn should_gather(&self, _to: usize, _is_on_cycle: bool) -> bool {
        false
    }

    /// A packet for node `to` has been turned away by its full pool.
    fn bounce(&mut self, _to: usize) {}

    /// What a waiting node must keep calling, if packets raise no signal by themselves.
    fn poller(&self) -> Option<Poll> {
        None
    }
}
