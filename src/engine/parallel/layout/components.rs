//! The cycles of the LP graph, and the level of each LP under a mapping.

use crate::lp::{Graph, LpId, components};

/// The LP graph's strongly connected components, upstream first. They do not depend on the mapping.
pub struct Components(Vec<Vec<LpId>>);

impl Components {
    /// There are none to tell apart if any LP may send to any other.
    pub fn new(graph: &Graph) -> Components {
        if graph.any_lookahead.is_some() {
            return Components(Vec::new());
        }
        // A stop is a link to every LP. One further vertex, through which all stops pass, keeps the edges few.
        let hub = graph.lp_count() as u32;
        let links = graph.links().iter().map(|link| (link.from.0, link.to.0));
        let into_hub = graph.stoppers.keys().map(|lp| (lp.0, hub));
        let out_of_hub = (0..hub).take_while(|_| !graph.stoppers.is_empty()).map(|lp| (hub, lp));
        let parts = components(graph.lp_count() + 1, links.chain(into_hub).chain(out_of_hub));
        let lps = |part: Vec<usize>| part.into_iter().map(|lp| LpId(lp as u32)).filter(|lp| lp.0 != hub).collect();
        Components(parts.map(lps).filter(|part: &Vec<LpId>| !part.is_empty()).collect())
    }

    /// For each LP, the number of node crossings upstream of its component.
    pub(super) fn levels(&self, graph: &Graph, homes: &[usize]) -> Vec<u32> {
        let mut levels = vec![0; graph.lp_count()];
        // For each LP so far, the node that holds its whole component, if one does.
        let mut whole_on = vec![None; graph.lp_count()];
        // All LPs that may stop the run are in one component, so one stands for the others.
        let stopper = graph.stoppers.keys().next().copied();
        for part in &self.0 {
            let first = homes[part[0].index()];
            let node = part.iter().all(|lp| homes[lp.index()] == first).then_some(first);
            let upstream = part.iter().flat_map(|&lp| graph.predecessors(lp)).chain(stopper).filter_map(|from| {
                let crosses = whole_on[from.index()]? != node || node.is_none();
                Some(levels[from.index()] + u32::from(crosses))
            });
            let level = upstream.max().unwrap_or(0);
            for lp in part {
                (levels[lp.index()], whole_on[lp.index()]) = (level, Some(node));
            }
        }
        levels
    }
}
