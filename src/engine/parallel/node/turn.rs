//! One timeline's turn: a short slice of events, then the freeing of buffer space and the sending of promises.
//!
//! Two readings of the clock would cost as much as a cheap event does, so cheap events are timed by the burst.
//! Costly ones are timed singly, which gives policies each LP's own load.

use super::{
    Node,
    timeline::{Burst, Tools},
};
use crate::{
    lp::{Fault, FaultKind, Key, Process},
    machine::Flow,
    result::Activity,
};
use std::{
    mem,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::atomic::Ordering::Relaxed,
    time::Duration,
};

/// The longest that messages and promises wait in a node while it executes, unless one event takes longer.
const SLICE: Duration = Duration::from_micros(20);
/// Events that take this many nanoseconds are timed singly.
const COSTLY: u64 = 2000;
const LONGEST_STRIDE: u64 = 1024;

impl<P: Process> Node<'_, P> {
    pub(super) fn turn(&mut self, slot: usize) -> Result<(), Box<Fault>> {
        self.pay_for_refusals();
        self.meter.lap(Activity::Messaging);
        let queued = self.timelines[slot].queue.len();
        let sliced = catch_unwind(AssertUnwindSafe(|| self.slice(slot)));
        self.pending = self.pending + self.timelines[slot].queue.len() - queued;
        let turn = sliced.map_err(|panic| self.blame(slot, FaultKind::panic(&*panic)))?;
        if let Some(fault) = self.effects.fault.take() {
            return Err(fault);
        }
        self.publish().and_then(|()| self.settle(slot, turn)).map_err(|kind| self.blame(slot, kind))?;
        self.timelines[slot].in_line = false;
        if !turn.stalled {
            self.line_up(slot);
        }
        Ok(())
    }

    fn slice(&mut self, slot: usize) -> Burst {
        let (common, began) = (self.common, self.meter.now());
        let (flow, called) = (common.machine.flow, common.control.call_for(self.id));
        let mut turn = Burst::default();
        loop {
            let tools = Tools {
                rules: &common.rules,
                places: &self.layout.places,
                effects: &mut self.effects,
                probe: &mut self.probe,
                classes: flow == Flow::Reserve,
            };
            let burst = self.timelines[slot].burst(tools, &called);
            turn = turn.then(burst);
            if burst.events == 0 || self.effects.fault.get().is_some() {
                break;
            }
            self.account(slot, burst.events.into());
            // An iPSC node sends each event's messages before it takes up the next.
            if burst.stalled || flow == Flow::Ipsc || self.meter.now() - began >= SLICE || called() {
                break;
            }
        }
        self.meter.counters.events += u64::from(turn.events);
        self.meter.counters.messages += turn.messages;
        turn
    }

    /// Does the work that the burst's last event declared, times the burst, and fits the stride to that.
    fn account(&mut self, slot: usize, events: u64) {
        let worked = self.do_work();
        let nanos = self.meter.lap(Activity::Executing).as_nanos() as u64;
        self.meter.last_event = self.meter.now();
        let (timeline, mean) = (&mut self.timelines[slot], nanos / events);
        let own = if events == 1 { nanos } else { nanos.min(worked.as_nanos() as u64) };
        timeline.residents[timeline.current].ledger.busy_nanos += own;
        self.meter.service.saturating_record_n(mean, events);
        timeline.stride = if mean >= COSTLY || self.common.machine.flow == Flow::Ipsc {
            1
        } else {
            (SLICE.as_nanos() as u64 / mean.max(1)).min(u64::from(timeline.stride) * 4).min(LONGEST_STRIDE) as u32
        };
    }

    /// Spends the declared work, and on a slow node the extra time that its handlers would have taken.
    pub(super) fn do_work(&mut self) -> Duration {
        let machine = self.common.machine;
        let mut work = Duration::from_nanos(mem::take(&mut self.effects.work));
        let mut lag = Duration::ZERO;
        if machine.is_uneven() {
            let slowdown = machine.slowdown(self.id, self.meter.now() - self.meter.start);
            work = Duration::try_from_secs_f64(work.as_secs_f64() * slowdown).unwrap_or(work);
            lag = self.meter.now().elapsed().mul_f64((slowdown - 1.0).max(0.0));
        }
        if !(work + lag).is_zero() {
            self.worker.spend(work + lag, || self.common.control.is_stopped());
        }
        work
    }

    /// Each message that this node's full pool turned away has interrupted it.
    fn pay_for_refusals(&mut self) {
        let cost = self.common.machine.full_buffer_cost.0;
        if let Some(pool) = self.common.pools.get(self.id).filter(|_| !cost.is_zero()) {
            self.worker.spend(cost * pool.take_refusals(), || self.common.control.is_stopped());
        }
    }

    /// Updates the gauges. Other nodes' are read only when this one has more than its share of pending events.
    pub(super) fn publish(&self) -> Result<(), FaultKind> {
        let (gauges, limit) = (&self.common.gauges[self.id], self.common.rules.max_pending);
        gauges.events.store(self.meter.counters.events, Relaxed);
        gauges.generated.store(self.effects.generated, Relaxed);
        gauges.pending.store(self.pending as u64, Relaxed);
        if self.pending * self.common.nodes() > limit && self.common.total(|gauges| &gauges.pending) > limit as u64 {
            return Err(FaultKind::TooManyPending { limit });
        }
        Ok(())
    }

    fn settle(&mut self, slot: usize, turn: Burst) -> Result<(), FaultKind> {
        let (timeline, flow) = (&mut self.timelines[slot], self.common.machine.flow);
        timeline.advance();
        // A slot is taken until its message is consumed. Credit is only taken while the sender is further on.
        let mut reached = Key::before(timeline.bound);
        if flow != Flow::Safe {
            reached = reached.max(timeline.latest);
            self.meter.gauge_buffer();
        }
        let slots = timeline.inlets.release(reached, &self.layout, &mut self.post, &mut self.meter);
        (0..slots).for_each(|_| self.common.release_slot(self.id));
        self.meter.gauge_buffer();
        timeline.flush(turn, &self.layout, flow, &mut self.post, &mut self.meter)
    }

    fn blame(&self, slot: usize, kind: FaultKind) -> Box<Fault> {
        let timeline = &self.timelines[slot];
        let ledger = &timeline.residents[timeline.current].ledger;
        Box::new(Fault { lp: ledger.id, time: ledger.now, kind })
    }
}
