//! The hand-over, which sets up a node's timelines at the start and after each migration.
//!
//! While it lasts, no node sends. Each empties its channels, and leaves the LPs and events that change their place at the
//! [exchange](crate::engine::parallel::control::Exchange), with the earliest stamp of what it keeps. From all those, the last node
//! to arrive works out every clock afresh. No common simulated time is needed: an LP that is ahead of its new timeline only
//! ever ran events that were safe, so nothing can arrive in its past.

use super::Node;
use crate::{
    engine::{
        ending::Ending,
        parallel::{
            control::{Agreement, Backlog, Contribution, Transfer},
            flow::{Moving, Occupant, Space},
            layout::Transition,
            store::{Events, Tools},
            timeline::{Inputs, Outputs, Timeline},
        },
    },
    host::{
        self,
        costs::{EVENT, MOVING_AN_LP},
    },
    lp::{Event, Fault, FaultKind, Stamp, Time},
    result::Activity,
};
use std::{
    collections::BTreeSet,
    mem,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, atomic::Ordering::Relaxed},
};

impl Node {
    /// Begins a step with a hand-over in which no LP moves. Gives `false` if another node's thread has died.
    pub(super) fn open(&mut self, transition: &Transition, starts_lps: bool) -> bool {
        let mut contribution = Contribution::new(&transition.layout);
        if starts_lps && let Err(fault) = self.start_lps(&mut contribution) {
            self.shared.control.halt(Ending::Fault(fault));
        }
        self.mailbox.withdraw(&*self.shared.flows.remote, &self.shared.control.signals);
        self.receive_all();
        let is_done = self.hand_over(transition, contribution).is_some();
        self.meter.lap(if self.timelines.is_empty() { Activity::Idle } else { Activity::Executing });
        is_done
    }

    /// The hand-over of a migration, once all nodes have paused.
    pub(super) fn move_to(&mut self, transition: &Transition) -> Option<Backlog> {
        let mut contribution = Contribution::new(&transition.layout);
        self.receive_all();
        self.shared.flows.remote.charge_anew(&|visit| self.visit_pending(visit), &mut contribution, self.meter.now());
        self.hand_over(transition, contribution)
    }

    /// What LPs send at the start goes straight to its receivers, and takes no buffer space.
    fn start_lps(&mut self, contribution: &mut Contribution<'_>) -> Result<(), Box<Fault>> {
        let shared = Arc::clone(&self.shared);
        let (rules, layout) = (shared.prepared.rules(), Arc::clone(&self.layout));
        for (slot, &id) in layout.by_node[self.id].iter().enumerate() {
            for (index, &lp) in layout.timelines[id].lps.iter().enumerate() {
                let Node { effects, probe, meter, pending, timelines, id: node, .. } = self;
                let (places, is_called) = (&layout.places, shared.control.call_for(*node));
                let tools = Tools { rules: &rules, places, timeline: id as u32, effects, probe, is_called, classes: 1 };
                let mut count = |event: Event<()>| {
                    *pending += 1;
                    meter.counters.messages += u64::from(event.to != event.from.0);
                    meter.counters.remote_messages += u64::from(layout.homes[event.to as usize] != *node);
                };
                let start = || timelines[slot].store.start(index, tools, contribution, &mut count);
                let started = catch_unwind(AssertUnwindSafe(start));
                host::charge(EVENT);
                if mem::take(self.effects.is_urgent()) {
                    self.meter.lap(Activity::Executing);
                    self.do_work();
                    self.effects.fault.take().map_or(Ok(()), Err)?;
                }
                let done = started.map_err(|panic| FaultKind::panic(&*panic)).and_then(|()| self.publish());
                done.map_err(|kind| Box::new(Fault { lp, time: Time::ZERO, kind }))?;
            }
        }
        Ok(())
    }

    fn hand_over(&mut self, transition: &Transition, mut contribution: Contribution<'_>) -> Option<Backlog> {
        let (shared, mut backlog) = (Arc::clone(&self.shared), Backlog::default());
        let kept = self.give_up(transition, &mut contribution, &mut backlog);
        contribution.stop = self.effects.totals.stop;
        // Its events must not be counted twice once other nodes go on with them.
        shared.gauges[self.id].pending.store(0, Relaxed);
        shared.exchange.deposit(contribution);

        let wait = |signal: &_| self.waiter.wait(signal);
        if !shared.control.meet(self.id, wait, || shared.exchange.conclude(&transition.layout)) {
            return None;
        }
        self.layout = Arc::clone(&transition.layout);
        self.mailbox.transport.resume(&self.layout);
        let (transfers, agreement) = shared.exchange.collect(self.id);
        self.adopt(kept, transfers, &agreement, &mut backlog);
        Some(backlog)
    }

