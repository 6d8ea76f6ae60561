//! The links whose lookahead makes them costly to cut.
//!
//! Nodes that a cycle runs through must hear from each other once per lookahead, so the shortest link that is cut sets the
//! cost. A link on no cycle costs nothing, since its sender can run ahead. Nor does one as long as the model's longest,
//! since any mapping must cut those.

use crate::lp::{Graph, Time};

#[derive(Clone, Copy, Debug)]
pub(super) struct End {
    /// The LP at the other end.
    pub partner: usize,
    /// An index into [`ShortLinks::lookaheads`].
    pub class: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct ShortLinks {
    /// The least of each class, rising. The lookaheads of one class are within a factor of 2.
    pub lookaheads: Vec<Time>,
    /// By LP; empty if no link is short.
    ends: Vec<Vec<End>>,
}

impl ShortLinks {
    pub fn new(graph: &Graph) -> ShortLinks {
        let magnitude = |lookahead: Time| lookahead.0.checked_ilog2();
        let longest = graph.any_lookahead.or(graph.links().iter().map(|link| link.lookahead).max()).and_then(magnitude);
        let mut short: Vec<_> = graph.links().iter().filter(|link| magnitude(link.lookahead) < longest).collect();
        if !short.is_empty() && graph.any_lookahead.is_none() {
            short.retain(|link| graph.components().joins(link.from.index(), link.to.index()));
        }
        short.sort_unstable_by_key(|link| link.lookahead);
        let mut found = ShortLinks::default();
        for (class, links) in short.chunk_by(|a, b| magnitude(a.lookahead) == magnitude(b.lookahead)).enumerate() {
            found.lookaheads.push(links[0].lookahead);
            found.ends.resize(graph.lp_count(), Vec::new());
            for link in links {
                found.ends[link.from.index()].push(End { partner: link.to.index(), class });
                found.ends[link.to.index()].push(End { partner: link.from.index(), class });
            }
        }
        found
    }

    /// The short links to and from `lp`.
    pub fn at(&self, lp: usize) -> &[End] {
        self.ends.get(lp).map_or(&[], Vec::as_slice)
    }
}
