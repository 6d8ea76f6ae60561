//! Recursive multilevel bisection, after Karypis and Kumar (1998).
//!
//! To be halved, a graph is [coarsened](coarsen) again and again until it has a few dozen vertices. That graph is cut in
//! several ways, and the best cut is carried back through the finer graphs and [refined](refine) on each.

mod coarsen;
mod refine;
mod weighted;

use super::{clusters::Clusters, shape::Shape};
use crate::lp::{map_on, threads_for};
use refine::{Cut, Goal};
use std::ops::Range;
use weighted::Weighted;

/// A graph of no more vertices than this is cut directly.
const COARSEST: usize = 60;
/// How many cuts of it are tried, each grown from another vertex.
const SEEDS: usize = 6;
/// A graph is halved up to four times, in different ways, as long as those have no more edges than this together.
const EDGES_TO_TRY: usize = 150_000;
/// Halving costs as much for each edge as about this many plain passes.
const PASSES: usize = 10;

/// A part for each cluster. Parts are numbered in the order of their first clusters.
pub(super) fn split(shape: &Shape<'_>, clusters: &Clusters, parts: usize) -> Vec<usize> {
    let graph = Weighted::of_clusters(shape, clusters);
    let tries = (EDGES_TO_TRY / graph.edge_count().max(1)).clamp(1, 4);
    let homes = divide(&graph, 0..parts, tries, threads_for(graph.edge_count() * PASSES * tries));
    let (mut numbers, mut unused) = (vec![None; parts], 0..);
    homes.into_iter().map(|part| *numbers[part].get_or_insert_with(|| unused.next().unwrap_or_default())).collect()
}

/// One of `parts` for each vertex.
fn divide(graph: &Weighted, parts: Range<usize>, tries: usize, threads: usize) -> Vec<usize> {
    if parts.len() == 1 || graph.len() <= parts.len() {
        return parts.cycle().take(graph.len()).collect();
    }
    let middle = parts.start + parts.len() / 2;
    let goal = Goal::new(graph, middle - parts.start, parts.len());
    let cuts = map_on(threads, (0..tries).collect(), |attempt| halve(graph, goal, attempt));
    let sides = best(cuts).sides;
    let halves = vec![(0, parts.start..middle, threads.div_ceil(2)), (1, middle..parts.end, threads / 2)];
    let mut homes = map_on(threads, halves, |(side, parts, threads)| match parts.len() {
        1 => vec![parts.start; graph.len()].into_iter(),
        _ => divide(&graph.side(&sides, side), parts, tries, threads).into_iter(),
    });
    sides.iter().filter_map(|&side| homes[usize::from(side)].next()).collect()
}

/// Each `attempt` gives another cut.
fn halve(graph: &Weighted, goal: Goal, attempt: usize) -> Cut {
    let coarse = (graph.len() > COARSEST).then(|| coarsen::coarsen(graph, goal.total / COARSEST as u32 * 2, attempt));
    match coarse.flatten() {
        Some((coarse, groups)) => {
            let sides = halve(&coarse, goal.on_coarser(&coarse), attempt).sides;
            refine::refine(graph, goal, groups.iter().map(|&group| sides[group as usize]).collect())
        }
        None => {
            let seeds = SEEDS.min(graph.len());
            let grown = |seed: usize| {
                let mut sides = vec![1; graph.len()];
                sides[(seed * graph.len() / seeds + attempt) % graph.len()] = 0;
                refine::refine(graph, goal, sides)
            };
            best((0..seeds).map(grown).collect())
        }
    }
}

fn best(cuts: Vec<Cut>) -> Cut {
    cuts.into_iter().min_by_key(|cut| cut.badness).expect("at least one cut is tried")
}