    /// Takes all that changes its place out of the timelines. Gives those that are kept, under their new numbers.
    fn give_up(
        &mut self,
        transition: &Transition,
        contribution: &mut Contribution<'_>,
        backlog: &mut Backlog,
    ) -> Vec<Timeline> {
        let (old, signals, mut kept) = (&*self.layout, &*self.shared.control.signals, Vec::new());
        let mut unsent: Vec<_> =
            self.mailbox.reset().into_iter().map(|batch| (old.lanes[batch.lane].to, batch.events)).collect();
        for mut timeline in mem::take(&mut self.timelines) {
            let (fate, null_links) = (&transition.fates[timeline.id], BTreeSet::new());
            Moving {
                node: self.id,
                old,
                transition,
                signals,
                contribution,
                backlog,
                timeline: timeline.id,
                null_links,
            }
            .carry_over(timeline.inputs.occupants().collect(), &self.shared.flows);
            for (batch, target) in timeline.outputs.targets().into_iter().enumerate() {
                unsent.push((target, timeline.store.take_batch(batch, Events::default())));
            }
            timeline.store.give_up(fate, contribution);
            let moved = if fate.is_kept { fate.leaving.len() } else { old.timelines[timeline.id].lps.len() };
            host::charge(MOVING_AN_LP * moved as u32);
            if let Some(successor) = fate.successor.filter(|_| fate.is_kept) {
                contribution.earliest[successor] = contribution.earliest[successor].min(timeline.pending());
                kept.push(Timeline { id: successor, ..timeline });
            }
        }
        for (target, events) in unsent.into_iter().filter(|(_, events)| !events.is_empty()) {
            backlog.add(events.len() as u64, self.front);
            events.hand_over(&old.timelines[target].lps, contribution);
        }
        kept
    }

    /// Builds the timelines of the new layout from those that were `kept` and from the `transfers` for them.
    fn adopt(
        &mut self,
        kept: Vec<Timeline>,
        transfers: Vec<(usize, Transfer)>,
        agreement: &Agreement,
        backlog: &mut Backlog,
    ) {
        let (shared, layout) = (Arc::clone(&self.shared), Arc::clone(&self.layout));
        let (own, settled) = (&layout.by_node[self.id], &agreement.settled);
        let mut gains: Vec<Vec<Transfer>> = own.iter().map(|_| Vec::new()).collect();
        transfers.into_iter().for_each(|(id, transfer)| gains[layout.timelines[id].slot].push(transfer));
        let mut kept = kept.into_iter().peekable();

        self.meter.counters.buffered = 0;
        for (&id, mut gains) in own.iter().zip(gains) {
            let shape = self.shape(id);
            let mut timeline = kept
                .next_if(|timeline| timeline.id == id)
                .unwrap_or_else(|| Timeline::new(id, (shared.empty_store)(shape)));
            timeline.inputs = Inputs::new(id, &layout, &shared.flows);
            timeline.inputs.jump(&settled.clocks);
            timeline.outputs = Outputs::new(id, &layout, &shared.flows, &agreement.charges);
            timeline.outputs.jump(&settled.clocks, &mut self.mailbox);
            timeline.store.adopt(&mut gains, &layout.places, shape, timeline.outputs.targets().len());
            timeline.store.set_limit(self.limit);
            (timeline.bound, timeline.queued) = (settled.bounds[id], timeline.store.queued());
            for occupant in gains.into_iter().flat_map(|gain| gain.occupants) {
                timeline.inputs.occupy(self.refit(occupant, id, &settled.bounds, backlog), &mut self.meter);
            }
            self.timelines.push(timeline);
        }
        self.renew_agenda();
        self.latest_turn = 0;
        self.pending = self.timelines.iter().map(|timeline| timeline.queued).sum();
        self.heed_stop(agreement.stop);
    }

    /// An occupant that was carried over to `timeline`, as its lane's flow will have it. `bounds` go by timeline.
    fn refit(&self, occupant: Occupant, timeline: usize, bounds: &[Stamp], backlog: &mut Backlog) -> Occupant {
        let Space::Credit(input) = occupant.space else { return occupant };
        let lane = &self.layout.lanes[self.layout.timelines[timeline].lanes_in[input]];
        let until = self.shared.flows.of(lane).in_use_after_move(occupant.until, bounds[lane.from]);
        if until.stamp < occupant.until.stamp {
            backlog.add(occupant.slots, occupant.until.stamp);
        }
        Occupant { until, ..occupant }
    }
}
