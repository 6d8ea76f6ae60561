//! The least of all nodes' promises, kept in a combining tree (Yew, Tzeng and Lawrie, 1987).
//!
//! A node writes its promise into its leaf, and carries the minimum up to the root in at most log2(n) steps.

use crate::{
    host::{Access, sync::AtomicU64, touch},
    lp::Time,
};
use crossbeam_utils::CachePadded;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

pub(super) struct ClockTree {
    /// Its second half has each node's promise, and entry `i` is the lesser of `2i` and `2i + 1`.
    clocks: Vec<CachePadded<AtomicU64>>,
    /// The root when it was last announced.
    announced: CachePadded<AtomicU64>,
}

impl ClockTree {
    pub fn new(nodes: usize) -> ClockTree {
        let clocks = (0..2 * nodes).map(|_| CachePadded::default()).collect();
        ClockTree { clocks, announced: CachePadded::default() }
    }

    #[inline]
    pub fn root(&self) -> Time {
        Time(self.entry(1, Access::Read).load(SeqCst))
    }

    /// Raises the promise of `node`. Tells whether the caller must announce the root, having moved it by a `step`.
    pub fn raise(&self, node: usize, promise: Time, step: Time) -> bool {
        let (mut entry, mut least) = (self.nodes() + node, promise.0);
        // Of two siblings that write at once, at least one reads what the other wrote, and takes the minimum further.
        while self.entry(entry, Access::Write).fetch_max(least, SeqCst) < least {
            if entry == 1 {
                let is_due = |before: u64| least > before && least >= before.saturating_add(step.0);
                touch(&self.announced, Access::Write);
                return self.announced.fetch_update(SeqCst, SeqCst, |before| is_due(before).then_some(least)).is_ok();
            }
            least = least.min(self.entry(entry ^ 1, Access::Read).load(SeqCst));
            entry /= 2;
        }
        false
    }

    /// Clears the share of the tree that falls to `node`. Once all nodes have, it is as new.
    pub fn forget(&self, node: usize) {
        for clock in [&self.clocks[node], &self.clocks[self.nodes() + node], &self.announced] {
            clock.store(0, SeqCst);
        }
    }

    /// The node whose promise is least, or was a moment ago.
    pub fn slowest(&self) -> usize {
        let mut entry = 1;
        while entry < self.nodes() {
            let [left, right] = [0, 1].map(|side| self.clocks[2 * entry + side].load(Relaxed));
            entry = 2 * entry + usize::from(right < left);
        }
        entry - self.nodes()
    }

    #[inline]
    fn entry(&self, entry: usize, access: Access) -> &AtomicU64 {
        touch(&self.clocks[entry], access);
        &self.clocks[entry]
    }

    fn nodes(&self) -> usize {
        self.clocks.len() / 2
    }
}

#[cfg(all(test, not(nullcube_loom)))]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    #[test]
    fn the_root_is_the_least_promise_and_is_announced_at_each_step() {
        for nodes in 2..12 {
            let (tree, mut rng) = (ClockTree::new(nodes), Pcg64Mcg::seed_from_u64(nodes as u64));
            let (mut promises, mut announced) = (vec![0; nodes], 0);
            for _ in 0..500 {
                let node = rng.random_range(0..nodes);
                promises[node] += rng.random_range(1..40);
                let least = *promises.iter().min().unwrap();
                assert_eq!(tree.raise(node, Time(promises[node]), Time(50)), least >= announced + 50);
                announced = if least >= announced + 50 { least } else { announced };
                assert_eq!([tree.root().0, promises[tree.slowest()]], [least; 2]);
            }
            (0..nodes).for_each(|node| tree.forget(node));
            assert!(tree.clocks.iter().all(|clock| clock.load(SeqCst) == 0));
        }
    }
}
