//! The hand-over, which sets up a node's timelines at the start and after each migration.
//!
//! While it lasts, no node sends. Each empties its channels, and leaves the LPs and events that change their place at the
//! [exchange](crate::engine::parallel::exchange), with the earliest stamp of what it keeps. From all those, the last node
//! to arrive works out every clock afresh. No common simulated time is needed: an LP that is ahead of its new timeline only
//! ever ran events that were safe, so nothing can arrive in its past.

use super::{Node, agenda::Agenda};
use crate::{
    engine::{
        ending::Ending,
        parallel::{
            exchange::{Agreement, Contribution, Transfer},
            layout::{Fate, Transition},
            queue::Queue,
            replies::Backlog,
            timeline::{Inputs, Outputs, Timeline},
        },
    },
    lp::{Event, Fault, FaultKind, Key, LpId, Process, Resident, Stamp, Time},
    result::Activity,
};
use std::{
    mem,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, atomic::Ordering::Relaxed},
};

impl<P: Process> Node<P> {
    /// Begins a step with a hand-over in which no LP moves. Gives `false` if another node's thread has died.
    pub(super) fn open(&mut self, transition: &Transition, starts_lps: bool) -> bool {
        let mut contribution = Contribution::new(&transition.layout);
        if starts_lps && let Err(fault) = self.start_lps(&mut contribution) {
            self.shared.control.halt(Ending::Fault(fault));
        }
        self.mailbox.withdraw(&*self.shared.flows.remote, &self.shared.control.signals);
        self.receive_all();
        let is_done = self.hand_over(transition, contribution).is_some();
        self.meter.lap(Activity::Executing);
        is_done
    }

    /// The hand-over of a migration, once all nodes have paused.
    pub(super) fn move_to(&mut self, transition: &Transition) -> Option<Backlog> {
        let mut contribution = Contribution::new(&transition.layout);
        self.receive_all();
        if self.shared.discipline.moves_at_common_time {
            self.charge_by_class(&mut contribution);
        }
        self.hand_over(transition, contribution)
    }

