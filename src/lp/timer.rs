//! Timers: events that an LP sends itself, and may cancel.
//!
//! A timer's event waits in the queue like any other, and the LP's ledger lists the timers that still count. Cancelling
//! strikes one off that list. The engine drops its event when it comes up, or sooner if many such have gathered.

use super::{Context, Event, FaultKind, Graph, LpId, Serial, Time};
use serde::{Deserialize, Serialize};

/// A handle on a timer, with which the LP that set it can cancel or reset it. The default is a timer that is not set.
///
/// ```
/// use nullcube::{Context, Model, Process, Simulation, Time, Timer};
///
/// /// Barks once it has not been fed for 10 ticks.
/// #[derive(Default)]
/// struct Watchdog { hunger: Timer, barked_at: Option<Time> }
///
/// enum Message { Food, Hunger }
///
/// impl Process for Watchdog {
///     type Message = Message;
///
///     fn start(&mut self, cx: &mut Context<'_, Message>) {
///         [3, 9, 15].into_iter().for_each(|time| cx.schedule(Time(time), Message::Food));
///     }
///
///     fn handle(&mut self, message: Message, cx: &mut Context<'_, Message>) {
///         match message {
///             Message::Food => cx.reset_timer(&mut self.hunger, Time(10), Message::Hunger),
///             Message::Hunger => self.barked_at = Some(cx.now()),
///         }
///     }
/// }
///
/// let mut model = Model::new();
/// model.add(Watchdog::default());
/// let run = Simulation::new().run(model)?;
/// assert_eq!((run.lps[0].barked_at, run.result.events), (Some(Time(25)), 4));
/// # Ok::<(), nullcube::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Timer {
    owner: LpId,
    /// The serial number of its event, or 0 if it was never set.
    number: u64,
    due: Time,
}

impl<M> Context<'_, M> {
    /// Schedules `message` for this LP after `delay`, unless the timer is cancelled first.
    ///
    /// A cancelled timer never runs, is not in the digest, does not keep the run open, and soon frees its memory.
    #[inline]
    pub fn set_timer(&mut self, delay: Time, message: impl Into<M>) -> Timer {
        let (owner, due) = (self.id(), self.now() + delay);
        self.ledger.sent += 1;
        let number = self.ledger.sent;
        self.ledger.extras_mut().timers.insert(number);
        let is_routine = delay > Time::ZERO && due < self.end() && self.sent.len() < self.rules.max_pending;
        if let Some(depth) = if is_routine { Some(0) } else { self.admit(owner, delay) } {
            let (serial, message) = (Serial::of_timer(number), message.into());
            self.put(Event { time: due, depth, from: owner, serial, to: owner.0, message });
        }
        Timer { owner, number, due }
    }

    /// Cancels `timer`. Tells whether it was still set: one that has gone off or been cancelled is left as it is.
    #[inline]
    pub fn cancel_timer(&mut self, timer: Timer) -> bool {
        if timer.number != 0 && timer.owner != self.id() {
            self.raise(not_its_own(timer, self.rules.graph));
            return false;
        }
        let was_set = self.ledger.extras_mut().timers.remove(&timer.number);
        if was_set && timer.due >= self.end() {
            self.effects.totals.beyond_end -= 1;
        } else if was_set {
            self.effects.cancelled += 1;
        }
        was_set
    }

    /// Cancels `timer` if it is still set, and sets it anew.
    #[inline]
    pub fn reset_timer(&mut self, timer: &mut Timer, delay: Time, message: impl Into<M>) {
        self.cancel_timer(*timer);
        *timer = self.set_timer(delay, message);
    }

    /// When `timer` will go off, or `None` if it is not set.
    pub fn timer_due(&self, timer: Timer) -> Option<Time> {
        (timer.owner == self.id() && self.ledger.extras().timers.contains(&timer.number)).then_some(timer.due)
    }
}

#[cold]
fn not_its_own(timer: Timer, graph: &Graph) -> FaultKind {
    FaultKind::Raised(format!("it cancelled a timer of `{}`; send that LP a message instead", graph.name(timer.owner)))
}
