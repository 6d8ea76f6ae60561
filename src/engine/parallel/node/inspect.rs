//! Looking into a node, and adding to it, while no node is sending.

use super::Node;
use crate::{
    engine::parallel::{
        bus::Bus,
        flow::{BlockedSend, Space, StuckNode},
        mailbox::Obstacle,
    },
    lp::{Event, LpId, Process, Stamp},
};

impl<P: Process> Node<P> {
    /// Shows `visit` each event that is queued here or has yet to leave, with its receiver.
    pub fn visit_pending(&self, visit: &mut dyn FnMut(&Event<P::Message>, LpId)) {
        let receiver =
            |event: &Event<P::Message>, timeline: usize| self.layout.timelines[timeline].lps[event.to as usize];
        for timeline in &self.timelines {
            for event in timeline.queue.events() {
                if !timeline.residents[event.to as usize].ledger.has_cancelled(event) {
                    visit(event, receiver(event, timeline.id));
                }
            }
            timeline.outputs.unsent().for_each(|(event, target)| visit(event, receiver(event, target)));
        }
        for batch in self.mailbox.unsent() {
            batch.events.iter().for_each(|event| visit(event, receiver(event, self.layout.lanes[batch.lane].to)));
        }
        for (event, node) in self.mailbox.bus.iter().flat_map(Bus::unsent) {
            visit(event, receiver(event, self.layout.by_node[node][0]));
        }
    }

    pub fn has_pending(&self) -> bool {
        self.timelines.iter().any(|timeline| timeline.queue.len() > timeline.cancelled) || {
            let mut has_any = false;
            self.visit_pending(&mut |_, _| has_any = true);
            has_any
        }
    }

    /// Queues an event for one of its LPs. The next step must begin with a hand-over, since clocks may have passed it.
    pub fn insert(&mut self, mut event: Event<P::Message>) {
        let place = self.layout.places[event.to as usize];
        let timeline = &mut self.timelines[self.layout.timelines[place.timeline as usize].slot];
        event.to = place.index;
        timeline.bound = Stamp::ZERO;
        timeline.queue.push(event);
    }

    /// Its part in a deadlock.
    pub fn stuck(&self) -> StuckNode {
        let batch = self.mailbox.unsent().next().filter(|_| self.mailbox.obstacle == Some(Obstacle::FullPool));
        let blocked = batch.map(|batch| {
            let lane = &self.layout.lanes[batch.lane];
            let receiver = |index: u32| self.layout.timelines[lane.to].lps[index as usize];
            let (from, to) = batch.events.first().map_or(lane.ends, |event| (event.from, receiver(event.to)));
            BlockedSend { from, to, is_null: batch.events.is_empty() }
        });
        let occupants = self.timelines.iter().flat_map(|timeline| timeline.inputs.occupants());
        StuckNode { blocked, occupants: occupants.filter(|occupant| occupant.space == Space::Pool).collect() }
    }
}
