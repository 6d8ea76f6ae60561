//! What the thresholds mean in each paper.

use super::keys::ShankerKeys;
use crate::balance::{NodeLoad, Sample};

/// A generating node's pi is about 1 by definition, so only what is clearly more shows that it falls behind.
const UNSTABLE_GENERATOR: f64 = 1.05;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Paper {
    Of1989,
    Of2001,
}

/// Why a node is critical.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Overloaded,
    Underloaded,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Rules {
    pub paper: Paper,
    pub keys: ShankerKeys,
}

impl Rules {
    pub fn critical(&self, sample: &Sample) -> Option<(usize, State)> {
        let nodes = || sample.nodes.iter().enumerate();
        let by_pi = |a: &(usize, &NodeLoad), b: &(usize, &NodeLoad)| a.1.pi.total_cmp(&b.1.pi);
        // A generating node adjusts to its own speed, unless other nodes feed it too.
        let can_overload = |node: &NodeLoad| node.generated == 0 || (node.received > 0 && node.pi > UNSTABLE_GENERATOR);
        let overloaded = nodes().filter(|(_, node)| node.pi > self.keys.upper && can_overload(node));
        // A node at 0 has nothing to give away, and would hide every other underloaded one.
        let underloaded = nodes().filter(|(_, node)| node.pi > 0.0 && node.pi < self.keys.lower && node.generated == 0);
        match overloaded.max_by(by_pi) {
            Some((node, _)) => Some((node, State::Overloaded)),
            None => underloaded.min_by(by_pi).map(|(node, _)| (node, State::Underloaded)),
        }
    }

    /// The 1989 paper counts a pi on the threshold as available, and the 2001 paper does not.
    pub fn is_available(&self, pi: f64) -> bool {
        pi < self.keys.available || (self.paper == Paper::Of1989 && pi == self.keys.available)
    }

    /// A move is kept if its receiver's predicted pi is under this.
    pub fn keep_under(&self) -> f64 {
        match self.paper {
            Paper::Of1989 => self.keys.available,
            Paper::Of2001 => self.keys.upper,
        }
    }
}
