//! The nodes that share one core, where there are more nodes than cores.

use super::Signals;
use std::{
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

/// It only tells a node when to park, so a stale answer costs time and nothing else.
pub struct Neighbours {
    nodes: Vec<usize>,
    signals: Arc<Signals>,
    /// How many of the nodes are not parked.
    awake: AtomicUsize,
}

impl Neighbours {
    /// The neighbours of each of `nodes`, which are dealt round so many cores.
    pub fn of_each(nodes: Range<usize>, cores: usize, signals: &Arc<Signals>) -> Vec<Arc<Neighbours>> {
        let of_core = |core: usize| {
            let nodes: Vec<usize> = nodes.clone().skip(core).step_by(cores).collect();
            Arc::new(Neighbours { awake: AtomicUsize::new(nodes.len()), nodes, signals: Arc::clone(signals) })
        };
        let by_core: Vec<_> = (0..cores).map(of_core).collect();
        by_core.iter().cycle().take(nodes.len()).cloned().collect()
    }

    /// Whether any of them has a use for the core. The one that asks is awake, and has none.
    pub fn want_core(&self) -> bool {
        self.awake.load(Relaxed) > 1 || self.nodes.iter().any(|&node| self.signals.of(node).is_raised())
    }

    /// Counts one of them as parked for as long as `park` takes.
    pub fn without_one(&self, park: impl FnOnce()) {
        self.awake.fetch_sub(1, Relaxed);
        park();
        self.awake.fetch_add(1, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_core_is_free_only_while_its_other_nodes_are_parked_and_not_signalled() {
        let signals = Arc::new(Signals::new(4..8));
        let neighbours = Neighbours::of_each(4..8, 2, &signals);
        assert!(neighbours[0].want_core());
        neighbours[2].without_one(|| {
            signals.of(5).raise();
            assert!(!neighbours[0].want_core(), "node 5 is on the other core");
            signals.of(6).raise();
            assert!(neighbours[0].want_core());
        });
    }
}
