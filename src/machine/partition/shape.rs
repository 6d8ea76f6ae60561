//! What the partitioner knows of a model: loads, traffic, and how closely each link binds its ends.

use crate::lp::{Components, Graph, Link, LpId, Time};
use std::{cmp::Reverse, mem};

/// About what all loads add up to, and so at most all traffic. Sums of either fit in 32 bits.
const TOTAL_LOAD: f64 = (1 << 28) as f64;

/// How closely a link would tie two nodes together if it were cut, tightest first.
///
/// Between [`RIGID`](Bond::RIGID) and [`FREE`](Bond::FREE) come the links on cycles, by their lookahead. That is rounded
/// down to four binary digits, so that links can be counted by bond in a small table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bond(u16);

impl Bond {
    /// It lies on a cycle with no lookahead at all, round which null messages make no progress.
    pub const RIGID: Bond = Bond(0);
    /// It lies on no cycle, so its sender can run ahead.
    pub const FREE: Bond = Bond(512);

    #[inline]
    fn cyclic(lookahead: Time) -> Bond {
        let dropped = (lookahead.0 | 8).ilog2() - 3;
        Bond(1 + 8 * dropped as u16 + (lookahead.0 >> dropped) as u16)
    }

    /// The rounded lookahead of a link on a cycle that has some.
    pub fn lookahead(self) -> Option<f64> {
        let rank = u64::from(self.0.checked_sub(1).filter(|_| self != Bond::FREE)?);
        let dropped = (rank / 8).saturating_sub(1);
        Some(((rank - 8 * dropped) << dropped) as f64)
    }
}

pub(super) struct Shape<'a> {
    pub graph: &'a Graph,
    /// By LP.
    pub loads: Vec<u64>,
    /// By LP, its load for each link that leads to it.
    shares: Vec<u32>,
    pub cycles: &'a Components,
    /// The components over the links that have no lookahead, if there are such links.
    rigid: Option<Components>,
    /// The bonds that occur, tightest first, each with its number of links.
    census: Vec<(Bond, usize)>,
}

/// The LPs' weights as whole numbers of 1 or more.
pub(super) fn loads(graph: &Graph) -> Vec<u64> {
    let weight = |lp| graph.weight(lp);
    let heaviest = graph.ids().map(weight).fold(0.0, f64::max);
    let share = |lp| if heaviest > 0.0 { weight(lp) / heaviest } else { 1.0 };
    let unit = TOTAL_LOAD / graph.ids().map(share).sum::<f64>();
    graph.ids().map(|lp| ((share(lp) * unit) as u64).max(1)).collect()
}

