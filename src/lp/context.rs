//! What an LP can do while it executes an event. Both engines check every send here.

use super::{Event, Fault, FaultKind, Graph, LpId, Stamp, Time, ledger::Ledger};
use std::{cell::OnceCell, num::NonZeroU64, time::Duration};

/// What every send of a run is checked against.
#[derive(Clone, Copy)]
pub(crate) struct Rules<'a> {
    pub graph: &'a Graph,
    pub seed: u64,
    /// [`Time::NEVER`] if the run has no end time.
    pub end: Time,
    pub max_depth: u32,
    pub max_pending: usize,
    lps: u32,
    /// A delay of this much is allowed between any two LPs, and is not zero.
    free_delay: Time,
}

impl<'a> Rules<'a> {
    pub fn new(graph: &'a Graph, seed: u64, end: Option<Time>, max_depth: u32, max_pending: usize) -> Rules<'a> {
        let (end, free_delay) = (end.unwrap_or(Time::NEVER), graph.any_lookahead.unwrap_or(Time::NEVER).max(Time(1)));
        Rules { graph, seed, end, max_depth, max_pending, lps: graph.lps as u32, free_delay }
    }
}

/// What handlers leave for their engine. It takes `sent`, `work` and `fault` after each event; the rest are totals.
pub(crate) struct Effects<M> {
    pub sent: Vec<Event<M>>,
    /// No event in `sent` is earlier. The engine may reset it when it takes them.
    pub soonest: Time,
    /// Declared computation, in nanoseconds.
    pub work: u64,
    pub fault: OnceCell<Box<Fault>>,
    /// New messages that sources made.
    pub generated: u64,
    /// Events that fell at or after the end time. They are counted and never queued.
    pub beyond_end: u64,
    /// The least delay of a message between two different LPs.
    pub least_delay: Time,
}

impl<M> Default for Effects<M> {
    fn default() -> Effects<M> {
        Effects {
            sent: Vec::new(),
            soonest: Time::NEVER,
            work: 0,
            fault: OnceCell::new(),
            generated: 0,
            beyond_end: 0,
            least_delay: Time::NEVER,
        }
    }
}

impl<M> Effects<M> {
    /// An event's first fault stands.
    #[cold]
    fn raise(&self, fault: Fault) {
        self.fault.get_or_init(|| Box::new(fault));
    }
}

/// An LP's view of the simulation during one event.
pub struct Context<'a, M> {
    pub(super) ledger: &'a mut Ledger,
    pub(super) effects: &'a mut Effects<M>,
    pub(super) rules: &'a Rules<'a>,
    pub(super) now: Stamp,
    pub(super) sender: LpId,
    /// What earlier events promised. A promise made during this event binds only later ones.
    pub(super) promised: Time,
    pub(super) generated: bool,
}

