//! How full the pools of `ipsc` flow are, and which mappings they could hang.
//!
//! A hang needs a circle of waits. Either two nodes each have a message for the other's full pool, or a node's pool is
//! full of what one sender has delivered, and it waits for another that lags. So a mapping is safe if every node hears
//! from at most one other, and no message comes back to a node that it has left.
//!
//! In a model without merges, a message may come back to the node of its source. That node sees its messages through
//! before it makes new ones, so too few are under way to fill every pool of a circle.

use crate::{balance::Sample, lp::LpId};
use std::collections::BTreeSet;

#[derive(Clone, Debug, Default)]
pub(super) struct Pools {
    /// They have been pressed, or a hundred samples' messages would have filled one.
    pub are_small: bool,
    /// The share of the fullest that is taken.
    fullness: f64,
}

impl Pools {
    pub fn observe(&mut self, sample: &Sample) {
        let Some(slots) = sample.pool else { return };
        let fullest = sample.nodes.iter().map(|node| node.buffered).max().unwrap_or(0);
        self.fullness = fullest as f64 / slots as f64;
        let generated: u64 = sample.nodes.iter().map(|node| node.generated).sum();
        self.are_small |= self.is_pressed() || 100 * generated >= slots as u64;
    }

    pub fn is_pressed(&self) -> bool {
        self.fullness >= 1.0 / 3.0
    }

    pub fn is_nearly_full(&self) -> bool {
        self.fullness >= 2.0 / 3.0
    }
}

/// Whether full pools could hang the machine under the mapping `homes`.
pub(super) fn can_hang(sample: &Sample, homes: &[usize]) -> bool {
    let graph = &sample.graph;
    if graph.any_lookahead.is_some() {
        return homes.iter().any(|&home| home != homes[0]);
    }
    let has_merges = graph.ids().any(|lp| graph.predecessors(lp).nth(1).is_some());
    let is_source = |lp: &LpId| sample.lps[lp.index()].source;
    let source_nodes: BTreeSet<usize> = graph.ids().filter(is_source).map(|lp| homes[lp.index()]).collect();
    let may_return = |node: usize| !has_merges && source_nodes.len() == 1 && source_nodes.contains(&node);

    let mut senders = vec![BTreeSet::new(); sample.nodes.len()];
    for link in graph.links() {
        let (from, to) = (homes[link.from.index()], homes[link.to.index()]);
        if from != to && !may_return(to) {
            senders[to].insert(from);
        }
    }
    // LPs that are not linked may share a timeline, which then merges their inputs. Only a single line is free of that.
    let is_one_line = !has_merges
        && graph.ids().all(|lp| graph.successors(lp).nth(1).is_none())
        && graph.ids().filter(|&lp| graph.predecessors(lp).next().is_none()).count() <= 1;
    if !is_one_line && senders.iter().any(|senders| senders.len() > 1) {
        return true;
    }
    // Nodes are struck off from upstream down. Any that are left lie on a circle or behind one.
    let mut left: BTreeSet<usize> = (0..senders.len()).collect();
    while let Some(&node) = left.iter().find(|&&node| senders[node].is_disjoint(&left)) {
        left.remove(&node);
    }
    !left.is_empty()
}
