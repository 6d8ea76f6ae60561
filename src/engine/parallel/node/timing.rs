//! Timing events, and spending the time that they declare.
//!
//! Two readings of the clock would cost as much as a cheap event does, so cheap events are timed by the burst.
//! Costly ones are timed singly, which gives policies each LP's own load. While a policy looks at LPs, so is a random
//! cheap event now and then.

use super::Node;
use crate::{balance, engine::parallel::measure::Source, lp::Process, machine::Work, result::Activity};
use std::{mem, time::Duration};

/// Events that take this many nanoseconds are timed singly.
const COSTLY: u64 = (balance::COSTLY * 1e9).round() as u64;
const LONGEST_STRIDE: u64 = 1024;

impl<P: Process> Node<P> {
    /// Does the work that the burst's last event declared, times the burst, and fits the stride to that.
    pub(super) fn account(&mut self, slot: usize, events: u64) {
        // A sleep that runs over is made up for in later ones, which is no LP's doing.
        let sleeps = self.probe.is_on() && self.shared.machine().work == Work::Sleep;
        let before_sleep = sleeps.then(|| self.meter.since_lap());
        let worked = self.do_work();
        let nanos = self.meter.lap(Activity::Executing).as_nanos() as u64;
        self.meter.last_event = self.meter.now();
        let (timeline, mean) = (&mut self.timelines[slot], nanos / events);
        self.meter.service.saturating_record_n(mean, events);
        // The timeline's latest event may be a distant timer that was cancelled, so the LP's own clock is taken.
        self.meter.progress.record(slot, nanos, timeline.residents[timeline.current].ledger.now);
        let generated = self.effects.totals.generated;
        if mem::replace(&mut self.meter.counters.generated, generated) != generated {
            let source =
                if self.layout.timelines[timeline.id].lanes_in.is_empty() { Source::Free } else { Source::Clocked };
            self.meter.counters.source = self.meter.counters.source.max(source);
            self.meter.source_timelines.insert(slot);
        }

        let slice = timeline.slice.length.as_nanos() as u64;
        let is_single = self.shared.discipline.sends_after_each_event;
        let fitted = |stride: u32| {
            let fitting = (slice / mean.max(1)).min(u64::from(stride) * 4).min(LONGEST_STRIDE);
            if is_single || mean >= COSTLY { 1 } else { fitting as u32 }
        };
        timeline.stride = if self.probe.is_on() {
            let lp = timeline.residents[timeline.current].ledger.id;
            let nanos = before_sleep.map_or(nanos, |handling| (handling + worked).as_nanos() as u64);
            // A burst that was cut short says little about the next.
            let full_stride = self.probe.time(lp, events, nanos, worked.as_nanos() as u64);
            let stride = full_stride.filter(|_| mean < COSTLY).unwrap_or_else(|| fitted(timeline.stride));
            self.probe.cut_short(stride)
        } else {
            fitted(timeline.stride)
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
            // It cannot wait for an interrupt to become a halt, since a hand-over between ranks may be waiting for it.
            self.worker.spend(work + lag, || {
                self.shared.control.is_halted() || self.shared.prepared.settings.is_interrupted()
            });
        }
        work
    }

    pub(super) fn pay_for_interruptions(&mut self) {
        let cost = self.shared.flows.remote.interruptions(self.id);
        if !cost.is_zero() {
            self.worker.spend(cost, || self.shared.control.is_halted());
        }
    }
}
