//! How a node takes in what has been sent to it.

use super::Node;
use crate::{
    engine::parallel::transport::{Packet, Receiver},
    host::{self, costs::PACKET},
};

impl Node {
    /// Between two turns. `is_signalled` says that the node's signal had been raised.
    #[inline]
    pub(super) fn receive(&mut self, is_signalled: bool) {
        let is_stalled = self.agenda.is_empty() && self.mailbox.arrived.is_empty();
        self.receive_as(Receiver::Running { is_signalled, is_stalled });
    }

    /// Takes in all that was sent here, even a packet that is still on its way. No node may be sending.
    pub fn receive_all(&mut self) {
        self.receive_as(Receiver::Paused);
    }

    #[inline]
    fn receive_as(&mut self, receiver: Receiver) {
        self.mailbox.receive(receiver);
        while let Some(packet) = self.mailbox.arrived.pop_front() {
            host::charge(PACKET);
            self.accept(packet);
        }
    }

    fn accept(&mut self, packet: Packet) {
        let layout = &*self.layout;
        match packet {
            Packet::Batch(mut batch) => {
                let (lane, messages) = (&layout.lanes[batch.lane], batch.events.len());
                let slot = layout.timelines[lane.to].slot;
                let timeline = &mut self.timelines[slot];
                timeline.inputs.admit(&batch, layout, &self.shared.flows, &mut self.meter);
                if messages > 0 {
                    host::fetch(|| if lane.is_remote() { batch.events.bytes() } else { 0 });
                    timeline.store.enqueue(&mut batch.events);
                    (timeline.queued, self.pending) = (timeline.queued + messages, self.pending + messages);
                    self.mailbox.recycle(batch.events);
                }
                self.agenda.add(slot);
            }
            Packet::Credit { lane, slots } => {
                let slot = layout.timelines[layout.lanes[lane].from].slot;
                self.timelines[slot].outputs.refund(lane, slots);
                self.agenda.add(slot);
            }
            Packet::Stop(stop) => self.heed_stop(stop),
        }
    }
}