impl<M> Context<'_, M> {
    /// The time of this event.
    #[inline]
    pub fn now(&self) -> Time {
        self.now.time
    }

    /// This LP.
    #[inline]
    pub fn id(&self) -> LpId {
        self.ledger.id
    }

    /// The LP that sent this event. In [`Process::start`](super::Process::start), this LP itself.
    #[inline]
    pub fn sender(&self) -> LpId {
        self.sender
    }

    /// How many LPs the model has.
    #[inline]
    pub fn lp_count(&self) -> u32 {
        self.rules.lps
    }

    /// The run's end time, or [`Time::NEVER`] if it has none. Only events before it run.
    #[inline]
    pub fn end(&self) -> Time {
        self.rules.end
    }

    /// Sends `message` to this LP itself, to arrive after `delay`.
    #[inline]
    pub fn schedule(&mut self, delay: Time, message: M) {
        self.send(self.id(), delay, message);
    }

    /// Sends `message` to arrive at `to` after `delay`.
    ///
    /// The run fails if the model has no such link, or if the delay is under its lookahead or breaks a promise.
    #[inline(always)]
    pub fn send(&mut self, to: LpId, delay: Time, message: M) {
        let (rules, time) = (self.rules, self.now.time + delay);
        // None of this asks whether `to` is this LP, which is a coin toss in many models.
        let is_routine = delay >= rules.free_delay
            && delay >= self.effects.least_delay
            && (self.promised..rules.end).contains(&time)
            && to.0 < rules.lps
            && self.effects.sent.len() < rules.max_pending;
        let Some(depth) = (if is_routine { Some(0) } else { self.admit(to, delay) }) else { return };
        let (from, serial) = (self.id(), NonZeroU64::MIN.saturating_add(self.ledger.sent));
        self.ledger.sent += 1;
        self.effects.soonest = self.effects.soonest.min(time);
        self.effects.sent.push(Event { time, depth, from, serial, to: to.0, message });
    }

    /// Promises that what later events of this LP send to other LPs arrives at `not_before` or later, and at least
    /// `least_delay` after this LP's next event.
    ///
    /// This gives lookahead where links have none. A first-come server that has drawn its next service time can
    /// promise `(free_at + service, service)`. A broken promise fails the run.
    #[inline]
    pub fn promise(&mut self, not_before: Time, least_delay: Time) {
        self.ledger.promised = self.ledger.promised.max(not_before);
        self.ledger.promised_delay = self.ledger.promised_delay.max(least_delay);
    }

    /// Charges this event `cost` of computation, which its node does before this event's messages leave.
    #[inline]
    pub fn work(&mut self, cost: Duration) {
        if !cost.is_zero() {
            self.effects.work = self.effects.work.saturating_add(cost.as_nanos().try_into().unwrap_or(u64::MAX));
        }
    }

    /// Counts this event as a source's making of a new message, for pi and for hang reports.
    ///
    /// The events of an LP to which no other can send count so without this call.
    #[inline]
    pub fn generate(&mut self) {
        self.generated = true;
        self.ledger.has_generated = true;
    }

    /// Fails the run with `reason` once this event is over.
    pub fn fail(&mut self, reason: impl Into<String>) {
        self.raise(FaultKind::Raised(reason.into()));
    }

    /// Checks and counts a send in full. Gives its depth, unless it is at fault or falls after the end.
    #[inline]
    fn admit(&mut self, to: LpId, delay: Time) -> Option<u32> {
        let stamp = self.now.after(delay);
        self.check(to, delay, stamp).map_err(|kind| self.raise(kind)).ok()?;
        if to != self.id() {
            self.effects.least_delay = self.effects.least_delay.min(delay);
        }
        let is_beyond_end = stamp.time >= self.rules.end;
        self.effects.beyond_end += u64::from(is_beyond_end);
        (!is_beyond_end).then_some(stamp.depth)
    }

    #[inline]
    fn check(&self, to: LpId, delay: Time, stamp: Stamp) -> Result<(), FaultKind> {
        let rules = self.rules;
        if to.0 >= rules.lps {
            return Err(FaultKind::UnknownLp { to });
        }
        if to != self.id() {
            let Some(lookahead) = rules.graph.lookahead(self.id(), to) else {
                return Err(FaultKind::NoLink { to });
            };
            if delay < lookahead {
                return Err(FaultKind::UnderLookahead { to, delay, lookahead });
            }
            if stamp.time < self.promised {
                return Err(FaultKind::BrokenPromise { to, arrival: stamp.time, promised: self.promised });
            }
        }
        if stamp.time == Time::NEVER {
            Err(FaultKind::Overflow { to, delay })
        } else if stamp.depth > rules.max_depth {
            Err(FaultKind::ZeroDelayLoop { cause: self.sender, to, limit: rules.max_depth })
        } else if self.effects.sent.len() >= rules.max_pending {
            Err(FaultKind::TooManyPending { limit: rules.max_pending })
        } else {
            Ok(())
        }
    }

    #[inline]
    pub(super) fn raise(&self, kind: FaultKind) {
        self.effects.raise(Fault { lp: self.id(), time: self.now(), kind });
    }
}
