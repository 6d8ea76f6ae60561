//! How a node takes in what has been sent to it.

use super::Node;
use crate::{
    engine::parallel::packet::Packet,
    lp::{Process, Stamp},
};

impl<P: Process> Node<P> {
    /// Between two turns. `is_signalled` says that the node's signal had been raised.
    #[inline]
    pub(super) fn receive(&mut self, is_signalled: bool) {
        while let Some(packet) = self.mailbox.receive(is_signalled) {
            self.accept(packet);
        }
        if let Some(bus) = &mut self.mailbox.bus
            && bus.has_news(is_signalled)
            && self.agenda.is_empty()
        {
            // A stop goes out ahead of the promises that reach beyond it, so the promise must be read first.
            let promised = bus.least_promise();
            while let Some(packet) = self.mailbox.receive(true) {
                self.accept(packet);
            }
            self.empty_inboxes(Some(promised));
        }
    }

    /// Takes in all that was sent here, even a packet that is still on its way. No node may be sending.
    pub fn receive_all(&mut self) {
        while let Some(packet) = self.mailbox.receive_early() {
            self.accept(packet);
        }
        self.empty_inboxes(None);
    }

    #[inline]
    fn accept(&mut self, packet: Packet<P::Message>) {
        let layout = &*self.layout;
        match packet {
            Packet::Batch(mut batch) => {
                let slot = layout.timelines[layout.lanes[batch.lane].to].slot;
                let timeline = &mut self.timelines[slot];
                timeline.inputs.admit(&batch, layout, &self.shared.flows, &mut self.meter);
                self.pending += batch.events.len();
                batch.events.drain(..).for_each(|event| timeline.queue.push(event));
                self.mailbox.recycle(batch.events);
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

    /// Takes in what the bus has. A node that has nothing safe left takes the least promise from before that too.
    fn empty_inboxes(&mut self, promised: Option<Stamp>) {
        // On the bus, a node has one timeline at most.
        let (Some(bus), Some(timeline)) = (&mut self.mailbox.bus, self.timelines.first_mut()) else { return };
        // By its next stall it will be within a lookahead of that promise, and so have no backlog.
        let caught_up = promised.map_or(Stamp::NEVER, |promised| Stamp::at(promised.time - bus.lookahead));
        let queued = timeline.queue.len();
        bus.receive(promised, |pile, sent_at| {
            timeline.inputs.admit_pile(pile, sent_at.min(caught_up), &self.layout, &mut self.meter);
            pile.events.drain(..).for_each(|event| timeline.queue.push(event));
        });
        let arrived = timeline.queue.len() - queued;
        self.pending += arrived;
        if promised.is_some_and(|promised| timeline.inputs.raise_all(promised)) || arrived > 0 {
            self.agenda.add(0);
        }
    }
}
