//! Telling meshes and circuits from random and scale-free graphs, by looking at a small share of the links.
//!
//! Every part of a random graph has most of its links leading out, so no bisection can repay its time. In a mesh, a
//! region that is grown greedily soon keeps most of its links to itself.

use crate::lp::{Graph, LpId};
use std::{cmp::Reverse, collections::BinaryHeap, ops::RangeInclusive};

const REGIONS: usize = 3;
/// A region has a hundredth of all links, within these limits.
const REGION_LINKS: RangeInclusive<usize> = 3_000..=30_000;
/// The share of their links that regions must keep. A scale-free graph reaches about a half, by the links along which the
/// region grew, and a mesh in three dimensions over 0.8.
const LOCAL: f64 = 0.7;
/// The mark of an LP that is in a region.
const INSIDE: u32 = u32::MAX;

/// Whether a bisection is likely to cut few links.
pub(super) fn has_locality(graph: &Graph) -> bool {
    let (lps, links) = (graph.lp_count(), graph.links().len());
    // A spanning tree, of which next to nothing need be cut, then has half of all links.
    if links <= 2 * lps {
        return true;
    }
    let size = (links / 100).clamp(*REGION_LINKS.start(), *REGION_LINKS.end());
    let seeds = (0..REGIONS).map(|region| graph.links()[links * (2 * region + 1) / (2 * REGIONS)].from);
    seeds.map(|seed| kept_share(graph, seed, size)).sum::<f64>() >= LOCAL * REGIONS as f64
}

/// Grows a region from `seed` until `size` links start in it, and gives the share of those that end in it.
fn kept_share(graph: &Graph, seed: LpId, size: usize) -> f64 {
    // For each LP outside, how many links lead to it from the region. The LP with the greatest share of its links is taken
    // next, and of equals the one that has waited longest.
    let (mut pulls, mut frontier) = (vec![0; graph.lp_count()], BinaryHeap::from([(0, Reverse(0), seed)]));
    let (mut started, mut kept) = (0, 0);
    while let Some((_, _, lp)) = frontier.pop().filter(|_| started < size) {
        match std::mem::replace(&mut pulls[lp.index()], INSIDE) {
            INSIDE => continue,
            pull => kept += pull,
        }
        for to in graph.successors(lp) {
            started += 1;
            match &mut pulls[to.index()] {
                &mut INSIDE => kept += 1,
                pull => {
                    *pull += 1;
                    frontier.push(((u64::from(*pull) << 32) / u64::from(graph.in_degree(to)), Reverse(started), to));
                }
            }
        }
    }
    f64::from(kept) / started as f64
}
