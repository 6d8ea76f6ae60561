//! The loop that executes a timeline's events.
//!
//! What the events send is routed in groups while none of it can be next. That lets the processor overlap the routing's
//! cache misses, and start on an event before it has worked out the last one's delay.

use super::{Burst, Tools, TypedStore};
use crate::{
    engine::parallel::{flow::slots_for, timeline::Outputs},
    host::costs::CACHE_BYTES,
    lp::{Process, Stamp, Time},
};
use std::{hint::black_box, sync::atomic::Ordering::Relaxed};

/// A burst ends once it has sent this many messages, so that the limit on pending events is checked in time.
const MOST_SENT: usize = 1 << 14;
const ROUTED_TOGETHER: usize = 64;

impl<P: Process> TypedStore<P> {
    /// See [`Store::burst`](super::Store::burst).
    #[inline(always)]
    pub(super) fn execute(
        &mut self,
        mut tools: Tools<'_>,
        outputs: &mut Outputs,
        safe: Stamp,
        most_events: u32,
        far_enough: Time,
    ) -> Burst {
        let (mut burst, mut sent) = (Burst::default(), 0);
        self.read_ahead(most_events);
        loop {
            if outputs.least_credit == 0 || !self.queue.has_next(safe) {
                burst.is_stalled = true;
                break;
            }
            let is_over = self.execute_group(&mut tools, outputs.least_credit, safe, most_events, &mut burst);
            sent += self.sent.len();
            self.route(&mut tools, outputs, &mut burst);
            burst.is_far_enough = far_enough < Time::NEVER && self.queue.earliest().time >= far_enough;
            if is_over || burst.is_far_enough || sent >= MOST_SENT {
                break;
            }
        }
        Burst { latest: self.latest, time: self.residents[self.current].ledger.now, queued: self.queue.len(), ..burst }
    }

    /// Executes the next event, and more until what they have sent must be routed. Tells whether the burst is over.
    #[inline(always)]
    fn execute_group(
        &mut self,
        tools: &mut Tools<'_>,
        credit: usize,
        safe: Stamp,
        most_events: u32,
        burst: &mut Burst,
    ) -> bool {
        let (most_sent, lined_up_until) = match self.queue.lined_up_until() {
            // Only a message's sender knows its class, so it is asked before it runs again.
            Some(until) if tools.classes == 1 => (ROUTED_TOGETHER.min(credit), until),
            _ => (0, Time::NEVER),
        };
        while let Some(event) = self.queue.take_next(safe) {
            (self.latest, self.current) = (event.key(), event.to as usize);
            burst.consumed += u32::from(event.serial.is_remote());
            let resident = &mut self.residents[self.current];
            tools.probe.observe(event.from, resident.ledger.id);
            burst.events += u32::from(resident.execute(event, tools.rules, tools.effects, &mut self.sent));

            if burst.events >= most_events || *tools.effects.is_urgent() || tools.is_called.load(Relaxed) {
                return true;
            }
            if self.sent.len() >= most_sent || tools.effects.soonest < lined_up_until {
                break;
            }
        }
        false
    }

    /// Reads in the state of the LPs that are next, so that the cache misses of a large model overlap.
    fn read_ahead(&self, events: u32) {
        if size_of_val(&self.residents[..]) > CACHE_BYTES {
            // An LP's own state cannot be read from here, but it ends where the next LP's ledger begins.
            let touch = |index: usize| {
                self.residents[index].ledger.touch() ^ self.residents.get(index + 1).map_or(0, |next| next.ledger.now.0)
            };
            black_box(self.queue.upcoming().take(events as usize).fold(0, |sum, index| sum ^ touch(index)));
        }
    }

    #[inline(always)]
    fn route(&mut self, tools: &mut Tools<'_>, outputs: &mut Outputs, burst: &mut Burst) {
        tools.effects.soonest = Time::NEVER;
        if size_of_val(tools.places) > CACHE_BYTES / 2 {
            black_box(self.sent.iter().fold(0, |sum, event| sum ^ tools.places[event.to as usize].index));
        }
        for mut event in self.sent.drain(..) {
            burst.messages += u64::from(event.to != event.from.0);
            let (place, mut class) = (tools.places[event.to as usize], 0);
            if tools.classes > 1 && event.to != event.from.0 {
                class = self.residents[self.current].process.class(&event.message) as usize;
                event.serial.mark_class(class);
            }
            event.to = place.index;
            if place.timeline == tools.timeline {
                self.queue.push(event);
                continue;
            }
            // Nothing here can panic, so all of it is compiled away for a model that states no sizes.
            let sender =
                tools.places.get(event.from.index()).and_then(|place| self.residents.get(place.index as usize));
            let slots = slots_for(sender.map_or(0, |sender| sender.process.size(&event.message)));
            let (batch, is_remote) = outputs.book(place.timeline, class, slots, || event.key());
            if is_remote {
                event.serial.mark_remote();
            }
            self.batches[batch].push(event);
        }
    }
}
