//! The papers' identification and location phases: which LPs leave the critical node, and where they go.

use super::{
    forecast::Forecast,
    rules::{Rules, State},
};
use crate::{
    balance::{Move, Sample},
    lp::LpId,
};
use std::collections::{BTreeMap, BTreeSet};

/// A pi that is 0 but for rounding.
const EMPTY: f64 = 1e-9;

/// Where an LP's partner on another node lies. The papers try beginning LPs first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum End {
    Beginning,
    Ending,
}

/// A move to try. The order of the fields is the order of trial.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Trial {
    last_resort: bool,
    end: End,
    lp: LpId,
    to: usize,
}

/// The moves that relieve `critical`, and every node's pi after them.
pub(super) fn relieve(rules: &Rules, sample: &Sample, critical: usize, state: State) -> (Vec<Move>, Vec<f64>) {
    let home = |lp: LpId| sample.lps[lp.index()].node;
    let mut forecast = Forecast::new(sample, critical, rules.keys.available);
    let trial = |lp, end, to: usize| Trial { last_resort: sample.nodes[to].generated > 0, end, lp, to };

    let mut trials = BTreeSet::new();
    // For each LP of the critical node, those beside it there, and the kind of end that they become once it has left.
    let mut beside: BTreeMap<LpId, Vec<(LpId, End)>> = BTreeMap::new();
    let declared = sample.graph.links().iter().map(|link| (link.from, link.to));
    for (from, to) in declared.chain(sample.traffic.iter().map(|traffic| (traffic.from, traffic.to))) {
        match (home(from) == critical, home(to) == critical) {
            (false, true) => trials.extend([trial(to, End::Beginning, home(from))]),
            (true, false) => trials.extend([trial(from, End::Ending, home(to))]),
            (true, true) => {
                beside.entry(from).or_default().push((to, End::Beginning));
                beside.entry(to).or_default().push((from, End::Ending));
            }
            (false, false) => {}
        }
    }

    let is_relieved = |pi: f64| match state {
        State::Overloaded => rules.is_available(pi),
        State::Underloaded => pi <= EMPTY,
    };
    let (mut moves, mut gone) = (Vec::new(), BTreeSet::new());
    while let Some(Trial { last_resort, lp, to, .. }) = trials.pop_first()
        && !is_relieved(forecast.pi(critical))
    {
        // A generating node always has room, because it makes some by generating less.
        let has_room = rules.is_available(forecast.pi(to)) && forecast.pi_with(to, lp) < rules.keep_under();
        if (has_room || last_resort) && gone.insert(lp) {
            forecast.shift(lp, to);
            moves.push(Move { lp, to });
            trials.extend(beside.remove(&lp).into_iter().flatten().map(|(next, end)| trial(next, end, to)));
        }
    }
    (moves, (0..sample.nodes.len()).map(|node| forecast.pi(node)).collect())
}
