//! Counting pending events without the engine's help: a message counts from when it is made until it is dropped.

use nullcube::LpId;
use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

#[derive(Debug, Default)]
struct Level {
    now: AtomicUsize,
    peak: AtomicUsize,
}

#[derive(Debug)]
pub struct Census {
    lps: usize,
    all: Level,
    /// By sender and receiver.
    links: Vec<Level>,
}

/// A part of a message.
pub struct Counted {
    census: Arc<Census>,
    link: usize,
}

impl Census {
    pub fn new(lps: usize) -> Arc<Census> {
        Arc::new(Census { lps, all: Level::default(), links: (0..lps * lps).map(|_| Level::default()).collect() })
    }

    pub fn count(self: &Arc<Census>, from: LpId, to: LpId) -> Counted {
        let link = from.index() * self.lps + to.index();
        for level in [&self.all, &self.links[link]] {
            level.peak.fetch_max(level.now.fetch_add(1, Relaxed) + 1, Relaxed);
        }
        Counted { census: Arc::clone(self), link }
    }

    pub fn peak(&self) -> usize {
        self.all.peak.load(Relaxed)
    }

    pub fn sum_of_link_peaks(&self) -> usize {
        self.links.iter().map(|link| link.peak.load(Relaxed)).sum()
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.census.all.now.fetch_sub(1, Relaxed);
        self.census.links[self.link].now.fetch_sub(1, Relaxed);
    }
}
