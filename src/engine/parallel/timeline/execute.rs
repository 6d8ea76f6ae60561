//! A timeline's state, and the loop that executes its events.

use super::{Inputs, Outputs, slice::Slice};
use crate::{
    engine::parallel::{flow::slots_for, layout::Place, measure::Probe, queue::Queue},
    lp::{Effects, Key, Process, Resident, Rules, Stamp, Time, should_purge},
};
use std::{hint::black_box, mem};

/// A burst ends once it has sent this many messages, so that the limit on pending events is checked in time.
const MOST_SENT: usize = 1 << 14;
const ROUTING_BATCH: usize = 64;
/// LPs that take more memory than this are unlikely to be in the core's own cache.
const CACHE_BYTES: usize = 512 << 10;

pub struct Timeline<P: Process> {
    pub id: usize,
    pub residents: Vec<Resident<P>>,
    pub queue: Queue<P::Message>,
    pub inputs: Inputs,
    pub outputs: Outputs<P::Message>,
    /// No event below this stamp will run here any more. It falls only in a hand-over.
    pub bound: Stamp,
    /// The event that is running or ran last.
    pub latest: Key,
    /// The index of that event's LP.
    pub current: usize,
    /// How many events to run between two readings of the clock.
    pub stride: u32,
    pub slice: Slice,
    /// The most events in the queue that can be cancelled timers.
    pub cancelled: usize,
}

/// What a burst needs from its node.
pub struct Tools<'a, M> {
    pub rules: &'a Rules<'a>,
    pub places: &'a [Place],
    pub effects: &'a mut Effects<M>,
    pub probe: &'a mut Probe,
    /// No event with this stamp or a later one may run.
    pub limit: Stamp,
    pub has_classes: bool,
}

/// Events that ran between two readings of the clock.
#[derive(Clone, Copy, Default)]
pub struct Burst {
    pub events: u32,
    /// Those of them that had come from another node.
    pub consumed: u32,
    sent: usize,
    /// Messages sent to other LPs.
    pub messages: u64,
    /// There is no safe event, or no credit.
    pub is_stalled: bool,
    /// It has covered the span of simulated time that its turn may.
    pub is_far_enough: bool,
}

impl Burst {
    /// This burst and the one that followed it.
    pub fn then(self, next: Burst) -> Burst {
        Burst {
            events: self.events + next.events,
            consumed: self.consumed + next.consumed,
            messages: self.messages + next.messages,
            ..next
        }
    }
}

impl<P: Process> Timeline<P> {
    /// It has no lanes until a hand-over gives it some.
    pub fn new(id: usize, residents: Vec<Resident<P>>, queue: Queue<P::Message>) -> Timeline<P> {
        let (inputs, outputs, bound, latest, slice) = Default::default();
        Timeline { id, residents, queue, inputs, outputs, bound, latest, current: 0, stride: 1, slice, cancelled: 0 }
    }

    /// Executes up to `stride` safe events. It stops early after one that left something urgent, and when the node is
    /// `called`.
    ///
    /// What the events send is routed in batches while none of it can be next. That lets the processor overlap the
    /// routing's cache misses, and start on an event before it has worked out the last one's delay.
    pub fn burst(&mut self, mut tools: Tools<'_, P::Message>, called: impl Fn() -> bool) -> Burst {
        let (safe, mut burst) = (self.inputs.safe().min(tools.limit), Burst::default());
        let far_enough = self.bound.time + self.slice.span;
        self.warm_up();
        loop {
            if self.is_held() || !self.queue.has_next(safe) {
                burst.is_stalled = true;
                break;
            }
            let is_over = self.execute_batch(safe, &mut tools, &mut burst, &called);
            self.route(&mut tools, &mut burst);
            burst.is_far_enough = far_enough < Time::NEVER && self.queue.earliest().time >= far_enough;
            if is_over || burst.is_far_enough || burst.sent >= MOST_SENT {
                break;
            }
        }
        self.cancelled += mem::take(&mut tools.effects.cancelled);
        if should_purge(self.cancelled, self.queue.len()) {
            // A purge sorts the queue into new buckets, so it knows its earliest event less well until it next opens one.
            self.advance();
            self.purge();
            burst.is_stalled = false;
        }
        burst
    }

