//! The level of each LP under a mapping.

use crate::lp::{Graph, LpId};

/// For each LP, the number of node crossings upstream of its strongly connected component.
pub(super) fn levels(graph: &Graph, homes: &[usize]) -> Vec<u32> {
    let mut levels = vec![0; graph.lp_count()];
    let is_unlinked = graph.links().is_empty() && graph.stoppers.is_empty();
    let is_on_one_node = homes.iter().all(|&home| home == homes[0]);
    if graph.any_lookahead.is_some() || is_unlinked || is_on_one_node || graph.components().count() == 1 {
        return levels;
    }
    let components = graph.components();
    // The node that holds all of these LPs, if one does.
    let holder = |lps: &[u32]| {
        let first = homes[*lps.first()? as usize];
        lps.iter().all(|&lp| homes[lp as usize] == first).then_some(first)
    };
    let holders: Vec<Option<usize>> = components.members().map(holder).collect();
    let crossing = |from: Option<usize>, to: usize| u32::from(from.is_none() || from != holders[to]);

    // A stop is a link to every LP, so all that lead to one form a single component, upstream of the rest.
    let leads_to_stop = upstream_of_stops(graph);
    let before_stops: Vec<u32> =
        (0..).zip(&components.of).filter(|(_, of)| leads_to_stop[**of as usize]).map(|(lp, _)| lp).collect();
    let (stops_holder, has_stops) = (holder(&before_stops), !before_stops.is_empty());
    let after_stops =
        |component: usize| if has_stops && !leads_to_stop[component] { crossing(stops_holder, component) } else { 0 };
    let mut by_component: Vec<u32> = (0..components.count()).map(after_stops).collect();

    for (from, members) in components.members().enumerate().filter(|&(from, _)| !leads_to_stop[from]) {
        for &lp in members {
            levels[lp as usize] = by_component[from];
            for to in downstream(graph, lp).filter(|&to| to != from) {
                by_component[to] = by_component[to].max(by_component[from] + crossing(holders[from], to));
            }
        }
    }
    levels
}

/// For each component, whether it has or leads to an LP that may stop the run.
fn upstream_of_stops(graph: &Graph) -> Vec<bool> {
    let components = graph.components();
    let mut leads = vec![false; components.count()];
    graph.stoppers.keys().for_each(|lp| leads[components.of[lp.index()] as usize] = true);
    if !graph.stoppers.is_empty() {
        for &lp in components.order.iter().rev() {
            let component = components.of[lp as usize] as usize;
            leads[component] = leads[component] || downstream(graph, lp).any(|to| leads[to]);
        }
    }
    leads
}

/// The component at the end of each link that leaves `lp`.
fn downstream(graph: &Graph, lp: u32) -> impl Iterator<Item = usize> {
    let of = &graph.components().of;
    graph.successors(LpId(lp)).map(|to| of[to.index()] as usize)
}
