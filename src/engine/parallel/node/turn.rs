//! One timeline's turn: a short slice of events, then the freeing of buffer space and the sending of promises.

use super::Node;
use crate::{
    engine::parallel::{
        packet::Packet,
        timeline::{Burst, Tools, Turn},
    },
    lp::{Fault, FaultKind, Key, Process, Stamp},
    result::Activity,
};
use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::atomic::Ordering::Relaxed,
};

impl<P: Process> Node<P> {
    pub(super) fn turn(&mut self, slot: usize) -> Result<(), Box<Fault>> {
        self.latest_turn = slot;
        self.pay_for_interruptions();
        self.meter.lap(Activity::Messaging);
        let (queued, stop) = (self.timelines[slot].queue.len(), self.effects.totals.stop);
        let sliced = catch_unwind(AssertUnwindSafe(|| self.slice(slot)));
        self.pending = self.pending + self.timelines[slot].queue.len() - queued;
        let turn = sliced.map_err(|panic| self.blame(slot, FaultKind::panic(&*panic)))?;
        if let Some(fault) = self.effects.fault.take() {
            return Err(fault);
        }
        if self.effects.totals.stop < stop {
            // The new limit closes the queue's open bucket, which then no longer shows how far the timeline has got.
            self.timelines[slot].advance();
            self.announce_stop();
        }
        self.publish().and_then(|()| self.settle(slot, turn)).map_err(|kind| self.blame(slot, kind))?;
        if !turn.is_stalled {
            self.agenda.add(slot);
        }
        Ok(())
    }

    fn slice(&mut self, slot: usize) -> Burst {
        let (began, stop) = (self.meter.now(), self.effects.totals.stop);
        // A burst is sized to fill the slice, so one that has filled most of it is not followed by another.
        let (mut turn, length) = (Burst::default(), self.timelines[slot].slice.length * 3 / 4);
        loop {
            let shared = &*self.shared;
            let tools = Tools {
                rules: &shared.prepared.rules(),
                places: &self.layout.places,
                effects: &mut self.effects,
                probe: &mut self.probe,
                limit: self.limit,
                has_classes: shared.discipline.has_classes,
            };
            let burst = self.timelines[slot].burst(tools, shared.control.call_for(self.id));
            turn = turn.then(burst);
            *self.effects.is_urgent() = false;
            if burst.events == 0 || self.effects.fault.get().is_some() {
                break;
            }
            self.account(slot, burst.events.into());
            let is_over = burst.is_stalled
                || burst.is_far_enough
                || self.meter.now() - began >= length
                || self.effects.totals.stop < stop;
            if is_over || self.shared.discipline.sends_after_each_event || self.shared.control.call_for(self.id)() {
                break;
            }
        }
        let timeline = &mut self.timelines[slot];
        // Nodes that share a core cannot overlap anyway.
        let lookahead = || timeline.outputs.cyclic_lookahead(&self.layout).filter(|_| self.patience.has_own_core());
        timeline.slice.note_turn(self.meter.now() - began, turn.events, timeline.bound.time, lookahead);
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
        let pending = self.pending + self.mailbox.unsent_on_bus();
        self.shared.gauges[self.id].pending.store(pending as u64, Relaxed);
        pending
    }

    /// Advances the timeline's clock, frees the buffer space that it has got past, and sends its messages and promises.
    fn settle(&mut self, slot: usize, burst: Burst) -> Result<(), FaultKind> {
        let (timeline, shared) = (&mut self.timelines[slot], &*self.shared);
        timeline.advance();
        self.front = self.front.max(timeline.latest.stamp);
        // What lies beyond the limit cannot be consumed, and must not keep other timelines from getting there.
        let mut passed = Key::before(if timeline.bound < self.limit { timeline.bound } else { Stamp::NEVER });
        if shared.discipline.frees_on_execution {
            passed = passed.max(timeline.latest);
            self.meter.gauge_buffer();
        }
        let pool_slots = timeline.inputs.release(passed, &mut self.mailbox, &mut self.meter);
        if pool_slots > 0 {
            shared.flows.remote.release(self.id, pool_slots, &shared.control.signals);
        }
        self.meter.gauge_buffer();
        let turn = Turn {
            events: burst.events,
            is_stalled: burst.is_stalled,
            bound: timeline.bound,
            reached: timeline.latest.stamp.min(timeline.bound),
            residents: &timeline.residents,
            current: timeline.current as u32,
        };
        timeline.outputs.flush(&turn, &self.layout, &shared.flows, &mut self.mailbox, &mut self.meter)
    }

    fn blame(&self, slot: usize, kind: FaultKind) -> Box<Fault> {
        let timeline = &self.timelines[slot];
        let ledger = &timeline.residents[timeline.current].ledger;
        Box::new(Fault { lp: ledger.id, time: ledger.now, kind })
    }
}
