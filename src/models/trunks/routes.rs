//! The paths that calls take, worked out before the run and shared by all switches.
//!
//! First choices are not stored whole, which would take memory in proportion to pairs times hops. The search breaks
//! ties by the last link alone, so any part of a chosen path is the chosen path between its own ends. A path is
//! therefore known from the first and the last link of each pair's path.

use super::topology::Topology;
use crate::{Problem, math};
use serde::{Deserialize, Serialize};
use std::{cmp::Reverse, collections::BinaryHeap};

/// The most links over all alternate paths.
const MAX_HOPS: usize = 50_000_000;
/// Alternate routing searches the links once for each pair. This many pairs times links take some seconds.
const MAX_SEARCH: usize = 500_000_000;
const NO_LINK: u16 = u16::MAX;

/// What makes a path short. The other measure breaks ties.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Metric {
    #[default]
    Length,
    Hops,
}

/// The switch that places a call, and the one that takes it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Pair {
    pub origin: u16,
    pub destination: u16,
}

impl Pair {
    /// The pair of two terminals, given their places in `terminals`. One end of each pair places all its calls, and
    /// parity shares the pairs evenly among them.
    pub fn of(terminals: &[usize], one: usize, other: usize) -> Pair {
        let (origin, destination) =
            if (one + other).is_multiple_of(2) == (one < other) { (one, other) } else { (other, one) };
        Pair { origin: terminals[origin] as u16, destination: terminals[destination] as u16 }
    }

