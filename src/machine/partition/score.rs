//! The one measure by which partitions are compared.

use super::{
    clusters::Clusters,
    shape::{Bond, Shape},
};

/// What a message between nodes costs each of them, relative to the event that it causes.
const REMOTE_COST: f64 = 0.4;
/// The share of the gain from running in parallel that is lost by cutting a cycle with no lookahead.
/// It is under 1 because LPs may make promises that their links do not show.
const RIGID_LOSS: f64 = 0.7;
/// The same for a cut link of no lookahead on a cycle that has some elsewhere.
const CYCLIC_LOSS: f64 = 0.5;
/// At the model's usual lookahead, [`CYCLIC_LOSS`] has fallen to one part in this many.
const EASING: f64 = 6.0;
/// Of a graph with more links, only about this many are looked at.
const SAMPLE: usize = 64_000;
/// A sample is made of runs of this many links.
const RUN: usize = 32;

/// A guess at the time that a run would take, in units of load. No link that `homes` cuts is tighter than `level`.
pub(super) fn score(shape: &Shape<'_>, homes: &[usize], parts: usize, level: Bond) -> f64 {
    let (links, mut loads, mut remote) = (shape.graph.links(), vec![0; parts], vec![0; parts]);
    homes.iter().zip(&shape.loads).for_each(|(&part, &load)| loads[part] += load);
    // An odd stride does not fall in step with the rows of a mesh.
    let stride = (links.len() / SAMPLE) | 1;
    // A sample may miss the one short link that matters.
    let mut tightest = if stride > 1 { level } else { Bond::FREE };
    for link in links.chunks(RUN).step_by(stride).flatten() {
        let (from, to) = (homes[link.from.index()], homes[link.to.index()]);
        if from != to {
            let traffic = shape.traffic(link) * stride as u64;
            remote[from] += traffic;
            remote[to] += traffic;
            tightest = tightest.min(shape.bond(link));
        }
    }
    let busy = loads.iter().zip(remote).map(|(&load, remote)| load as f64 + REMOTE_COST * remote as f64);
    with_waiting(shape, busy.fold(0.0, f64::max), loads.iter().sum(), tightest)
}

/// The score of a split of `clusters` that is as even as can be, and cuts next to nothing at their level.
pub(super) fn least_score(shape: &Shape<'_>, clusters: &Clusters, parts: usize) -> f64 {
    let total: u64 = clusters.loads.iter().sum();
    let slowest = clusters.loads.iter().copied().fold(total / parts as u64, u64::max);
    with_waiting(shape, slowest as f64, total, clusters.level)
}

/// Adds to the time of the `slowest` part what is lost by cutting the `tightest` bond.
fn with_waiting(shape: &Shape<'_>, slowest: f64, total: u64, tightest: Bond) -> f64 {
    let loss = match tightest.lookahead() {
        Some(window) => CYCLIC_LOSS / (1.0 + (EASING - 1.0) * window / shape.usual_lookahead()),
        None if tightest == Bond::RIGID => RIGID_LOSS,
        None => 0.0,
    };
    slowest + loss * (total as f64 - slowest).max(0.0)
}
