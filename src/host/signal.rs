//! How a thread is told that there is something to look at, and woken if it is parked.
//!
//! Whoever has news first publishes it and then raises the signal. The owner first clears the signal and then looks.
//! So news is either seen, or the signal is still raised.

use super::{
    Access,
    clock::now,
    sync::{AtomicU8, Condvar, RealMutex},
    touch, virtual_cores,
};
use crossbeam_utils::CachePadded;
use std::{
    ops::Range,
    ptr,
    sync::atomic::Ordering::{AcqRel, Acquire},
    time::Duration,
};

const QUIET: u8 = 0;
const RAISED: u8 = 1;
/// Its owner is parked, or holds `lock` and is about to be.
const ASLEEP: u8 = 2;

#[derive(Default)]
pub struct Signal {
    state: AtomicU8,
    lock: RealMutex<()>,
    wake: Condvar,
}

impl Signal {
    pub fn raise(&self) {
        touch(self, Access::Write);
        if self.state.swap(RAISED, AcqRel) != ASLEEP {
            return;
        }
        if virtual_cores::is_virtual() {
            return virtual_cores::wake(ptr::from_ref(self).addr());
        }
        drop(self.lock.lock());
        self.wake.notify_one();
    }

    #[inline]
    pub fn is_raised(&self) -> bool {
        touch(self, Access::Read);
        self.state.load(Acquire) == RAISED
    }

    /// Lowers the signal, and tells whether it was raised. Only its owner may call this.
    #[inline]
    pub fn clear(&self) -> bool {
        self.is_raised() && {
            touch(self, Access::Write);
            self.state.swap(QUIET, AcqRel) == RAISED
        }
    }

    /// Parks until the signal is raised, which it then stays. With a deadline it may return sooner.
    /// Only its owner may call this.
    pub fn park(&self, deadline: Option<Duration>) {
        if virtual_cores::is_virtual() {
            return self.sleep_virtually(deadline, Duration::ZERO);
        }
        let mut guard = self.lock.lock();
        if self.state.compare_exchange(QUIET, ASLEEP, AcqRel, Acquire).is_err() {
            return;
        }
        if let Some(deadline) = deadline {
            self.wake.wait_for(&mut guard, deadline.saturating_sub(now()));
            // This fails if the signal was raised, which must not be undone.
            let _ = self.state.compare_exchange(ASLEEP, QUIET, AcqRel, Acquire);
            return;
        }
        while !self.is_raised() {
            self.wake.wait(&mut guard);
        }
    }

    /// As [`park`](Signal::park), on a virtual core that spins for the first `watch` of its wait.
    pub(super) fn sleep_virtually(&self, deadline: Option<Duration>, watch: Duration) {
        if !self.is_raised() {
            self.state.swap(ASLEEP, AcqRel);
            virtual_cores::sleep(ptr::from_ref(self).addr(), deadline, watch);
            let _ = self.state.compare_exchange(ASLEEP, QUIET, AcqRel, Acquire);
        }
    }
}

/// The signal of each of this process's threads.
pub struct Signals {
    /// The number of its first node.
    first: usize,
    nodes: Vec<CachePadded<Signal>>,
    pub coordinator: Signal,
}

impl Signals {
    pub fn new(nodes: Range<usize>) -> Signals {
        Signals {
            first: nodes.start,
            nodes: nodes.map(|_| CachePadded::default()).collect(),
            coordinator: Signal::default(),
        }
    }

    #[inline]
    pub fn of(&self, node: usize) -> &Signal {
        &self.nodes[node - self.first]
    }

    pub fn nodes(&self) -> impl Iterator<Item = &Signal> {
        self.nodes.iter().map(|signal| &**signal)
    }
}
