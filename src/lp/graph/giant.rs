//! A short cut to the components of a large graph, most of which is usually one giant component.
//!
//! A depth-first search of a random graph misses the cache at every step. Sweeps over the LPs in order do not, and a few of
//! them find nearly all LPs that both reach and are reached by a well-linked *pivot* (Fleischer, Hendrickson and Pinar,
//! 2000). The search then sees those as a star round the pivot, which changes no component.

use super::{Components, Graph, map_on, threads_for};
use crate::lp::LpId;

/// Whatever these leave undecided falls to the search.
const MOST_SWEEPS: usize = 6;

pub(super) fn components(graph: &Graph) -> Components {
    let pivot = graph.ids().max_by_key(|&lp| graph.in_degree(lp)).unwrap_or_default();
    let searches = vec![reached_from as fn(&Graph, LpId) -> Vec<bool>, leading_to];
    let found = map_on(threads_for(graph.links.len()), searches, |search| search(graph, pivot));
    let is_in_star: Vec<bool> = found[0].iter().zip(&found[1]).map(|(from, to)| from & to).collect();
    if !is_in_star.contains(&false) {
        return Components::of_numbers(vec![0; graph.lps], 1);
    }
    let is_in_star = |lp: u32| is_in_star[lp as usize];
    Components::new(graph.lps, |lp| {
        let is_inside = is_in_star(lp);
        let spokes = if lp == pivot.0 { 0..graph.lps as u32 } else { pivot.0..pivot.0 + u32::from(is_inside) };
        let links = graph.links_from(LpId(lp)).iter().map(|link| link.to.0);
        spokes.filter(|&to| is_in_star(to)).chain(links.filter(move |&to| !(is_inside && is_in_star(to))))
    })
}

fn reached_from(graph: &Graph, pivot: LpId) -> Vec<bool> {
    let mut is_reached = vec![false; graph.lps];
    is_reached[pivot.index()] = true;
    sweep(graph, |lp| {
        let is_settled = is_reached[lp.index()];
        if is_settled {
            graph.successors(lp).for_each(|to| is_reached[to.index()] = true);
        }
        is_settled
    });
    is_reached
}

fn leading_to(graph: &Graph, pivot: LpId) -> Vec<bool> {
    let mut leads = vec![false; graph.lps];
    leads[pivot.index()] = true;
    sweep(graph, |lp| {
        leads[lp.index()] = leads[lp.index()] || graph.successors(lp).any(|to| leads[to.index()]);
        leads[lp.index()]
    });
    leads
}

/// Goes up and down the LPs, and offers each to `settle` until that accepts it.
fn sweep(graph: &Graph, mut settle: impl FnMut(LpId) -> bool) {
    let mut unsettled: Vec<LpId> = graph.ids().collect();
    for _ in 0..MOST_SWEEPS {
        let before = unsettled.len();
        unsettled.retain(|&lp| !settle(lp));
        if unsettled.len() == before {
            break;
        }
        unsettled.reverse();
    }
}
