//! One timeline's turn: a few bursts of events, then the freeing of buffer space and the sending of promises.

use super::Node;
use crate::{
    engine::parallel::{
        store::{Burst, Tools},
        timeline::Turn,
        transport::Packet,
    },
    lp::{Fault, FaultKind, Key, Stamp},
    result::Activity,
};
use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::atomic::Ordering::Relaxed,
};

impl Node {
    pub(super) fn turn(&mut self, slot: usize) -> Result<(), Box<Fault>> {
        self.latest_turn = slot;
        self.pay_for_interruptions();
        self.meter.lap(Activity::Messaging);
        let (queued, stop) = (self.timelines[slot].queued, self.effects.totals.stop);
        let executed = catch_unwind(AssertUnwindSafe(|| self.execute(slot)));
        self.pending = self.pending + self.timelines[slot].queued - queued;
        let turn = executed.map_err(|panic| self.blame(slot, FaultKind::panic(&*panic)))?;
        if let Some(fault) = self.effects.fault.take() {
            return Err(fault);
        }
        if self.effects.totals.stop < stop {
            // The new limit closes the queue's open bucket, which then no longer shows how far the timeline has got.
            self.timelines[slot].advance();
            self.announce_stop();
        }
        self.front = self.front.max(turn.latest.stamp);
        // An event's messages do not leave before its work is done.
        let is_put_off = self.worker.is_in_debt();
        let settled = self.publish().and_then(|()| if is_put_off { Ok(()) } else { self.settle(slot, turn) });
        settled.map_err(|kind| self.blame(slot, kind))?;
        if is_put_off || !turn.is_stalled {
            self.agenda.add(slot);
        }
        Ok(())
    }

    fn execute(&mut self, slot: usize) -> Burst {
        let (began, stop) = (self.meter.now(), self.effects.totals.stop);
        // A burst is sized to fill the turn, so one that has filled most of it is not followed by another.
        let (mut turn, length) = (Burst::default(), self.timelines[slot].turn_length.length * 3 / 4);
        loop {
            let shared = &*self.shared;
            let tools = Tools {
                rules: &shared.prepared.rules(),
                places: &self.layout.places,
                timeline: self.timelines[slot].id as u32,
                effects: &mut self.effects,
                probe: &mut self.probe,
                is_called: shared.control.call_for(self.id),
                classes: self.classes,
            };
            let burst = self.timelines[slot].burst(tools, self.limit);
            turn = turn.then(burst);
            *self.effects.is_urgent() = false;
            if burst.events == 0 || self.effects.fault.get().is_some() {
                break;
            }
            self.account(slot, &burst);
            let is_over = burst.is_stalled
                || burst.is_far_enough
                || self.meter.now() - began >= length
                || turn.events >= self.events_per_turn
                || self.effects.totals.stop < stop;
            if is_over || self.worker.is_in_debt() || self.shared.control.call_for(self.id).load(Relaxed) {
                break;
            }
        }
        let timeline = &mut self.timelines[slot];
        // Nodes that share a core cannot overlap anyway.
        let lookahead = || timeline.outputs.cyclic_lookahead(&self.layout).filter(|_| self.waiter.has_own_core());
        timeline.turn_length.note_turn(self.meter.now() - began, turn.events, timeline.bound.time, lookahead);
        self.meter.counters.events += u64::from(turn.events);
        self.meter.counters.consumed += u64::from(turn.consumed);
        self.meter.counters.messages += turn.messages;
        turn
    }

    /// Tells every other node of the stop that one of its LPs has called for.
    #[cold]
    fn announce_stop(&mut self) {
        let stop = self.effects.totals.stop;
        for node in (0..self.layout.by_node.len()).filter(|&node| node != self.id) {
            self.mailbox.post(node, Packet::Stop(stop));
        }
        self.heed_stop(stop);
    }

    /// Updates the gauges. Other nodes' are read only when this one has more than its share of pending events.
    pub(super) fn publish(&self) -> Result<(), FaultKind> {
        let shared = &*self.shared;
        let (gauges, limit) = (&shared.gauges[self.id], shared.prepared.settings.limits.pending_events);
        gauges.events.store(self.meter.counters.events, Relaxed);
        gauges.generated.store(self.effects.totals.generated, Relaxed);
        if self.publish_pending() * shared.nodes() > limit && shared.total(|gauges| &gauges.pending) > limit as u64 {
            return Err(FaultKind::TooManyPending { limit });
        }
        Ok(())
    }

    /// Updates the gauge of its pending events, and gives their number.
    #[inline]
    pub(super) fn publish_pending(&self) -> usize {
        let pending = self.pending + self.mailbox.held;
        self.shared.gauges[self.id].pending.store(pending as u64, Relaxed);
        pending
    }

    /// Advances the timeline's clock, frees the buffer space that it has got past, and sends its messages and promises.
    fn settle(&mut self, slot: usize, burst: Burst) -> Result<(), FaultKind> {
        let (timeline, shared) = (&mut self.timelines[slot], &*self.shared);
        timeline.advance();
        // What lies beyond the limit cannot be consumed, and must not keep other timelines from getting there.
        let passed = Key::before(if timeline.bound < self.limit { timeline.bound } else { Stamp::NEVER });
        let pool_slots = timeline.inputs.release(passed, burst.latest, &mut self.mailbox, &mut self.meter);
        if pool_slots > 0 {
            shared.flows.remote.release(self.id, pool_slots, &shared.control.signals);
        }
        self.meter.gauge_buffer();
        timeline.outputs.flush(&mut Turn {
            events: burst.events,
            is_stalled: burst.is_stalled,
            bound: timeline.bound,
            reached: burst.latest.stamp.min(timeline.bound),
            store: &mut *timeline.store,
            layout: &self.layout,
            flows: &shared.flows,
            mailbox: &mut self.mailbox,
            meter: &mut self.meter,
        })
    }

    fn blame(&self, slot: usize, kind: FaultKind) -> Box<Fault> {
        let store = &self.timelines[slot].store;
        let ledger = store.ledger(store.current());
        Box::new(Fault { lp: ledger.id, time: ledger.now, kind })
    }
}