    /// What LPs send at the start goes straight to its receivers, and takes no buffer space.
    fn start_lps(&mut self, contribution: &mut Contribution<'_, P>) -> Result<(), Box<Fault>> {
        let shared = Arc::clone(&self.shared);
        let rules = shared.prepared.rules();
        for slot in 0..self.timelines.len() {
            for index in 0..self.timelines[slot].residents.len() {
                let resident = &mut self.timelines[slot].residents[index];
                let started = catch_unwind(AssertUnwindSafe(|| resident.start(&rules, &mut self.effects)));
                self.pending += self.effects.sent.len();
                while let Some(event) = self.effects.sent.pop() {
                    let to = LpId(event.to);
                    self.meter.counters.messages += u64::from(to != event.from);
                    self.meter.counters.remote_messages += u64::from(self.layout.homes[to.index()] != self.id);
                    if !resident.ledger.has_cancelled(&event) {
                        contribution.add_event(event, to);
                    }
                }
                let lp = resident.ledger.id;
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

    fn hand_over(&mut self, transition: &Transition, mut contribution: Contribution<'_, P>) -> Option<Backlog> {
        let (shared, exchange, old) = (Arc::clone(&self.shared), Arc::clone(&self.exchange), Arc::clone(&self.layout));
        let mut backlog = Backlog::default();
        let mut kept = Vec::new();
        let mut unsent = Vec::new();
        for batch in self.mailbox.take_unsent() {
            unsent.extend(batch.events.into_iter().map(|event| (event, old.lanes[batch.lane].to)));
        }
        if let Some(bus) = &mut self.mailbox.bus {
            unsent.extend(bus.take_unsent().map(|(event, node)| (event, old.by_node[node][0])));
            bus.forget_promises();
        }
        for mut timeline in mem::take(&mut self.timelines) {
            self.pass_on_occupants(&timeline, transition, &mut contribution, &mut backlog);
            unsent.extend(mem::take(&mut timeline.outputs).into_unsent());
            let fate = &transition.fates[timeline.id];
            kept.extend(give_up_departures(timeline, fate, &mut contribution));
        }
        if !unsent.is_empty() {
            backlog.add(unsent.len() as u64, self.front);
        }
        for (event, timeline) in unsent {
            let to = old.timelines[timeline].lps[event.to as usize];
            contribution.add_event(event, to);
        }
        contribution.stop = self.effects.totals.stop;
        // Its events must not be counted twice once other nodes go on with them.
        shared.gauges[self.id].pending.store(0, Relaxed);
        exchange.deposit(contribution);

        let wait = |signal: &_| self.patience.wait(signal);
        if !shared.control.meet(self.id, wait, || exchange.conclude(&transition.layout)) {
            return None;
        }
        self.layout = Arc::clone(&transition.layout);
        let (transfers, agreement) = exchange.collect(self.id);
        self.adopt(kept, transfers, &agreement, &mut backlog);
        Some(backlog)
    }

    /// Builds the timelines of the new layout from those that were `kept` and from the `transfers` for them.
    fn adopt(
        &mut self,
        kept: Vec<Timeline<P>>,
        transfers: Vec<(usize, Transfer<P>)>,
        agreement: &Agreement,
        backlog: &mut Backlog,
    ) {
        let (shared, layout) = (Arc::clone(&self.shared), Arc::clone(&self.layout));
        let (own, settled) = (&layout.by_node[self.id], &agreement.settled);
        let mut gains: Vec<Vec<Transfer<P>>> = own.iter().map(|_| Vec::new()).collect();
        transfers.into_iter().for_each(|(id, transfer)| gains[layout.timelines[id].slot].push(transfer));
        let mut kept = kept.into_iter().peekable();

        self.meter.counters.buffered = 0;
        for (slot, (&id, gains)) in own.iter().zip(gains).enumerate() {
            let (mut residents, mut events, mut occupants) = (Vec::new(), Vec::new(), Vec::new());
            for mut gain in gains {
                residents.append(&mut gain.residents);
                events.push(gain.events);
                occupants.append(&mut gain.occupants);
            }
            residents.sort_unstable_by_key(|resident| resident.ledger.id);
            let mut timeline = match kept.next_if(|timeline| timeline.id == id) {
                Some(mut timeline) => {
                    timeline.residents.append(&mut residents);
                    timeline.queue.reshape(self.shape(id), events);
                    timeline
                }
                None => Timeline::new(id, residents, Queue::new(self.shape(id), events)),
            };
            timeline.queue.set_limit(self.limit);
            timeline.inputs = Inputs::new(id, &layout, &shared.flows);
            timeline.outputs = if self.mailbox.bus.is_some() {
                Outputs::on_bus(id, &layout, &settled.clocks)
            } else {
                timeline.inputs.jump(&settled.clocks);
                Outputs::on_lanes(id, &layout, &shared.flows, &settled.clocks, &agreement.charges)
            };
            (timeline.bound, timeline.latest, timeline.current) = (settled.bounds[id], Key::default(), 0);
            self.timelines.push(timeline);
            occupants.into_iter().for_each(|occupant| self.take_in_occupant(slot, occupant, &settled.bounds, backlog));
        }
        (self.agenda, self.latest_turn) = (Agenda::new(own.len()), 0);
        self.pending = self.timelines.iter().map(|timeline| timeline.queue.len()).sum();
        self.mailbox.promise = if own.is_empty() { Stamp::NEVER } else { Stamp::ZERO };
        self.heed_stop(agreement.stop);
    }
}

/// Takes the LPs and events that change their place out of `timeline`. Gives what is left, under its new number.
fn give_up_departures<P: Process>(
    mut timeline: Timeline<P>,
    fate: &Fate,
    contribution: &mut Contribution<'_, P>,
) -> Option<Timeline<P>> {
    let residents = &timeline.residents;
    let take = |event: Event<P::Message>| {
        let Resident { ledger, .. } = &residents[event.to as usize];
        if !ledger.has_cancelled(&event) {
            contribution.add_event(event, ledger.id);
        }
    };
    let Some(successor) = fate.successor.filter(|_| fate.is_kept) else {
        timeline.queue.drain(take);
        timeline.residents.into_iter().for_each(|resident| contribution.add_resident(resident));
        return None;
    };
    if !fate.leaving.is_empty() {
        timeline.queue.extract(&fate.is_relocated, take);
        fate.leaving
            .iter()
            .for_each(|&index| contribution.add_resident(timeline.residents.swap_remove(index as usize)));
    }
    contribution.earliest[successor] = contribution.earliest[successor].min(timeline.pending());
    timeline.id = successor;
    Some(timeline)
}
