//! Recursive bisection with METIS (Karypis and Kumar, 1998).
//!
//! The recursion is done here because METIS's own prints to standard output when a side comes out empty.

use super::{
    Clusters,
    shape::{Bond, Shape},
};
use metis::{Idx, option};
use parking_lot::Mutex;
use std::ops::Range;

/// METIS draws from the C library's one random stream, which each call seeds anew.
static METIS: Mutex<()> = Mutex::new(());

/// Beyond this, edge weights might not sum in 32 bits, and partitioning would outlast most runs.
const MAX_LINKS: usize = 20_000_000;
/// Smaller graphs are worth several tries.
const QUICK_LINKS: usize = 200_000;

/// A part for each cluster, unless the graph is too large or METIS fails.
pub(super) fn split(shape: &Shape, clusters: &Clusters, parts: usize) -> Option<Vec<usize>> {
    if shape.edges.len() > MAX_LINKS {
        return None;
    }
    let count = clusters.loads.len();
    let mut bisector = Bisector { arcs: arcs(shape, clusters), loads: &clusters.loads, homes: vec![0; count] };
    bisector.divide(&(0..count).collect::<Vec<_>>(), 0..parts)?;
    Some(bisector.homes)
}

/// Both directions of every link between clusters, as (from, to, cost of cutting), sorted and without repeats.
fn arcs(shape: &Shape, clusters: &Clusters) -> Vec<(usize, usize, Idx)> {
    let mut arcs = Vec::new();
    for edge in &shape.edges {
        let (from, to) = (clusters.of[edge.from], clusters.of[edge.to]);
        let tightness = match edge.bond {
            Bond::Rigid => 8,
            Bond::Cyclic(_) => 2,
            Bond::Free => 1,
        };
        let cost = (edge.traffic * tightness / 16 + 1) as Idx;
        if from != to {
            arcs.extend([(from, to, cost), (to, from, cost)]);
        }
    }
    arcs.sort_unstable();
    arcs.dedup_by(|later, kept| {
        let same = (later.0, later.1) == (kept.0, kept.1);
        kept.2 += if same { later.2 } else { 0 };
        same
    });
    arcs
}

struct Bisector<'a> {
    arcs: Vec<(usize, usize, Idx)>,
    loads: &'a [u64],
    homes: Vec<usize>,
}

impl Bisector<'_> {
    /// Shares `members`, which are sorted, among `parts`.
    fn divide(&mut self, members: &[usize], parts: Range<usize>) -> Option<()> {
        if parts.len() == 1 || members.len() <= parts.len() {
            members.iter().zip(parts.cycle()).for_each(|(&member, part)| self.homes[member] = part);
            return Some(());
        }
        let middle = parts.start + parts.len() / 2;
        let sides = self.halve(members, (middle - parts.start) as f32 / parts.len() as f32)?;
        for (side, parts) in [(0, parts.start..middle), (1, middle..parts.end)] {
            let half = members.iter().zip(&sides).filter(|&(_, &chosen)| chosen == side).map(|(&member, _)| member);
            self.divide(&half.collect::<Vec<_>>(), parts)?;
        }
        Some(())
    }

    /// Side 0 or 1 for each member, with about `share` of the load on side 0.
    fn halve(&self, members: &[usize], share: f32) -> Option<Vec<Idx>> {
        let (mut starts, mut neighbours, mut costs) = (vec![0], Vec::new(), Vec::new());
        for &member in members {
            let first = self.arcs.partition_point(|arc| arc.0 < member);
            for &(_, to, cost) in self.arcs[first..].iter().take_while(|arc| arc.0 == member) {
                if let Ok(neighbour) = members.binary_search(&to) {
                    neighbours.push(neighbour as Idx);
                    costs.push(cost);
                }
            }
            starts.push(neighbours.len() as Idx);
        }
        let loads: Vec<Idx> = members.iter().map(|&member| self.loads[member] as Idx).collect();
        let (shares, mut sides) = ([share, 1.0 - share], vec![0; members.len()]);
        let graph = metis::Graph::new(1, 2, &starts, &neighbours)
            .ok()?
            .set_vwgt(&loads)
            .set_adjwgt(&costs)
            .set_tpwgts(&shares)
            .set_option(option::Seed(1))
            .set_option(option::UFactor(10))
            .set_option(option::NCuts(if self.arcs.len() < QUICK_LINKS { 4 } else { 1 }));
        let _alone = METIS.lock();
        with_sigterm_held(|| graph.part_recursive(&mut sides)).ok()?;
        Some(sides)
    }
}

/// METIS handles SIGTERM itself while it runs, and takes it for an error of its own. A signal that this thread blocks
/// waits until the program's own handler is back in place.
#[cfg(unix)]
fn with_sigterm_held<T>(call: impl FnOnce() -> T) -> T {
    use nix::sys::signal::{SigSet, SigmaskHow, Signal};

    let before = SigSet::from(Signal::SIGTERM).thread_swap_mask(SigmaskHow::SIG_BLOCK);
    let answer = call();
    if let Ok(before) = before {
        // It cannot fail, because the same call has just succeeded.
        let _ = before.thread_set_mask();
    }
    answer
}

#[cfg(not(unix))]
fn with_sigterm_held<T>(call: impl FnOnce() -> T) -> T {
    call()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use nix::sys::signal::{SigSet, Signal};

    #[test]
    fn sigterm_is_blocked_for_the_call_alone() {
        let is_blocked = || SigSet::thread_get_mask().unwrap().contains(Signal::SIGTERM);
        SigSet::from(Signal::SIGTERM).thread_unblock().unwrap();
        assert_eq!([with_sigterm_held(is_blocked), is_blocked()], [true, false]);
        SigSet::from(Signal::SIGTERM).thread_block().unwrap();
        assert_eq!([with_sigterm_held(is_blocked), is_blocked()], [true, true]);
    }
}
