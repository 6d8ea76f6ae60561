//! Doing the computation that events declare.
//!
//! `spin` is a fixed amount of arithmetic. Spinning until a deadline would go on "working" while the thread is
//! descheduled, and so fake a speedup.

use super::virtual_cores;
use serde::{Deserialize, Serialize};
use std::{
    hint::black_box,
    sync::OnceLock,
    thread,
    time::{Duration, Instant},
};

/// How a node does the computation that events declare with [`Context::work`](crate::Context::work).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Work {
    /// A calibrated, fixed amount of arithmetic.
    #[default]
    Spin,
    /// Sleep, so that few cores can play many nodes. The run's times are then emulated.
    Sleep,
    /// Not at all, where only the model's results matter. The run's times are then emulated.
    Skip,
}

/// Long work is done in pieces of this length, so that a run can stop in the middle of it.
const PIECE: Duration = Duration::from_millis(20);
/// Oversleep beyond this was a stopped process, and is not made up for.
const MOST_OVERSLEEP: Duration = Duration::from_millis(100);

/// One node's means of spending time.
pub(crate) struct Worker {
    work: Work,
    is_virtual: bool,
    overslept: Duration,
    /// Work that an interrupt has put off. It must be done before the run goes on.
    owed: Duration,
}

impl Worker {
    pub fn new(work: Work, is_virtual: bool) -> Worker {
        if work == Work::Spin && !is_virtual {
            rounds_per_nano();
        }
        Worker { work, is_virtual, overslept: Duration::ZERO, owed: Duration::ZERO }
    }

    #[inline]
    pub fn is_in_debt(&self) -> bool {
        !self.owed.is_zero()
    }

    /// Spends `cost` and what it owes, unless it is told on the way to `put_off` the rest.
    pub fn spend(&mut self, cost: Duration, put_off: impl Fn() -> bool) {
        if self.work != Work::Skip {
            self.owed = self.owed.saturating_add(cost);
        }
        while self.is_in_debt() && !put_off() {
            let piece = self.owed.min(PIECE);
            self.spend_piece(piece);
            self.owed -= piece;
        }
    }

    fn spend_piece(&mut self, cost: Duration) {
        match self.work {
            _ if self.is_virtual => virtual_cores::spend(cost),
            Work::Spin => churn((f64::from(cost.subsec_nanos()) * rounds_per_nano()) as u64),
            Work::Sleep if cost <= self.overslept => self.overslept -= cost,
            Work::Sleep => {
                let (owed, start) = (cost - self.overslept, Instant::now());
                thread::sleep(owed);
                self.overslept = start.elapsed().saturating_sub(owed).min(MOST_OVERSLEEP);
            }
            Work::Skip => {}
        }
    }
}

/// A chain of dependent multiplications, whose pace depends on the core's clock alone.
#[inline(never)]
fn churn(rounds: u64) {
    black_box((0..rounds).fold(black_box(1u64), |word, _| (word ^ (word >> 29)).wrapping_mul(0x2545_F491_4F6C_DD1D)));
}

/// The first call calibrates, which takes about 2 ms.
fn rounds_per_nano() -> f64 {
    static RATE: OnceLock<f64> = OnceLock::new();
    *RATE.get_or_init(calibrate)
}

/// The best of several trials, because being descheduled can only slow one down.
fn calibrate() -> f64 {
    const ROUNDS: u64 = 60_000;
    let trial = |_| {
        let start = Instant::now();
        churn(ROUNDS);
        ROUNDS as f64 / start.elapsed().as_nanos().max(1) as f64
    };
    (0..20).map(trial).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn even_brief_work_can_be_put_off_and_is_then_owed() {
        let mut worker = Worker::new(Work::Spin, false);
        worker.spend(Duration::from_micros(1), || true);
        assert_eq!(worker.owed, Duration::from_micros(1));
        worker.spend(Duration::ZERO, || false);
        assert!(!worker.is_in_debt());
    }
}
