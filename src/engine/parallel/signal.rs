//! How a thread is told that there is something to look at, and woken if it is parked.
//!
//! Whoever has news first publishes it and then raises the signal. The owner first clears the signal and then looks.
//! So news is either seen, or the signal is still raised.

use super::sync::{AtomicU8, Condvar, Mutex};
use crossbeam_utils::CachePadded;
use std::{
    ops::Range,
    sync::atomic::Ordering::{AcqRel, Acquire},
    time::Instant,
};

const QUIET: u8 = 0;
const RAISED: u8 = 1;
/// Its owner is parked, or holds `lock` and is about to be.
const ASLEEP: u8 = 2;

#[derive(Default)]
pub struct Signal {
    state: AtomicU8,
    lock: Mutex<()>,
    wake: Condvar,
}

impl Signal {
    pub fn raise(&self) {
        if self.state.swap(RAISED, AcqRel) == ASLEEP {
            drop(self.lock.lock());
            self.wake.notify_one();
        }
    }

    #[inline]
    pub fn is_raised(&self) -> bool {
        self.state.load(Acquire) == RAISED
    }

    /// Lowers the signal, and tells whether it was raised. Only its owner may call this.
    #[inline]
    pub fn clear(&self) -> bool {
        self.is_raised() && self.state.swap(QUIET, AcqRel) == RAISED
    }

    /// Parks until the signal is raised, which it then stays. With a deadline it may return sooner.
    /// Only its owner may call this.
    pub fn park(&self, deadline: Option<Instant>) {
        let mut guard = self.lock.lock();
        if self.state.compare_exchange(QUIET, ASLEEP, AcqRel, Acquire).is_err() {
            return;
        }
        if let Some(deadline) = deadline {
            self.wake.wait_until(&mut guard, deadline);
            // This fails if the signal was raised, which must not be undone.
            let _ = self.state.compare_exchange(ASLEEP, QUIET, AcqRel, Acquire);
            return;
        }
        while !self.is_raised() {
            self.wake.wait(&mut guard);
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
