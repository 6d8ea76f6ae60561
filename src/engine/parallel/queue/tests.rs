//! The queue against an ordered set for each LP.

use super::{Queue, Shape};
use crate::lp::{Event, Key, LpId, Serial, Stamp, Time};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::{collections::BTreeSet, mem};

impl<M> Queue<M> {
    fn pop(&mut self, safe: Stamp) -> Option<Event<M>> {
        self.has_next(safe).then(|| self.take_next(safe).unwrap())
    }
}

struct Oracle {
    rng: Pcg64Mcg,
    pending: Vec<BTreeSet<Key>>,
    serial: u64,
    spread: u64,
}

impl Oracle {
    /// Ties, sparse times and far outliers.
    fn delay(&mut self) -> Time {
        match self.rng.random_range(0..200) {
            0 => Time(self.rng.random_range(0..1 << 40)),
            1..30 => Time::ZERO,
            _ => Time(self.rng.random_range(0..=self.spread)),
        }
    }

    fn event(&mut self, cause: Stamp, least: Time, to: Option<u32>) -> Event<()> {
        let stamp = cause.after(least + self.delay());
        let to = to.unwrap_or_else(|| self.rng.random_range(0..self.pending.len() as u32));
        self.serial += 1;
        let from = LpId(self.rng.random_range(0..3));
        let event =
            Event { time: stamp.time, depth: stamp.depth, from, serial: Serial::new(self.serial), to, message: () };
        self.pending[to as usize].insert(event.key());
        event
    }
}

#[test]
fn each_lp_gets_its_events_in_order_and_only_when_safe() {
    let mut by_lp_cases = 0;
    for seed in 0..120 {
        let mut rng = Pcg64Mcg::seed_from_u64(seed);
        let mut pick = |choices: &[u64]| choices[rng.random_range(0..choices.len())];
        let (lps, population) = (pick(&[1, 7, 300]) as usize, pick(&[3, 200, 3000]));
        let shape = Shape { lps, independent: Time(pick(&[0, 1, 64, 1000])), lead: Time(pick(&[0, 1, 100, 2000])) };
        let spread = pick(&[0, 3, 2000, 1 << 30]);
        let mut oracle = Oracle { rng, pending: vec![BTreeSet::new(); lps], serial: 0, spread };
        let initial = (0..population).map(|_| oracle.event(Stamp::ZERO, Time::ZERO, None)).collect();
        let mut queue = Queue::new(shape, vec![initial]);
        let (mut safe, mut executed, mut latest, mut went_back) = (Stamp::ZERO, 0, Stamp::ZERO, false);
        let mut done = vec![Key::default(); lps];

        let wanted: Vec<bool> = (0..lps).map(|lp| lp % 5 == 0).collect();

        while queue.len() > 0 {
            match oracle.rng.random_range(0..3000) {
                0..20 => _ = queue.search(&wanted, 100),
                20 => {
                    let mut taken = Vec::new();
                    queue.extract(&wanted, &mut |event| taken.push(event));
                    assert_eq!(
                        taken.len(),
                        oracle.pending.iter().step_by(5).map(BTreeSet::len).sum::<usize>(),
                        "seed {seed}"
                    );
                    queue.reshape(shape, vec![taken]);
                }
                _ => {}
            }
            let Some(event) = queue.pop(safe) else {
                let earliest = queue.earliest();
                assert!(oracle.pending.iter().flat_map(BTreeSet::first).all(|key| key.stamp >= earliest), "{seed}");
                assert!(earliest.after(shape.lead) > safe, "seed {seed}: the hindmost timeline is stuck");
                if executed < 8000 {
                    queue.push(oracle.event(safe, Time::ZERO, None));
                }
                safe = safe.max(queue.earliest().after(shape.lead));
                continue;
            };
            let lp = event.to as usize;
            assert!(event.stamp() < safe && event.key() > done[lp], "seed {seed}");
            assert_eq!(oracle.pending[lp].pop_first(), Some(event.key()), "seed {seed}");
            done[lp] = event.key();
            went_back |= event.stamp() < mem::replace(&mut latest, event.stamp());
            executed += 1;
            if executed < 8000 {
                let to = oracle.rng.random_bool(0.5).then_some(event.to);
                let least = if to.is_some() { Time::ZERO } else { shape.independent };
                queue.push(oracle.event(event.stamp(), least, to));
            }
        }
        assert!(oracle.pending.iter().all(BTreeSet::is_empty), "seed {seed}: events were lost");
        by_lp_cases += u32::from(went_back);
    }
    assert!(by_lp_cases >= 3, "only {by_lp_cases} cases ran a bucket LP by LP");
}

#[test]
fn distant_events_keep_their_order_after_the_ring_has_been_emptied_by_a_move() {
    let event =
        |time, to| Event { time: Time(time), depth: 0, from: LpId(0), serial: Serial::new(time), to, message: () };
    let shape = Shape { lps: 2, independent: Time::ZERO, lead: Time(1) };
    let mut queue = Queue::new(shape, vec![(10..110).map(|time| event(time, 1)).collect()]);
    let distant: Vec<u64> = (0..60).map(|step| 100_000 + 40 * step).collect();
    distant.iter().for_each(|&time| queue.push(event(time, 0)));
    queue.extract(&[false, true], &mut drop);
    assert_eq!(std::iter::from_fn(|| queue.pop(Stamp::NEVER)).map(|event| event.time.0).collect::<Vec<_>>(), distant);
}
