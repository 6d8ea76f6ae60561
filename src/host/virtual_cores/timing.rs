//! How long things take on a virtual core: as the table of costs and a seed say, or as long as they really do.

use super::{CoreTraffic, scheduler::nanos};
use crate::host::{
    clock::real_thread_time,
    costs::{BETWEEN_INTERRUPTIONS, LONGEST_INTERRUPTION},
};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::time::{Duration, Instant};

/// Schedule seeds from this one up also stall cores just before they touch what is shared, as a very busy computer would.
pub const FIRST_ROUGH_SEED: u64 = 1 << 32;
/// A rough schedule stalls at one such moment in so many.
const STALL_EVERY: u64 = 40;
/// After a stretch this long, the system is asked whether it had taken the core away.
const SUSPICIOUS: Duration = Duration::from_micros(100);

/// What picks one of the ways in which virtual cores can interleave.
pub struct Schedule {
    seeds: Pcg64Mcg,
    is_rough: bool,
    measured: Option<CoreTraffic>,
}

impl Schedule {
    /// With `measured` traffic between cores, handlers and the engine are timed as they run, and no seed replays that.
    pub fn new(seed: u64, measured: Option<CoreTraffic>) -> Schedule {
        Schedule { seeds: Pcg64Mcg::seed_from_u64(seed), is_rough: seed >= FIRST_ROUGH_SEED, measured }
    }

    pub(super) fn next_step(&mut self) -> Timing {
        Timing {
            traffic: self.measured.unwrap_or(CoreTraffic::TYPICAL),
            rng: Pcg64Mcg::seed_from_u64(self.seeds.next_u64()),
            is_rough: self.is_rough,
            meter: self.measured.map(|_| RealTime::new()),
        }
    }
}

/// All times are in nanoseconds.
pub struct Timing {
    pub traffic: CoreTraffic,
    rng: Pcg64Mcg,
    is_rough: bool,
    meter: Option<RealTime>,
}

impl Timing {
    /// A number below `end`. It uses whole words only, so that no version of `rand` can change a history.
    fn below(&mut self, end: u64) -> u64 {
        ((u128::from(self.rng.next_u64()) * u128::from(end)) >> 64) as u64
    }

    /// From three to five quarters of `cost`.
    pub fn vary(&mut self, cost: u64) -> u64 {
        cost - cost / 4 + self.below(cost / 2 + 1)
    }

    /// What to charge for work of the engine's that usually takes `cost`.
    pub fn of_engine(&mut self, cost: u64) -> u64 {
        if self.meter.is_some() { 0 } else { self.vary(cost) }
    }

    /// Measured times have the real interruptions in them.
    pub fn until_interruption(&mut self) -> u64 {
        if self.meter.is_some() { u64::MAX } else { self.below(2 * nanos(BETWEEN_INTERRUPTIONS)) }
    }

    /// Each halving of the length makes it about twice as likely.
    pub fn interruption(&mut self) -> u64 {
        nanos(LONGEST_INTERRUPTION) / (1 + self.below(200))
    }

    /// Usually 0. Stalls of all lengths are wanted, from one cache miss to many turns.
    pub fn stall(&mut self) -> u64 {
        if self.is_rough && self.below(STALL_EVERY) == 0 { nanos(LONGEST_INTERRUPTION) >> self.below(13) } else { 0 }
    }

    /// The real time for which the current core has run since the last call, if that is what it is charged.
    /// A real run would pay for a reading of the clock too, if the caller `reads_clock`.
    pub fn measure(&mut self, reads_clock: bool) -> u64 {
        self.meter.as_mut().map_or(0, |meter| nanos(meter.lap(reads_clock)))
    }

    /// Leaves out the real time since the last call, which went on switching cores.
    pub fn restart(&mut self) {
        self.meter.iter_mut().for_each(|meter| meter.mark = Instant::now());
    }
}

struct RealTime {
    mark: Instant,
    /// What one reading of the clock takes.
    reading: Duration,
    /// A moment, with this thread's processor time then.
    checked: (Instant, Duration),
}

impl RealTime {
    fn new() -> RealTime {
        let trial = |_| {
            let start = Instant::now();
            (0..15).for_each(|_| _ = std::hint::black_box(Instant::now()));
            start.elapsed() / 16
        };
        let reading = (0..8).map(trial).min().unwrap_or_default();
        RealTime { mark: Instant::now(), reading, checked: (Instant::now(), real_thread_time()) }
    }

    fn lap(&mut self, reads_clock: bool) -> Duration {
        let now = Instant::now();
        let mut spent = now - std::mem::replace(&mut self.mark, now);
        if spent > SUSPICIOUS {
            // One real core plays all virtual ones, so a time slice that it loses would hold up every one of them.
            let (then, time_then) = std::mem::replace(&mut self.checked, (now, real_thread_time()));
            spent = spent.saturating_sub((now - then).saturating_sub(self.checked.1.saturating_sub(time_then)));
            self.mark = Instant::now();
        }
        // The scheduler's own bookkeeping takes about as long as the reading does.
        spent.saturating_sub(if reads_clock { Duration::ZERO } else { 2 * self.reading })
    }
}
