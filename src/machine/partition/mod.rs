//! The `auto` mapping.
//!
//! Parts that lie on a cycle run in lock step at the least lookahead cut between them, so one short link in the cut
//! does more harm than many long ones. A sum of edge weights cannot say that. So the links that are not to be cut are
//! contracted first, at a few levels of strictness. What is left is split into consecutive [`stages`], which costs next
//! to nothing, and by [`bisection`] where that may do better. One [`score`] picks among all the results.
//!
//! A run waits for its mapping, so the work is bounded by a fixed number of passes over the links, and for a bisection by
//! that many for each halving. The result depends on the graph alone, and not on the system or its cores.

mod bisection;
mod clusters;
mod locality;
mod score;
mod shape;
mod stages;
#[cfg(test)]
mod tests;

use crate::lp::Graph;
use clusters::{Clusters, Contraction};
use score::{least_score, score};
use shape::{Bond, Shape};
use stages::{dealt_stages, stages};

/// A later candidate must be this much better to win, so that near ties go to the plainest split.
const MARGIN: f64 = 0.99;
/// No bisection is made unless even one that cut nothing would be this much better.
const PROMISING: f64 = 0.98;
/// A graph with no more links than this is bisected in a few milliseconds, so that is always worth a try.
const FEW_LINKS: usize = 50_000;
/// Further levels are bisected only while all of them together have fewer links than this.
const LINKS_TO_BISECT: usize = 200_000;

/// A part below `parts` for each LP. Parts are numbered from the model's sources on.
pub(super) fn partition(graph: &Graph, parts: usize) -> Vec<usize> {
    let loads = shape::loads(graph);
    if graph.links().is_empty() {
        return stages(&loads, parts);
    }
    let shape = Shape::new(graph, loads);
    let mut search = Search { shape: &shape, parts, best_score: f64::INFINITY, best: Vec::new() };
    let (mut contraction, mut levels) = (Contraction::new(&shape), Vec::new());
    for level in shape.levels() {
        let Some(clusters) = contraction.up_to(level, search.best_score) else { break };
        search.try_stages(&clusters);
        levels.push(clusters);
    }
    if graph.links().len() <= FEW_LINKS {
        search.try_walk();
    }
    search.try_bisections(levels);
    search.best
}

struct Search<'a> {
    shape: &'a Shape<'a>,
    parts: usize,
    best_score: f64,
    best: Vec<usize>,
}

impl Search<'_> {
    fn consider(&mut self, homes: Vec<usize>, level: Bond) {
        let score = score(self.shape, &homes, self.parts, level);
        if score < self.best_score * MARGIN {
            (self.best_score, self.best) = (score, homes);
        }
    }

    fn try_stages(&mut self, clusters: &Clusters) {
        let (graph, plain) = (self.shape.graph, stages(&clusters.loads, self.parts));
        // If hubs come first, the first stage has few LPs, and is even with the others only if the guess holds that work
        // follows the links. Dealt stages are even either way.
        let even = plain.len() / self.parts;
        let is_lopsided = plain.partition_point(|&part| part == 0).abs_diff(even) > even / 20;
        if !graph.is_weighed() && graph.links().len() > FEW_LINKS && is_lopsided {
            self.consider(clusters.homes(&dealt_stages(&clusters.loads, self.parts)), clusters.level);
        }
        self.consider(clusters.homes(&plain), clusters.level);
    }

    /// Stages along the links, which suit a ring however its LPs are numbered.
    fn try_walk(&mut self) {
        let walk = self.shape.walk();
        let loads: Vec<u64> = walk.iter().map(|&lp| self.shape.loads[lp]).collect();
        let mut homes = vec![0; walk.len()];
        walk.into_iter().zip(stages(&loads, self.parts)).for_each(|(lp, part)| homes[lp] = part);
        self.consider(homes, self.shape.tightest());
    }

    fn try_bisections(&mut self, mut levels: Vec<Clusters>) {
        let (shape, parts) = (self.shape, self.parts);
        levels.sort_by(|a, b| least_score(shape, a, parts).total_cmp(&least_score(shape, b, parts)));
        let (mut bisected, mut has_locality) = (0, None);
        for clusters in levels {
            let links = shape.links_from_level(clusters.level);
            if least_score(shape, &clusters, parts) >= self.best_score * PROMISING || bisected >= LINKS_TO_BISECT {
                break;
            }
            if links <= FEW_LINKS || *has_locality.get_or_insert_with(|| locality::has_locality(shape.graph)) {
                self.consider(clusters.homes(&bisection::split(shape, &clusters, parts)), clusters.level);
                bisected += links;
            }
        }
    }
}
