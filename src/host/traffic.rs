//! Measuring what traffic between this computer's cores costs, for a prediction.
//!
//! Two pinned threads hand a turn back and forth. With nothing else, each hand-over moves one cache line. With a buffer
//! that each thread reads and then fills, the extra time is that of the buffer's lines.

use super::{CoreTraffic, cores, costs::CACHE_LINE_BYTES};
use crossbeam_utils::CachePadded;
use std::{
    hint::black_box,
    sync::atomic::{AtomicU64, Ordering},
    thread,
    time::{Duration, Instant},
};

const WORDS_PER_LINE: usize = CACHE_LINE_BYTES / size_of::<u64>();
/// The buffer's length, which is about that of a full packet.
const LINES: usize = 128;
/// A batch is timed as one. It is short, so that most batches meet no interruption.
const TRIPS_PER_BATCH: u64 = 50;
const BATCHES: u64 = 200;
/// Two threads that need longer than this do not have a core each.
const LONGEST_TRIAL: Duration = Duration::from_millis(250);
/// A range reaches at least this many times above and below the usual cost, since a larger processor has both nearer and
/// further pairs of cores than this one may.
const SPREAD: u32 = 2;

/// The traffic between a near, a middling and a far pair of cores. It is empty without two free cores.
pub fn measure_traffic() -> Vec<CoreTraffic> {
    cores::sample_pairs().into_iter().filter_map(between).collect()
}

/// The dear, the usual and the cheap value of a cost that has these `samples`, of which there must be some.
pub fn range_of(samples: &[Duration]) -> [Duration; 3] {
    let usual = samples.iter().sum::<Duration>() / samples.len() as u32;
    let samples = || samples.iter().copied();
    [samples().fold(usual * SPREAD, Ord::max), usual, samples().fold(usual / SPREAD, Ord::min)]
}

fn between(pair: [usize; 2]) -> Option<CoreTraffic> {
    let (miss, with_buffer) = (hand_over(pair, 0)?, hand_over(pair, LINES)?);
    // A prediction times the reading and writing themselves as the engine does them.
    let table = Table::new(LINES);
    let alone = (0..BATCHES).map(|_| {
        let start = Instant::now();
        table.read_and_fill(0);
        start.elapsed()
    });
    let streamed_line = with_buffer.saturating_sub(miss + alone.min()?) / LINES as u32;
    Some(CoreTraffic { miss, streamed_line })
}

/// The median time of one hand-over with a buffer of so many `lines`.
fn hand_over(pair: [usize; 2], lines: usize) -> Option<Duration> {
    let (table, deadline) = (&Table::new(lines), Instant::now() + LONGEST_TRIAL);
    let mut batches = thread::scope(|scope| {
        let start = |side: usize| {
            thread::Builder::new().spawn_scoped(scope, move || {
                cores::pin(pair[side]);
                table.play(side, deadline)
            })
        };
        let (first, _second) = (start(0).ok()?, start(1).ok()?);
        first.join().ok()
    })?;
    batches.sort_unstable();
    // With fewer, the threads mostly waited for the system to run them, and the median would show that.
    (batches.len() >= 20).then(|| batches[batches.len() / 2] / (2 * TRIPS_PER_BATCH as u32))
}

/// What the two threads share.
struct Table {
    /// Counts the hand-overs. Its parity says whose turn it is.
    turn: CachePadded<AtomicU64>,
    /// The buffer that each side fills.
    buffers: [Vec<AtomicU64>; 2],
}

impl Table {
    fn new(lines: usize) -> Table {
        let buffer = |_| (0..lines * WORDS_PER_LINE).map(|_| AtomicU64::new(0)).collect();
        Table { turn: CachePadded::default(), buffers: [0, 1].map(buffer) }
    }

    fn read_and_fill(&self, side: usize) {
        let lines = |side: usize| self.buffers[side].iter().step_by(WORDS_PER_LINE);
        let sum = black_box(lines(1 - side).fold(0, |sum, word| sum ^ word.load(Ordering::Relaxed)));
        lines(side).for_each(|word| word.store(sum, Ordering::Relaxed));
    }

    /// Gives the time of each batch that was done by `deadline`.
    fn play(&self, side: usize, deadline: Instant) -> Vec<Duration> {
        let (mut batches, mut mark, has_buffers) = (Vec::new(), Instant::now(), !self.buffers[0].is_empty());
        for trip in 0..BATCHES * TRIPS_PER_BATCH {
            let (turn, mut spins) = (2 * trip + side as u64, 0_u32);
            let next = turn + u64::from(!has_buffers);
            // Looking by writing takes the line in one step. A read would fetch it once, and the write after that again.
            while self.turn.compare_exchange(turn, next, Ordering::AcqRel, Ordering::Relaxed).is_err() {
                spins = spins.wrapping_add(1);
                if spins.is_multiple_of(1024) && Instant::now() > deadline {
                    return batches;
                }
            }
            if has_buffers {
                self.read_and_fill(side);
                self.turn.store(turn + 1, Ordering::Release);
            }
            if (trip + 1).is_multiple_of(TRIPS_PER_BATCH) {
                let now = Instant::now();
                batches.push(now - std::mem::replace(&mut mark, now));
            }
        }
        batches
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_covers_every_pair_and_twice_the_mean() {
        let range = |nanos: &[u64]| range_of(&Vec::from_iter(nanos.iter().copied().map(Duration::from_nanos)));
        assert_eq!(range(&[60]), [120, 60, 30].map(Duration::from_nanos));
        assert_eq!(range(&[20, 40, 240]), [240, 100, 20].map(Duration::from_nanos));
    }
}
