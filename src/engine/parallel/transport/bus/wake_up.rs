//! Waking all nodes on the bus, as a job that those who are already awake join in.
//!
//! Each signal is a cache miss. The node that moves the root is the hindmost, so if it raised every signal itself, all
//! would wait for it for that long again. It goes on until no group is left, so nothing depends on anybody's help. Each
//! group is taken after the latest start, by a node that raises its signals before it can rest.

use crate::host::{Access, Signals, sync::AtomicU64, touch};
use crossbeam_utils::CachePadded;
use std::sync::atomic::Ordering::SeqCst;

/// Raising this many signals takes about as long as the first of those nodes needs to join in.
const GROUP: usize = 8;

pub(super) struct WakeUp {
    /// How many nodes are taken at a time.
    group: usize,
    /// How many groups nobody has taken yet.
    left: CachePadded<AtomicU64>,
}

impl WakeUp {
    /// Nodes that share cores cannot join in at the same time, so they are all one group.
    pub fn new(have_own_cores: bool) -> WakeUp {
        WakeUp { group: if have_own_cores { GROUP } else { usize::MAX }, left: CachePadded::default() }
    }

    /// Returns once each of the `members` has been signalled, or is about to be.
    pub fn start(&self, members: &[usize], signals: &Signals) {
        if members.len() <= self.group {
            return members.iter().for_each(|&node| signals.of(node).raise());
        }
        touch(&self.left, Access::Write);
        self.left.store(members.len().div_ceil(self.group) as u64, SeqCst);
        self.join_in(members, signals);
    }

    #[inline]
    pub fn join_in(&self, members: &[usize], signals: &Signals) {
        while members.len() > self.group
            && let Some(group) = self.take_group()
        {
            members.iter().skip(group * self.group).take(self.group).for_each(|&node| signals.of(node).raise());
        }
    }

    fn take_group(&self) -> Option<usize> {
        touch(&self.left, Access::Read);
        if self.left.load(SeqCst) == 0 {
            return None;
        }
        touch(&self.left, Access::Write);
        self.left.fetch_update(SeqCst, SeqCst, |left| left.checked_sub(1)).ok().map(|left| left as usize - 1)
    }
}
