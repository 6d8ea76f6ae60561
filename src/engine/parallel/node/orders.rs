//! What a node does when the coordinator calls.

use super::{Node, state::Preparation};
use crate::{
    engine::parallel::{
        control::{Detail, Order, Orders, Reply, Request},
        layout::Transition,
        measure::{LpReading, Probe, Reading},
    },
    host::{
        self,
        costs::{READING, READING_AN_LP},
    },
    lp::Stamp,
    result::Activity,
};
use std::{mem, sync::Arc};

/// How many events are searched between two turns, in preparing a move.
const SEARCH_BUDGET: usize = 16_384;

impl Node {
    /// Does what the coordinator asks. Gives `false` if the run has halted.
    pub(super) fn attend(&mut self) -> bool {
        let shared = Arc::clone(&self.shared);
        let signal = shared.control.signal(self.id);
        self.meter.lap(Activity::Messaging);
        loop {
            let Orders { order, request, fence } = shared.control.attend(self.id);
            self.set_limit(self.end.min(fence));
            if request.number > self.answered_request {
                self.answered_request = request.number;
                shared.control.reply(Reply::Reading(Box::new(self.read(request))));
            }
            match order {
                Order::Run => break,
                Order::Halt => return false,
                Order::Hold(number) => {
                    if mem::replace(&mut self.answered_hold, number) < number {
                        shared.control.reply(Reply::Holding);
                    }
                    self.waiter.wait(signal);
                    signal.clear();
                }
                Order::Prepare(transition) => {
                    self.preparation.get_or_insert(Preparation { transition, searched: 0, is_done: false });
                    break;
                }
                Order::Move(transition) if self.migrate(&transition) => {}
                Order::Move(_) => return false,
            }
            self.meter.lap(Activity::Migrating);
        }
        // While it stood by, it may have cleared a signal that was for a packet.
        signal.raise();
        true
    }

    /// Pauses with all other nodes and changes to a new layout. Gives `false` if the run halted instead.
    fn migrate(&mut self, transition: &Transition) -> bool {
        let (shared, paused) = (Arc::clone(&self.shared), self.meter.now());
        self.mailbox.withdraw(&*shared.flows.remote, &shared.control.signals);
        if !shared.control.pause(self.id, |signal| self.waiter.wait(signal), || shared.exchange.await_packets()) {
            return false;
        }
        self.preparation = None;
        let Some(backlog) = self.move_to(transition) else { return false };
        self.meter.change_mapping();
        self.meter.lap(Activity::Migrating);
        shared.control.reply(Reply::Resumed { pause: self.meter.now() - paused, backlog });
        true
    }

    /// Goes a little further in finding the events that a coming move will take away. Tells whether it did anything.
    #[inline]
    pub(super) fn prepare_move(&mut self) -> bool {
        let Some(preparation) = self.preparation.as_mut().filter(|preparation| !preparation.is_done) else {
            return false;
        };
        self.meter.lap(Activity::Messaging);
        while let Some(timeline) = self.timelines.get_mut(preparation.searched) {
            let wanted = &preparation.transition.fates[timeline.id].is_relocated;
            if !(wanted.is_empty() || timeline.store.search(wanted, SEARCH_BUDGET)) {
                self.meter.lap(Activity::Migrating);
                return true;
            }
            preparation.searched += 1;
        }
        preparation.is_done = true;
        self.shared.control.note_ready_to_move();
        self.meter.lap(Activity::Migrating);
        true
    }

    pub(super) fn cancel_preparation(&mut self) {
        if self.preparation.take().is_some() {
            self.timelines.iter_mut().for_each(|timeline| timeline.store.stop_searching());
        }
    }

    pub fn read(&mut self, request: Request) -> Reading {
        self.meter.counters.generated = self.effects.totals.generated;
        self.meter.counters.on_core = host::thread_time();
        self.meter.counters.ceded = self.waiter.ceded;
        self.meter.counters.progress = self.meter.progress.settle();
        let is_done = |&slot: &usize| self.timelines.get(slot).is_none_or(|timeline| timeline.bound >= self.end);
        self.meter.counters.are_sources_done = self.meter.source_timelines.iter().all(is_done);
        host::charge(READING);
        // The log will be about as long again, and growing it step by step would copy every entry.
        let next_log = Vec::with_capacity(self.effects.log.len());
        let mut reading = Reading {
            node: self.id,
            counters: self.meter.counters.clone(),
            lps: self.layout.lps_on(self.id),
            bound: self.timelines.iter().map(|timeline| timeline.bound).min().unwrap_or(Stamp::NEVER),
            front: self.front,
            log: mem::replace(&mut self.effects.log, next_log),
            ..Reading::default()
        };
        // What has only just arrived may turn out to take no space, and counts once its timeline has had a turn.
        reading.counters.buffered = reading.counters.buffered.min(self.meter.buffer_peak);
        if request.detail == Detail::StopProbing {
            self.probe = Probe::new(None);
        }
        let Detail::Lps { traffic_budget } = request.detail else { return reading };
        reading.findings = self.probe.take(traffic_budget);
        for timeline in &self.timelines {
            let lps = self.layout.timelines[timeline.id].lps.len();
            host::charge(READING_AN_LP * lps as u32);
            reading.lp_readings.extend((0..lps).map(|index| timeline.store.ledger(index)).map(|ledger| {
                let (reached, source) = (ledger.now.max(timeline.bound.time), ledger.is_source || ledger.has_generated);
                (ledger.id, LpReading { events: ledger.events, reached, source })
            }));
        }
        reading
    }
}
