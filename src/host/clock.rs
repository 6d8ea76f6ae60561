//! Reading the time.

use super::{sync::IS_MODEL_CHECKED, virtual_cores};
use cpu_time::{ProcessTime, ThreadTime};
use serde::{Deserialize, Serialize};
use std::{
    cell::Cell,
    time::{Duration, Instant},
};

/// The clock by which a machine runs. The model's answer is the same on both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Clock {
    /// Each node is a thread, and times are measured.
    #[default]
    Real,
    /// Each node has a virtual core, and declared work takes virtual time only. The whole history of a run, hangs and
    /// migrations included, then depends only on its settings and [seeds](crate::Machine::schedule_seed). Its times are
    /// emulated.
    Virtual,
}

/// Windows counts a thread's processor time in ticks of 15.6 ms, which say nothing about shorter stretches.
pub(super) const HAS_FINE_THREAD_TIME: bool = !cfg!(windows);

thread_local! {
    /// When the run that this thread serves would have begun, had it never paused.
    static ORIGIN: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// The time since the start of the run, without the pauses between its steps. Outside a step it is zero.
#[inline]
pub fn now() -> Duration {
    if virtual_cores::is_virtual() {
        return virtual_cores::now();
    }
    ORIGIN.get().filter(|_| !IS_MODEL_CHECKED).map_or(Duration::ZERO, |origin| origin.elapsed())
}

/// Does `job` on the real clock, as part of a run that began at `origin`.
pub(super) fn since<T>(origin: Instant, job: impl FnOnce() -> T) -> T {
    let outer = ORIGIN.replace(Some(origin));
    let answer = job();
    ORIGIN.set(outer);
    answer
}

/// For how long the calling node has had a core.
pub fn thread_time() -> Duration {
    if virtual_cores::is_virtual() { virtual_cores::time_on_core() } else { real_thread_time() }
}

pub(super) fn real_thread_time() -> Duration {
    ThreadTime::try_now().map_or(Duration::ZERO, |time| time.as_duration())
}

/// The processor time that this process has really used.
pub fn process_time() -> Duration {
    ProcessTime::try_now().map_or(Duration::ZERO, |time| time.as_duration())
}

/// Measures real time on either clock, for what describes the computer and not the run's history.
#[derive(Clone, Copy, Debug)]
pub struct Stopwatch(Instant);

impl Stopwatch {
    pub fn start() -> Stopwatch {
        Stopwatch(Instant::now())
    }

    pub fn elapsed(self) -> Duration {
        self.0.elapsed()
    }
}