impl<'a> Shape<'a> {
    pub fn new(graph: &'a Graph, loads: Vec<u64>) -> Shape<'a> {
        let instant = |lp| graph.links_from(LpId(lp)).iter().filter(|link| link.lookahead == Time::ZERO);
        let rigid = (graph.any_lookahead.is_none() && graph.least_lookahead() == Some(Time::ZERO))
            .then(|| Components::new(graph.lp_count(), |lp| instant(lp).map(|link| link.to.0)));
        let shares = graph.ids().map(|lp| loads[lp.index()] as u32 / graph.in_degree(lp).max(1)).collect();
        let mut shape = Shape { graph, loads, shares, cycles: graph.components(), rigid, census: Vec::new() };
        shape.census = shape.count_bonds();
        shape
    }

    fn count_bonds(&self) -> Vec<(Bond, usize)> {
        let links = self.graph.links();
        if self.cycles.count() == 1 && self.graph.extreme_lookaheads().is_some_and(|[least, most]| least == most) {
            return vec![(self.bond(&links[0]), links.len())];
        }
        let mut counts = vec![0; usize::from(Bond::FREE.0) + 1];
        links.iter().for_each(|link| counts[usize::from(self.bond(link).0)] += 1);
        (0..).map(Bond).zip(counts).filter(|&(_, count)| count > 0).collect()
    }

    #[inline]
    pub fn bond(&self, link: &Link) -> Bond {
        let (from, to) = (link.from.index(), link.to.index());
        // Under `link_all` every partition is in the same lock step, and only load and traffic are left to choose by.
        if self.graph.any_lookahead.is_some() || !self.cycles.joins(from, to) {
            Bond::FREE
        } else if self.rigid.as_ref().is_some_and(|rigid| rigid.joins(from, to)) {
            Bond::RIGID
        } else {
            Bond::cyclic(link.lookahead)
        }
    }

    /// The load that the messages on `link` are thought to cause.
    #[inline]
    pub fn traffic(&self, link: &Link) -> u64 {
        self.loads[link.from.index()].min(self.shares[link.to.index()].into())
    }

    /// The tightest bond of any link.
    #[inline]
    pub fn tightest(&self) -> Bond {
        self.census[0].0
    }

    /// The tightest bonds that a candidate may cut, from "any link" to "no cycle".
    pub fn levels(&self) -> Vec<Bond> {
        let cyclic = self.cyclic_from(Time::ZERO);
        // The widest gaps part the short links from the long ones, however few there are of either.
        let ratio = |pair: &[(Bond, usize)]| Some((pair[1].0.lookahead()? / pair[0].0.lookahead()?).to_bits());
        let mut gaps: Vec<_> = cyclic.windows(2).collect();
        gaps.sort_by_key(|pair| Reverse(ratio(pair)));
        let mut levels = vec![self.tightest(), Bond::FREE];
        levels.extend(gaps.iter().take(2).map(|pair| pair[1].0));
        levels.extend((0..4).filter_map(|quarters| quartile(cyclic, quarters)));
        levels.sort_unstable();
        levels.dedup();
        levels
    }

    /// How many links bind no more tightly than `level`.
    pub fn links_from_level(&self, level: Bond) -> usize {
        self.census.iter().filter(|&&(bond, _)| bond >= level).map(|(_, count)| count).sum()
    }

    /// The median of the lookaheads above zero on cycles: the only measure of what is short for this model.
    pub fn usual_lookahead(&self) -> f64 {
        quartile(self.cyclic_from(Time(1)), 2).and_then(Bond::lookahead).unwrap_or(1.0)
    }

    /// The census of the links on cycles that have at least this `lookahead`, and are not rigid.
    fn cyclic_from(&self, lookahead: Time) -> &[(Bond, usize)] {
        let before = |limit: Bond| self.census.partition_point(|&(bond, _)| bond < limit);
        &self.census[before(Bond::cyclic(lookahead))..before(Bond::FREE)]
    }

    /// The LPs from the sources on. Each component is walked depth first from where the flow enters it.
    pub fn walk(&self) -> Vec<usize> {
        let (of, mut seen) = (&self.cycles.of, vec![false; self.loads.len()]);
        let (mut entries, mut walk, mut stack) = (vec![None; self.cycles.count()], Vec::new(), Vec::new());
        for (component, members) in self.cycles.members().enumerate() {
            stack.push(entries[component].unwrap_or(LpId(members[0])));
            while let Some(lp) = stack.pop() {
                if mem::replace(&mut seen[lp.index()], true) {
                    continue;
                }
                walk.push(lp.index());
                for &Link { to, .. } in self.graph.links_from(lp).iter().rev() {
                    match of[to.index()] as usize {
                        other if other == component => stack.push(to),
                        other => _ = entries[other].get_or_insert(to),
                    }
                }
            }
        }
        walk
    }
}

/// The bond of the link that has so many `quarters` of the links in `census` before it.
fn quartile(census: &[(Bond, usize)], quarters: usize) -> Option<Bond> {
    let (before, mut passed) = (census.iter().map(|(_, count)| count).sum::<usize>() * quarters / 4, 0);
    let found = census.iter().find(|(_, count)| {
        passed += count;
        passed > before
    });
    found.map(|&(bond, _)| bond)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bonds_keep_the_order_of_lookaheads_and_round_them_down_by_under_an_eighth() {
        let lookaheads = (0..300).chain((9..64).flat_map(|bits| [(1 << bits) - 1, 1 << bits])).chain([u64::MAX]);
        let bonds = lookaheads.map(|lookahead| {
            let bond = Bond::cyclic(Time(lookahead));
            assert!((lookahead as f64 * 0.875..=lookahead as f64).contains(&bond.lookahead().unwrap()), "{lookahead}");
            bond
        });
        assert!([Bond::RIGID].into_iter().chain(bonds).chain([Bond::FREE]).is_sorted());
    }
}
