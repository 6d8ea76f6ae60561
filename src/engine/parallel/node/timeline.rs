//! A timeline: LPs that share a queue and a clock, and the loop that executes their events.
//!
//! **The safe-time rule.** An event runs only if its stamp is below `safe`, the least clock of the lanes that lead in.
//! A lane's clock is its sender's promise that nothing below it will follow.

use super::{
    super::{
        layout::Place,
        queue::{Queue, Shape},
    },
    inlet::Inlets,
    outlet::Outlet,
    probe::Probe,
};
use crate::lp::{Effects, Event, Key, Process, Resident, Rules, Stamp, Time};
use std::hint::black_box;

/// A burst ends once it has sent this many messages, so that the limit on pending events is checked in time.
const MOST_SENT: usize = 1 << 14;
const ROUTING_BATCH: usize = 64;
/// LPs that take more memory than this are unlikely to be in the core's own cache.
const CACHE_BYTES: usize = 512 << 10;

pub(super) struct Timeline<P: Process> {
    pub id: usize,
    pub residents: Vec<Resident<P>>,
    pub queue: Queue<P::Message>,
    pub inlets: Inlets,
    /// Sorted by the timeline to which they lead.
    pub outlets: Vec<Outlet<P::Message>>,
    /// No event below this stamp will run here any more. It never falls.
    pub bound: Stamp,
    /// The event that is running or ran last, and the index of its LP.
    pub latest: Key,
    pub current: usize,
    /// The least credit of an outlet.
    least_credit: usize,
    /// How many events to run between two readings of the clock.
    pub stride: u32,
    /// Null messages sent round a cycle since the last event, counted from `haste`.
    pub creep: u32,
    /// High after a jump, and falls with each turn that executes something.
    pub haste: u32,
    /// It is in its node's line for a turn.
    pub in_line: bool,
}

/// What a burst needs from its node.
pub(super) struct Tools<'a, M> {
    pub rules: &'a Rules<'a>,
    pub places: &'a [Place],
    pub effects: &'a mut Effects<M>,
    pub probe: &'a mut Probe,
    /// Whether messages go by class.
    pub classes: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Burst {
    pub events: u32,
    sent: usize,
    /// Messages sent to other LPs.
    pub messages: u64,
    /// There is no safe event, or no credit.
    pub stalled: bool,
}

impl Burst {
    /// This burst and the one that followed it.
    pub fn then(self, next: Burst) -> Burst {
        Burst { events: self.events + next.events, messages: self.messages + next.messages, ..next }
    }
}

impl<P: Process> Timeline<P> {
    pub fn new(
        id: usize,
        shape: Shape,
        events: Vec<Vec<Event<P::Message>>>,
        inlets: Inlets,
        outlets: Vec<Outlet<P::Message>>,
        bound: Stamp,
    ) -> Timeline<P> {
        Timeline {
            id,
            residents: Vec::new(),
            queue: Queue::new(shape, events),
            inlets,
            least_credit: least_credit(&outlets),
            outlets,
            bound,
            latest: Key::default(),
            current: 0,
            stride: 1,
            creep: 0,
            haste: 0,
            in_line: true,
        }
    }

    /// Executes up to `stride` safe events. It stops early after one that declared work or was at fault,
    /// and when the node is `called`.
    ///
    /// What the events send is routed in batches while none of it can be next. That lets the processor overlap the
    /// routing's cache misses, and start on an event before it has worked out the last one's delay.
    pub fn burst(&mut self, mut tools: Tools<'_, P::Message>, called: impl Fn() -> bool) -> Burst {
        let (safe, mut burst) = (self.inlets.safe, Burst::default());
        // Only a message's sender knows its class.
        let batch = if tools.classes { 1 } else { ROUTING_BATCH };
        self.warm_up();
        loop {
            let next = if self.is_held() { None } else { self.queue.pop(safe) };
            let Some(event) = next else {
                burst.stalled = true;
                break;
            };
            (self.latest, self.current) = (event.key(), event.to as usize);
            let resident = &mut self.residents[self.current];
            tools.probe.observe(event.from, resident.ledger.id);
            resident.execute(event, tools.rules, tools.effects);
            burst.events += 1;

            let effects = &*tools.effects;
            if burst.events >= self.stride || effects.work != 0 || effects.fault.get().is_some() || called() {
                break;
            }
            if effects.sent.len() >= batch.min(self.least_credit) || !self.queue.has_next_before(effects.soonest) {
                self.route(&mut tools, &mut burst);
                if burst.sent >= MOST_SENT {
                    break;
                }
            }
        }
        self.route(&mut tools, &mut burst);
        burst
    }

    /// Whether an outlet is out of credit.
    pub fn is_held(&self) -> bool {
        self.least_credit == 0
    }

    pub fn refund(&mut self, outlet: usize, credit: [u64; 2]) {
        self.outlets[outlet].refund(credit);
        self.least_credit = least_credit(&self.outlets);
    }

    /// Reads ahead in the state of the LPs that are next, so that the cache misses of a large model overlap.
    fn warm_up(&self) {
        if size_of_val(&self.residents[..]) > CACHE_BYTES {
            let ledgers = self.queue.upcoming().take(self.stride as usize).map(|index| &self.residents[index].ledger);
            black_box(ledgers.fold(0, |sum, ledger| sum ^ ledger.touch()));
        }
    }

    #[inline(always)]
    fn route(&mut self, tools: &mut Tools<'_, P::Message>, burst: &mut Burst) {
        tools.effects.soonest = Time::NEVER;
        burst.sent += tools.effects.sent.len();
        for mut event in tools.effects.sent.drain(..) {
            burst.messages += u64::from(event.to != event.from.0);
            let place = tools.places[event.to as usize];
            event.to = place.index;
            if place.timeline as usize == self.id {
                self.queue.push(event);
                continue;
            }
            let sender = || &self.residents[self.current].process;
            let class = if tools.classes { sender().class(&event.message) as usize } else { 0 };
            let found = self.outlets.partition_point(|outlet| outlet.target < place.timeline);
            self.least_credit = self.least_credit.min(self.outlets[found].put(event, class));
        }
    }

    /// Raises `bound` as far as the queue and the clocks allow.
    pub fn advance(&mut self) {
        self.bound = self.bound.max(self.queue.earliest().min(self.inlets.safe));
    }

    /// A stamp that no pending event is below.
    pub fn pending(&mut self) -> Stamp {
        self.queue.earliest().max(self.bound)
    }
}

fn least_credit<M>(outlets: &[Outlet<M>]) -> usize {
    outlets.iter().map(Outlet::credit).min().unwrap_or(usize::MAX)
}