    /// Executes the next event, and more until what they have sent must be routed. Tells whether the burst is over.
    #[inline(always)]
    fn execute_batch(
        &mut self,
        safe: Stamp,
        tools: &mut Tools<'_, P::Message>,
        burst: &mut Burst,
        called: impl Fn() -> bool,
    ) -> bool {
        let (most_sent, lined_up_until) = match self.queue.lined_up_until() {
            // Only a message's sender knows its class, so it is asked before it runs again.
            Some(until) if !tools.has_classes => (ROUTING_BATCH.min(self.outputs.least_credit()), until),
            _ => (0, Time::NEVER),
        };
        while let Some(event) = self.queue.take_next(safe) {
            (self.latest, self.current) = (event.key(), event.to as usize);
            burst.consumed += u32::from(event.serial.is_remote());
            let resident = &mut self.residents[self.current];
            tools.probe.observe(event.from, resident.ledger.id);
            burst.events += u32::from(resident.execute(event, tools.rules, tools.effects));

            let effects = &mut *tools.effects;
            if burst.events >= self.stride || *effects.is_urgent() || called() {
                return true;
            }
            if effects.sent.len() >= most_sent || effects.soonest < lined_up_until {
                break;
            }
        }
        false
    }

    /// Whether a lane is out of credit.
    #[inline]
    pub fn is_held(&self) -> bool {
        self.outputs.least_credit() == 0
    }

    /// Reads ahead in the state of the LPs that are next, so that the cache misses of a large model overlap.
    fn warm_up(&self) {
        if size_of_val(&self.residents[..]) > CACHE_BYTES {
            // An LP's own state cannot be read from here, but it ends where the next LP's ledger begins.
            let touch = |index: usize| {
                self.residents[index].ledger.touch() ^ self.residents.get(index + 1).map_or(0, |next| next.ledger.now.0)
            };
            black_box(self.queue.upcoming().take(self.stride as usize).fold(0, |sum, index| sum ^ touch(index)));
        }
    }

    #[inline(always)]
    fn route(&mut self, tools: &mut Tools<'_, P::Message>, burst: &mut Burst) {
        tools.effects.soonest = Time::NEVER;
        burst.sent += tools.effects.sent.len();
        if size_of_val(tools.places) > CACHE_BYTES / 2 {
            black_box(tools.effects.sent.iter().fold(0, |sum, event| sum ^ tools.places[event.to as usize].index));
        }
        for mut event in tools.effects.sent.drain(..) {
            burst.messages += u64::from(event.to != event.from.0);
            let (place, mut class) = (tools.places[event.to as usize], 0);
            if tools.has_classes && event.to != event.from.0 {
                class = self.residents[self.current].process.class(&event.message) as usize;
                event.serial.mark_class(class);
            }
            event.to = place.index;
            if place.timeline as usize == self.id {
                self.queue.push(event);
                continue;
            }
            // Nothing here can panic, so all of it is compiled away for a model that states no sizes.
            let sender =
                tools.places.get(event.from.index()).and_then(|place| self.residents.get(place.index as usize));
            let slots = slots_for(sender.map_or(0, |sender| sender.process.size(&event.message)));
            self.outputs.put(place.timeline, event, class, slots);
        }
    }

    /// Drops the events of cancelled timers.
    #[cold]
    pub fn purge(&mut self) {
        if mem::take(&mut self.cancelled) > 0 {
            self.queue.retain(|event| !self.residents[event.to as usize].ledger.has_cancelled(event));
        }
    }

    /// Raises `bound` as far as the queue and the clocks allow.
    #[inline]
    pub fn advance(&mut self) {
        self.bound = self.bound.max(self.queue.earliest().min(self.inputs.safe()));
    }

    /// A stamp that no pending event is below.
    pub fn pending(&mut self) -> Stamp {
        self.queue.earliest().max(self.bound)
    }
}
