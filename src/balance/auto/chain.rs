//! The fastest mapping in which the nodes form a chain: the sources are on the first, and every link stays on its node or
//! leads to the next. Such a mapping cannot [hang](super::pools).
//!
//! The LPs up to any node of a chain make a *prefix*: a set that has every predecessor of its members. Dynamic programming
//! over the prefixes finds the most even way to divide what follows each.

use super::forecast::Forecast;
use crate::{lp::Graph, machine::cube::gray_order};
use std::collections::BTreeSet;

/// A bit for each LP.
type Set = u64;

/// A graph with more prefixes than this is cut only between LPs at different depths.
const MOST_PREFIXES: usize = 400;
/// The stages' times are added to this power, so that the slowest counts for nearly all.
const POWER: i32 = 32;

struct Prefix {
    lps: Set,
    /// Its LPs and their successors, all of which the next prefix must have.
    reach: Set,
    work: f64,
    /// The seconds that the link to the next node needs.
    link: f64,
}

/// `None` if there are too many LPs, or if any may send to any other.
pub(super) fn best<'a>(start: &Forecast<'a>, open: &[usize]) -> Option<Forecast<'a>> {
    let (sample, lps) = (start.sample, start.homes.len());
    if lps > Set::BITS as usize || sample.graph.any_lookahead.is_some() {
        return None;
    }
    let sources = (0..lps).filter(|&lp| sample.lps[lp].source).fold(0, |set, lp| set | 1 << lp);
    let prefixes: Vec<Prefix> = prefixes(&sample.graph, sources).into_iter().map(|lps| describe(start, lps)).collect();
    let successors = divide(&prefixes, open.len() - 1);

    // In Gray-code order each node is one hop from the next. The first source stays where it is.
    let mut nodes: Vec<usize> = gray_order(sample.nodes.len()).into_iter().filter(|node| open.contains(node)).collect();
    let first_node = start.homes[members(sources).next().unwrap_or(0)];
    let first = nodes.iter().position(|&node| node == first_node).unwrap_or(0);
    nodes.rotate_left(first);
    let chain_from = |mut prefix: usize| {
        let (mut homes, mut placed) = (start.homes.clone(), 0);
        for (stage, &node) in nodes.iter().enumerate() {
            members(prefixes[prefix].lps & !placed).for_each(|lp| homes[lp] = node);
            placed = prefixes[prefix].lps;
            prefix = successors[nodes.len() - 1 - stage][prefix]?;
        }
        Some(start.under(&homes))
    };
    (0..prefixes.len()).filter_map(chain_from).min_by(|a, b| a.time().total_cmp(&b.time()))
}

fn members(set: Set) -> impl Iterator<Item = usize> {
    (0..(Set::BITS - set.leading_zeros()) as usize).filter(move |lp| set >> lp & 1 == 1)
}

/// Those that have the `sources` and are not empty, in rising order. The last has all LPs.
fn prefixes(graph: &Graph, sources: Set) -> BTreeSet<Set> {
    // Each LP with all that lie upstream of it.
    let mut upstream: Vec<Set> = (0..graph.lp_count()).map(|lp| 1 << lp).collect();
    for _ in 0..graph.lp_count() {
        graph.links().iter().for_each(|link| upstream[link.to.index()] |= upstream[link.from.index()]);
    }
    let least = members(sources).fold(0, |set, lp| set | upstream[lp]);
    let mut found = BTreeSet::from([least]);
    for &more in &upstream {
        found.extend(found.iter().map(|set| set | more).collect::<Vec<_>>());
        if found.len() > MOST_PREFIXES {
            upstream.sort_by_key(|set| set.count_ones());
            found =
                (0..=upstream.len()).map(|count| upstream[..count].iter().fold(least, |all, set| all | set)).collect();
            break;
        }
    }
    found.remove(&0);
    found
}

fn describe(forecast: &Forecast<'_>, lps: Set) -> Prefix {
    let is_inside: Vec<usize> = (0..forecast.homes.len()).map(|lp| (lps >> lp & 1) as usize).collect();
    let partners = members(lps).flat_map(|lp| forecast.affinity.partners(lp, &is_inside));
    let leaving: f32 = partners.filter(|&(inside, _)| inside == 0).map(|(_, messages)| messages).sum();
    let links = forecast.sample.graph.links().iter().filter(|link| is_inside[link.from.index()] == 1);
    Prefix {
        lps,
        reach: links.fold(lps, |set, link| set | 1 << link.to.0),
        work: members(lps).map(|lp| forecast.work[lp]).sum(),
        link: forecast.sample.hop_seconds * f64::from(leaving),
    }
}

/// By the number of nodes that are left and by prefix, the best next prefix. `None` if those nodes cannot take the rest.
fn divide(prefixes: &[Prefix], nodes: usize) -> Vec<Vec<Option<usize>>> {
    let last = prefixes.len() - 1;
    let total = prefixes[last].work.max(f64::MIN_POSITIVE);
    let mut costs: Vec<Option<f64>> = (0..=last).map(|prefix| (prefix == last).then_some(0.0)).collect();
    let mut successors = vec![(0..=last).map(|prefix| (prefix == last).then_some(last)).collect()];
    for _ in 0..nodes {
        let best_next = |(index, prefix): (usize, &Prefix)| {
            let possible = (index..=last).filter(|&next| prefix.reach & !prefixes[next].lps == 0);
            let stage = |next: usize| ((prefixes[next].work - prefix.work).max(prefix.link) / total).powi(POWER);
            possible.filter_map(|next| Some((next, stage(next) + costs[next]?))).min_by(|a, b| a.1.total_cmp(&b.1))
        };
        let best: Vec<_> = prefixes.iter().enumerate().map(best_next).collect();
        costs = best.iter().map(|found| found.map(|(_, cost)| cost)).collect();
        successors.push(best.iter().map(|found| found.map(|(next, _)| next)).collect());
    }
    successors
}
