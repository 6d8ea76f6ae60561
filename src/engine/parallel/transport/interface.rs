//! What a transport must do.

use crate::engine::parallel::packet::Packet;
use std::time::Instant;

/// Looks for packets, and raises the signals of the nodes that they are for.
pub type Poll = Box<dyn Fn() + Send>;

/// One node's end of a transport.
///
/// The batches from one node to another arrive in the order in which they were sent, and none overtakes another kind of
/// packet. A packet is never in flight unseen, and the proof of a standstill rests on that: until it is received, its
/// receiver's signal is raised, or [`next_arrival`](Transport::next_arrival) tells of it.
pub trait Transport<M>: Send {
    /// Sends `packet` to another node, or gives it back if that cannot be done just now.
    fn send(&mut self, to: usize, packet: Packet<M>) -> Result<(), Packet<M>>;

    /// The next packet that has arrived. `is_signalled` says that the node's signal had been raised.
    fn receive(&mut self, is_signalled: bool) -> Option<Packet<M>>;

    /// The next packet that was sent to this node, even if it is still on its way. No node may be sending.
    fn receive_early(&mut self) -> Option<Packet<M>> {
        self.receive(true)
    }

    /// When a packet will arrive that raises no signal.
    fn next_arrival(&self) -> Option<Instant> {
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
