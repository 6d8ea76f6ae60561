//! Looking into a node, and adding to it, while no node is sending.

use super::Node;
use crate::{
    engine::parallel::{
        flow::{BlockedSend, Space, StuckNode},
        store::{Events, Visit},
        transport::Obstacle,
    },
    lp::{Event, Stamp},
};
use std::any::Any;

impl Node {
    /// Shows `visit` each event that is queued here or has yet to leave. Its header is addressed to its LP's id.
    pub fn visit_pending(&self, visit: &mut Visit<'_>) {
        let mut visit_for = |timeline: usize, header: Event<()>, event: &dyn Any| {
            visit(Event { to: self.layout.timelines[timeline].lps[header.to as usize].0, ..header }, event);
        };
        for timeline in &self.timelines {
            timeline.store.visit_queued(&mut |header, event| visit_for(timeline.id, header, event));
            for (batch, target) in timeline.outputs.targets().into_iter().enumerate() {
                timeline.store.visit_batch(batch, &mut |header, event| visit_for(target, header, event));
            }
        }
        for batch in self.mailbox.unsent() {
            batch.events.visit(&mut |header, event| visit_for(self.layout.lanes[batch.lane].to, header, event));
        }
    }

    pub fn has_pending(&self) -> bool {
        self.timelines.iter().any(|timeline| timeline.queued > timeline.cancelled) || {
            let mut has_any = false;
            self.visit_pending(&mut |_, _| has_any = true);
            has_any
        }
    }

    /// Queues events for one of its timelines. The next step must begin with a hand-over, since clocks may have passed them.
    pub fn insert(&mut self, slot: usize, mut events: Events) {
        let timeline = &mut self.timelines[slot];
        (timeline.bound, timeline.queued) = (Stamp::ZERO, timeline.queued + events.len());
        timeline.store.enqueue(&mut events);
    }

    /// Its part in a deadlock.
    pub fn stuck(&self) -> StuckNode {
        let batch = self.mailbox.unsent().next().filter(|_| self.mailbox.obstacle == Some(Obstacle::FullPool));
        let blocked = batch.map(|batch| {
            let lane = &self.layout.lanes[batch.lane];
            let receiver = |index: u32| self.layout.timelines[lane.to].lps[index as usize];
            let first = (!batch.events.is_empty()).then(|| batch.events.header(0));
            let (from, to) = first.map_or(lane.ends, |event| (event.from, receiver(event.to)));
            BlockedSend { from, to, is_null: batch.events.is_empty() }
        });
        let occupants = self.timelines.iter().flat_map(|timeline| timeline.inputs.occupants());
        StuckNode { blocked, occupants: occupants.filter(|occupant| occupant.space == Space::Pool).collect() }
    }
}
