//! What an LP can do while it executes an event. Both engines check every send here.

use super::{Effects, Event, Fault, FaultKind, Ledger, LpId, Rules, Serial, Stamp, Time};
use std::{fmt::Display, time::Duration};

/// An LP's view of the simulation during one event.
pub struct Context<'a, M> {
    pub(super) ledger: &'a mut Ledger,
    pub(super) effects: &'a mut Effects,
    pub(super) sent: &'a mut Vec<Event<M>>,
    pub(super) rules: &'a Rules<'a>,
    pub(super) now: Stamp,
    pub(super) sender: LpId,
    /// What earlier events promised. A promise made during this event binds only later ones.
    pub(super) promised: Time,
    pub(super) generated: bool,
    /// This event is the last in the event log.
    pub(super) is_logged: bool,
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
        // Where any LP may send to any other, none of this asks whether `to` is this LP, which is a coin toss in many models.
        let is_allowed = delay >= rules.free_delay && delay >= self.effects.totals.least_delay && time >= self.promised;
        let is_routine = (is_allowed || self.is_on_a_link(to, delay, time))
            && time < rules.end
            && to.0 < rules.lps
            && self.sent.len() < rules.max_pending;
        let Some(depth) = (if is_routine { Some(0) } else { self.admit(to, delay) }) else { return };
        self.ledger.sent += 1;
        let serial = Serial::new(self.ledger.sent);
        self.put(Event { time, depth, from: self.id(), serial, to: to.0, message });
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
            *self.effects.is_urgent() = true;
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

    /// Ends the run after the delay that [`Model::allow_stop`](super::Model::allow_stop) gave this LP, with the outcome
    /// [`Stopped`](crate::result::Outcome::Stopped). Every event before that time still runs, and no other does.
    /// With a delay of zero, the events that tie with this one in time and zero-delay depth still run.
    pub fn stop(&mut self) {
        let Some(delay) = self.rules.graph.stop_delay(self.id()) else { return self.raise(FaultKind::MayNotStop) };
        let stop = self.now.after(delay);
        if stop.time < self.rules.end {
            self.effects.totals.stop = self.effects.totals.stop.min(stop);
            *self.effects.is_urgent() = true;
        }
    }

    /// Adds a line to this event's entry in the [event log](crate::Simulation::log_events). Unless the event is being
    /// logged, `line` is never formatted, so `cx.log(format_args!(...))` costs next to nothing.
    #[inline]
    pub fn log(&mut self, line: impl Display) {
        if self.is_logged
            && let Some(entry) = self.effects.log.iter_mut().rfind(|entry| entry.observed.is_none())
        {
            entry.lines.push(line.to_string());
        }
    }

    /// Fails the run with `reason` once this event is over.
    pub fn fail(&mut self, reason: impl Into<String>) {
        self.raise(FaultKind::Raised(reason.into()));
    }

    #[inline(always)]
    pub(super) fn put(&mut self, event: Event<M>) {
        self.effects.soonest = self.effects.soonest.min(event.time);
        self.sent.push(event);
    }

    /// Whether a send has a delay, and is to this LP itself or on a declared link that allows it.
    #[inline(always)]
    fn is_on_a_link(&self, to: LpId, delay: Time, time: Time) -> bool {
        let fits_link = || {
            delay >= self.effects.totals.least_delay
                && time >= self.promised
                && self.rules.graph.lookaheads.get(self.id(), to).is_some_and(|lookahead| delay >= lookahead)
        };
        delay > Time::ZERO && (to == self.id() || fits_link())
    }

    /// Checks and counts a send in full. Gives its depth, unless it is at fault or falls after the end.
    #[inline(always)]
    pub(super) fn admit(&mut self, to: LpId, delay: Time) -> Option<u32> {
        // Handing on a copy lets the compiler keep the context itself in registers.
        Context { ledger: self.ledger, effects: self.effects, sent: self.sent, ..*self }.check_and_count(to, delay)
    }

    #[inline(never)]
    fn check_and_count(self, to: LpId, delay: Time) -> Option<u32> {
        let stamp = self.now.after(delay);
        self.check(to, delay, stamp).map_err(|kind| self.raise(kind)).ok()?;
        if to != self.id() {
            self.effects.totals.least_delay = self.effects.totals.least_delay.min(delay);
        }
        let is_beyond_end = stamp.time >= self.rules.end;
        self.effects.totals.beyond_end += i64::from(is_beyond_end);
        (!is_beyond_end).then_some(stamp.depth)
    }

    #[inline]
    fn check(&self, to: LpId, delay: Time, stamp: Stamp) -> Result<(), FaultKind> {
        let rules = self.rules;
        if to.0 >= rules.lps {
            return Err(FaultKind::UnknownLp { to });
        }
        if to != self.id() {
            let listed = rules.graph.lookaheads.get(self.id(), to).filter(|&lookahead| delay >= lookahead);
            let Some(lookahead) = listed.or_else(|| rules.graph.lookahead(self.id(), to)) else {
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
        } else if self.sent.len() >= rules.max_pending {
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
