//! Timing events, and spending the time that they declare.
//!
//! Two readings of the clock would cost as much as a cheap event does, so cheap events are timed by the burst.
//! Costly ones are timed singly, which gives policies each LP's own load.

use super::Node;
use crate::{lp::Process, result::Activity};
use std::{mem, time::Duration};

/// Events that take this many nanoseconds are timed singly.
const COSTLY: u64 = 2000;
const LONGEST_STRIDE: u64 = 1024;

impl<P: Process> Node<P> {
    /// Does the work that the burst's last event declared, times the burst, and fits the stride to that.
    pub(super) fn account(&mut self, slot: usize, events: u64) {
        let worked = self.do_work();
        let nanos = self.meter.lap(Activity::Executing).as_nanos() as u64;
        self.meter.last_event = self.meter.now();
        let (timeline, mean) = (&mut self.timelines[slot], nanos / events);
        let own = if events == 1 { nanos } else { nanos.min(worked.as_nanos() as u64) };
        if let Some(timed) = self.probe.timed.as_mut().filter(|_| own > 0) {
            *timed.entry(timeline.residents[timeline.current].ledger.id).or_default() += own;
        }
        self.meter.service.saturating_record_n(mean, events);
        timeline.stride = if mean >= COSTLY || self.shared.discipline.sends_after_each_event {
            1
        } else {
            (timeline.slice.length.as_nanos() as u64 / mean.max(1))
                .min(u64::from(timeline.stride) * 4)
                .min(LONGEST_STRIDE) as u32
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