    /// The pairs whose calls the terminal at this place in `terminals` places.
    pub fn placed_by(terminals: &[usize], place: usize) -> impl Iterator<Item = Pair> {
        let pairs =
            (0..terminals.len()).filter(move |&other| other != place).map(move |to| Pair::of(terminals, place, to));
        pairs.filter(move |pair| usize::from(pair.origin) == terminals[place])
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Routes {
    switches: usize,
    /// By pair: the first and the last link of its first choice.
    first_links: Vec<u16>,
    last_links: Vec<u16>,
    /// By pair: where its alternate path lies in `hops`. Empty without alternate routing.
    alternates: Vec<[u32; 2]>,
    hops: Vec<u16>,
}

impl Routes {
    pub fn new(topology: &Topology, metric: Metric, alternate: bool) -> Result<Routes, Problem> {
        let (switches, terminals, links) = (topology.names.len(), &topology.terminals, topology.links.len());
        let pairs = terminals.len() * (terminals.len() - 1) / 2;
        if alternate && pairs * links > MAX_SEARCH {
            let cause = format!("{pairs} pairs times {links} links is over the limit of {MAX_SEARCH}");
            return Err(Problem::new(cause, "turn it off, or give a smaller topology").at_key("model.alternate"));
        }
        let (mut first_links, mut last_links) =
            (vec![NO_LINK; switches * switches], vec![NO_LINK; switches * switches]);
        let mut search = Search::new(topology, metric);
        let rows = first_links.chunks_mut(switches).zip(last_links.chunks_mut(switches));
        for (origin, (first, last)) in rows.enumerate() {
            search.spread(origin, None, &[]);
            for &switch in &search.settled {
                if let Some((before, link)) = search.best[switch].1 {
                    first[switch] = if before == origin { link } else { first[before] };
                    last[switch] = link;
                }
            }
        }
        let mut routes = Routes { switches, first_links, last_links, alternates: Vec::new(), hops: Vec::new() };
        if alternate {
            routes.alternates = vec![[0; 2]; switches * switches];
            for pair in (0..terminals.len()).flat_map(|place| Pair::placed_by(terminals, place)) {
                let first_choice: Vec<u16> = routes.first_choice(pair, topology).map(|(link, _)| link).collect();
                search.spread(pair.origin.into(), Some(pair.destination.into()), &first_choice);
                let path = search.path(pair.destination.into());
                if path != first_choice {
                    routes.add_alternate(pair, &path)?;
                }
            }
        }
        Ok(routes)
    }

    /// The links by which the pair's first choice comes to the switch `at`, and goes on from it.
    #[inline]
    pub fn links_at(&self, pair: Pair, at: u16) -> [Option<u16>; 2] {
        let back = self.last_links[self.index(pair.origin, at)];
        let onward = self.first_links[self.index(at, pair.destination)];
        [back, onward].map(|link| (link != NO_LINK).then_some(link))
    }

    /// Each link of the pair's first choice, with the switch that it leads to. There is none if nothing joins the pair.
    pub fn first_choice(&self, pair: Pair, topology: &Topology) -> impl Iterator<Item = (u16, usize)> {
        let step = move |at: usize| {
            let [_, onward] = self.links_at(pair, at as u16);
            let [a, b] = topology.links[usize::from(onward?)].ends;
            Some((onward?, if a == at { b } else { a }))
        };
        std::iter::successors(step(pair.origin.into()), move |&(_, at)| step(at))
    }

    /// The links of the path to try when the first choice is blocked, if there is one.
    #[inline]
    pub fn alternate(&self, pair: Pair) -> Option<&[u16]> {
        let &[start, end] = self.alternates.get(self.index(pair.origin, pair.destination))?;
        (start < end).then(|| &self.hops[start as usize..end as usize])
    }

    #[inline]
    fn index(&self, from: u16, to: u16) -> usize {
        usize::from(from) * self.switches + usize::from(to)
    }

    fn add_alternate(&mut self, pair: Pair, path: &[u16]) -> Result<(), Problem> {
        let (start, end) = (self.hops.len(), self.hops.len() + path.len());
        if end > MAX_HOPS {
            let cause = format!("the alternate paths have over {MAX_HOPS} hops in all");
            return Err(Problem::new(cause, "turn it off, or give a smaller topology").at_key("model.alternate"));
        }
        self.hops.extend(path);
        let index = self.index(pair.origin, pair.destination);
        self.alternates[index] = [start as u32, end as u32];
        Ok(())
    }
}

/// Links shared with the path to avoid, then the metric, then the other measure.
type Cost = [u64; 3];

/// Dijkstra's search. It keeps its tables between searches, and the tree of the latest.
struct Search {
    /// By switch: each neighbour, and the link to it.
    neighbours: Vec<Vec<(usize, u16)>>,
    /// By link.
    costs: Vec<Cost>,
    /// By switch: the cost of the best path, and the switch and link before it.
    best: Vec<(Cost, Option<(usize, u16)>)>,
    /// The switches that the last search reached, nearest first.
    settled: Vec<usize>,
}

impl Search {
    fn new(topology: &Topology, metric: Metric) -> Search {
        let mut neighbours = vec![Vec::new(); topology.names.len()];
        // Whole numbers, so that equal sums tie exactly. A power of ten keeps lengths such as 0.1 exact.
        let longest = topology.links.iter().map(|link| link.length).fold(1e-100, f64::max);
        let steps = math::pow(10.0, 12.0 - math::log10(longest).ceil());
        let costs = topology.links.iter().zip(0..).map(|(link, number)| {
            let ([a, b], length) = (link.ends, (link.length * steps).round() as u64);
            neighbours[a].push((b, number));
            neighbours[b].push((a, number));
            match metric {
                Metric::Length => [0, length, 1],
                Metric::Hops => [0, 1, length],
            }
        });
        Search { costs: costs.collect(), neighbours, best: Vec::new(), settled: Vec::new() }
    }

    /// Finds the paths from `origin` that use the fewest of the links in `avoid`, until `goal` is reached.
    fn spread(&mut self, origin: usize, goal: Option<usize>, avoid: &[u16]) {
        avoid.iter().for_each(|&link| self.costs[link as usize][0] = 1);
        self.settled.clear();
        self.best.clear();
        self.best.resize(self.neighbours.len(), ([u64::MAX; 3], None));
        self.best[origin].0 = [0; 3];
        let mut frontier = BinaryHeap::from([Reverse(([0; 3], origin))]);
        while let Some(Reverse((cost, switch))) = frontier.pop().filter(|Reverse((_, switch))| Some(*switch) != goal) {
            if cost > self.best[switch].0 {
                continue;
            }
            self.settled.push(switch);
            for &(next, link) in &self.neighbours[switch] {
                let total = [0, 1, 2].map(|part| cost[part] + self.costs[link as usize][part]);
                if total < self.best[next].0 {
                    self.best[next] = (total, Some((switch, link)));
                    frontier.push(Reverse((total, next)));
                }
            }
        }
        avoid.iter().for_each(|&link| self.costs[link as usize][0] = 0);
    }

    fn path(&self, destination: usize) -> Vec<u16> {
        let back = std::iter::successors(self.best[destination].1, |&(switch, _)| self.best[switch].1);
        let mut links: Vec<u16> = back.map(|(_, link)| link).collect();
        links.reverse();
        links
    }
}
