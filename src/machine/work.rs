//! Doing the computation that events declare.
//!
//! `spin` is a fixed amount of arithmetic. Spinning until a deadline would go on "working" while the thread is
//! descheduled, and so fake a speedup.

use super::Work;
use std::{
    hint::black_box,
    sync::OnceLock,
    thread,
    time::{Duration, Instant},
};

/// Long work is done in pieces of this length, so that a run can stop in the middle of it.
const PIECE: Duration = Duration::from_millis(20);
/// Oversleep beyond this was a stopped process, and is not made up for.
const MOST_OVERSLEEP: Duration = Duration::from_millis(100);

/// One node's means of spending time.
pub(crate) struct Worker {
    work: Work,
    rounds_per_nano: f64,
    overslept: Duration,
    /// Some work has been left undone.
    pub has_abandoned: bool,
}

impl Worker {
    /// The first spinning worker of a process calibrates, which takes about 2 ms.
    pub fn new(work: Work) -> Worker {
        static RATE: OnceLock<f64> = OnceLock::new();
        let rounds_per_nano = if work == Work::Spin { *RATE.get_or_init(calibrate) } else { 0.0 };
        Worker { work, rounds_per_nano, overslept: Duration::ZERO, has_abandoned: false }
    }

    /// Spends `cost`, or less if `abandon` says so on the way.
    pub fn spend(&mut self, mut cost: Duration, abandon: impl Fn() -> bool) {
        while !cost.is_zero() && self.work != Work::Skip {
            if abandon() {
                self.has_abandoned = true;
                return;
            }
            let piece = cost.min(PIECE);
            self.spend_piece(piece);
            cost -= piece;
        }
    }

    fn spend_piece(&mut self, cost: Duration) {
        match self.work {
            Work::Spin => churn((f64::from(cost.subsec_nanos()) * self.rounds_per_nano) as u64),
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
    fn even_brief_work_is_abandoned_and_that_is_noted() {
        for is_abandoned in [false, true] {
            let mut worker = Worker::new(Work::Spin);
            worker.spend(Duration::from_micros(1), || is_abandoned);
            assert_eq!(worker.has_abandoned, is_abandoned);
        }
    }
}
