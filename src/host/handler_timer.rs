//! Timing single handlers on the real clock, without the time for which the system takes the core away.

use super::clock::{HAS_FINE_THREAD_TIME, real_thread_time};
use std::time::{Duration, Instant};

pub struct HandlerTimer {
    started: Option<Instant>,
    /// What one reading of the clock takes.
    reading: Duration,
    /// A recent moment, with this thread's processor time then. Asking for that is a system call.
    checked: (Instant, Duration),
}

impl HandlerTimer {
    /// A shorter time may have an interrupt in it, but no other thread's time slice.
    pub const BRIEF: Duration = Duration::from_micros(50);

    pub fn new() -> HandlerTimer {
        let reading = (0..100).map(|_| Instant::now().elapsed()).min().unwrap_or_default();
        HandlerTimer { started: None, reading, checked: (Instant::now(), real_thread_time()) }
    }

    pub fn start(&mut self) {
        let mut now = Instant::now();
        if now - self.checked.0 > HandlerTimer::BRIEF {
            let on_core = real_thread_time();
            now = Instant::now();
            self.checked = (now, on_core);
        }
        self.started = Some(now);
    }

    /// The time since `start`, if that has been called.
    pub fn stop(&mut self) -> Option<Duration> {
        let (started, now) = (self.started.take()?, Instant::now());
        let mut spent = (now - started).saturating_sub(self.reading);
        if spent > HandlerTimer::BRIEF && HAS_FINE_THREAD_TIME {
            spent = spent.min(real_thread_time().saturating_sub(self.checked.1));
        }
        Some(spent)
    }
}
