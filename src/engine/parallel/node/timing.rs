//! Timing events, and spending the time that they declare.
//!
//! Two readings of the clock would cost as much as a cheap event does, so cheap events are timed by the burst.
//! Costly ones are timed singly, which gives policies each LP's own load. While a policy looks at LPs, so is a random
//! cheap event now and then.

use super::Node;
use crate::{
    engine::parallel::{measure::Source, store::Burst},
    host::{
        self, Work,
        costs::{COSTLY_EVENT, EVENT, RETRY},
    },
    result::Activity,
};
use std::{mem, time::Duration};

const COSTLY: u64 = COSTLY_EVENT.as_nanos() as u64;
const LONGEST_BURST: u64 = 1024;

impl Node {
    /// Does the work that the burst's last event declared, times the burst, and fits the length of the next to that.
    pub(super) fn account(&mut self, slot: usize, burst: &Burst) {
        host::charge(EVENT * burst.events);
        // A sleep that runs over is made up for in later ones, which is no LP's doing.
        let (events, sleeps) = (u64::from(burst.events), self.shared.machine().work == Work::Sleep);
        let before_sleep = sleeps.then(|| self.meter.since_lap());
        let worked = self.do_work();
        let nanos = self.meter.lap(Activity::Executing).as_nanos() as u64;
        self.meter.last_event = self.meter.now();
        let (timeline, mean) = (&mut self.timelines[slot], nanos / events);
        let own_nanos = before_sleep.map_or(nanos, |handling| (handling + worked).as_nanos() as u64);
        self.meter.service.saturating_record_n(if sleeps { own_nanos / events } else { mean }, events);
        if events == 1 && own_nanos >= COSTLY || !worked.is_zero() {
            let lp = timeline.store.ledger(timeline.store.current()).id;
            self.meter.costly.add(lp, if events == 1 { own_nanos } else { own_nanos.min(worked.as_nanos() as u64) });
        }
        self.meter.progress.record(slot, nanos, burst.time);
        let generated = self.effects.totals.generated;
        if mem::replace(&mut self.meter.counters.generated, generated) != generated {
            let source =
                if self.layout.timelines[timeline.id].lanes_in.is_empty() { Source::Free } else { Source::Clocked };
            self.meter.counters.source = self.meter.counters.source.max(source);
            self.meter.source_timelines.insert(slot);
        }

        let turn = timeline.turn_length.length.as_nanos() as u64;
        let longest = (u64::from(timeline.burst_length) * 4).min(LONGEST_BURST).min(self.events_per_turn.into());
        let fitted = if mean >= COSTLY { 1 } else { (turn / mean.max(1)).min(longest) as u32 };
        timeline.burst_length = if self.probe.is_on() {
            let lp = timeline.store.ledger(timeline.store.current()).id;
            // A burst that was cut short says little about the next.
            let full_length = self.probe.time(lp, events, own_nanos, worked.as_nanos() as u64);
            self.probe.cut_short(full_length.filter(|_| mean < COSTLY).unwrap_or(fitted))
        } else {
            fitted
        };
    }

    /// Spends the declared work, and on a slow node the extra time that its handlers would have taken.
    pub(super) fn do_work(&mut self) -> Duration {
        let machine = self.shared.machine();
        let mut work = Duration::from_nanos(mem::take(&mut self.effects.work));
        let mut lag = Duration::ZERO;
        if machine.is_uneven() {
            let slowdown = machine.slowdown(self.id, self.meter.now());
            work = Duration::try_from_secs_f64(work.as_secs_f64() * slowdown).unwrap_or(work);
            lag = self.meter.since_lap().mul_f64((slowdown - 1.0).max(0.0));
        }
        if !(work + lag).is_zero() {
            self.spend(work + lag);
        }
        work
    }

    pub(super) fn pay_for_interruptions(&mut self) {
        let cost = self.shared.flows.remote.interruptions(self.id);
        if !cost.is_zero() {
            self.spend(cost);
        }
    }

    /// Does the work that an interrupt has put off, unless the interrupt still stands.
    #[cold]
    pub(super) fn catch_up_on_work(&mut self) {
        self.spend(Duration::ZERO);
        self.meter.lap(Activity::Executing);
        if self.worker.is_in_debt() {
            self.shared.control.signals.coordinator.raise();
            self.waiter.park(self.shared.control.signal(self.id), Some(host::now() + RETRY));
            self.meter.lap(Activity::Idle);
        }
    }

    fn spend(&mut self, cost: Duration) {
        // It cannot wait for an interrupt to become a halt, since a hand-over between ranks may be waiting for it.
        self.worker.spend(cost, || self.shared.control.is_halted() || self.shared.prepared.settings.is_interrupted());
    }
}
