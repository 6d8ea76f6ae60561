//! Checked ways for a handler to arrive at a delay.

use super::{Context, FaultKind, LpId, Time};

impl<M> Context<'_, M> {
    /// A delay of `units` in the model's own unit, rounded to the nearest tick of its [`Scale`](super::Scale).
    ///
    /// The run fails if `units` is negative or NaN. It can stand among the arguments of a send:
    /// `cx.send(to, cx.ticks(bytes / bandwidth), packet)`.
    #[inline]
    pub fn ticks(&self, units: f64) -> Time {
        if units >= 0.0 {
            self.rules.graph.scale.time(units)
        } else {
            self.raise(FaultKind::BadDelay { units });
            Time::ZERO
        }
    }

    /// `time` in the model's own unit.
    #[inline]
    pub fn units(&self, time: Time) -> f64 {
        self.rules.graph.scale.units(time)
    }

    /// The delay from now until `time`. The run fails if that time has passed, whereas `time - cx.now()` gives zero.
    #[inline]
    pub fn until(&self, time: Time) -> Time {
        if time < self.now() {
            self.raise(FaultKind::InThePast { time });
        }
        time - self.now()
    }

    /// Sends `message` to this LP itself, to arrive at `time`. The run fails if that time has passed.
    #[inline]
    pub fn schedule_at(&mut self, time: Time, message: M) {
        self.schedule(self.until(time), message);
    }

    /// As [`send`](Context::send), but `message` arrives at `time`. The run fails if that time has passed.
    #[inline]
    pub fn send_at(&mut self, to: LpId, time: Time, message: M) {
        self.send(to, self.until(time), message);
    }
}
