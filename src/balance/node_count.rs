//! The search for the fastest number of nodes, which the default policy and `auto` share.
//!
//! No forecast can know what it costs to keep nodes in step, so counts are tried. Speed is taken to rise with the count up
//! to one peak, and never faster than the count does. A *round* of trials narrows the gaps on either side of the best count
//! so far, and ends on the best. A model can change its ways, so rounds recur at longer and longer intervals.

use super::{Move, Plan, Sample};
use crate::{host::costs::MOVING_AN_LP, lp::LpId, machine::Mapping};
use std::collections::{BTreeMap, btree_map::Entry};

/// The samples by which a count is judged.
pub(super) const SAMPLES: usize = 3;
pub(super) const SHORTEST_SAMPLE: f64 = 0.002;
/// A sample must have this many events to tell anything.
pub(super) const FEWEST_EVENTS: u64 = 50;
/// Nodes that execute for this share of their time are taken to pay, without a trial.
pub(super) const BUSY: f64 = 0.8;
/// Nodes that do less than this much of one node's work are given up after a single sample.
const HOPELESS: f64 = 0.3;
/// Twice the nodes are kept only if they are faster by this share. A short trial flatters them, since sources run ahead in it.
const WORTHWHILE: f64 = 0.08;
/// Events run this much slower in the short bursts of lock step, so fewer nodes do better than the work suggests.
const SHORT_BURSTS: f64 = 1.25;
/// Between two counts that differ by less than this factor, no third can be much faster than both.
const NARROW: f64 = 1.4;
/// A verdict stands until the run is this many times as old, or its events have become this many times as costly.
const RESPITE: f64 = 6.0;
const COSTLIER: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
struct Pace {
    events_per_second: f64,
    /// How many nodes' worth of executing was done.
    working: f64,
}

impl Pace {
    fn price(self) -> f64 {
        self.working / self.events_per_second
    }
}

/// How the latest round ended.
#[derive(Clone, Copy, Debug)]
struct Verdict {
    stands_until: f64,
    price: f64,
    /// The speed of the best lesser count. If the run falls behind that, the verdict was wrong.
    runner_up: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct CountSearch {
    /// How many nodes have LPs, once some have been given up. They are the first so many.
    used: Option<usize>,
    /// The latest samples on that many nodes.
    paces: Vec<Pace>,
    /// The counts of the present round. Between rounds it is empty.
    tried: BTreeMap<usize, Pace>,
    verdict: Option<Verdict>,
    /// The present round is there because a verdict seemed wrong.
    is_retrial: bool,
    /// The latest mapping of each count.
    mappings: BTreeMap<usize, Vec<usize>>,
}

impl CountSearch {
    pub fn used(&self, sample: &Sample) -> usize {
        self.used.unwrap_or(sample.nodes.len())
    }

    /// Whether a round is under way, during which nothing else may move.
    pub fn is_searching(&self) -> bool {
        !self.tried.is_empty()
    }

    /// Something else has moved LPs.
    pub fn forget_paces(&mut self) {
        self.paces.clear();
    }

    /// Whether the nodes do so little, even while they all have their cores, that they are slower than one.
    pub fn is_hopeless(&self, sample: &Sample) -> bool {
        // The first moments of a run, or a few events, show too little for that.
        let is_telling =
            sample.at_seconds >= SAMPLES as f64 * SHORTEST_SAMPLE && sample.events() >= SAMPLES as u64 * FEWEST_EVENTS;
        self.used(sample) > 1 && is_telling && sample.executing() < HOPELESS * (sample.seconds - sample.off_core())
    }

    /// Takes a sample, and gives the plan for another count if it is time for one. Waiting nodes begin a round only if the
    /// caller `may_give_up` some.
    pub fn observe(&mut self, sample: &Sample, may_give_up: bool) -> Option<Plan> {
        let used = self.used(sample);
        if !sample.lps.is_empty() {
            self.mappings.insert(used, sample.homes());
        }
        let pace = self.pace(sample)?;
        if !self.is_searching() && !self.begins_round(pace, sample, may_give_up) {
            return None;
        }
        self.tried.insert(used, pace);
        let (best, at_best) = self.best();
        let (count, reason) = match self
            .next_trial(best, sample.nodes.len())
            .filter(|_| can_afford(best, at_best, sample))
        {
            Some(count) if count < best => (
                count,
                format!("{} did the work of {:.1}, so {} may be faster", nodes(best), at_best.working, nodes(count)),
            ),
            Some(count) => (count, format!("{} may be faster than {}", nodes(count), nodes(best))),
            None => {
                self.end_round(best, sample.at_seconds);
                let share = 100.0 * pace.events_per_second / at_best.events_per_second;
                (best, format!("the run had {share:.0}% of its speed on {}", nodes(best)))
            }
        };
        (count != used).then(|| self.change_to(count, sample, reason)).flatten()
    }

    /// The best of the latest samples, since noise can only slow one down. `None` until there are enough.
    fn pace(&mut self, sample: &Sample) -> Option<Pace> {
        if sample.events() < FEWEST_EVENTS {
            return None;
        }
        if self.paces.len() == SAMPLES {
            self.paces.remove(0);
        }
        let (events, executing) = (sample.events() as f64, sample.executing());
        self.paces.push(Pace { events_per_second: events / sample.seconds, working: executing / sample.seconds });
        let best = |measure: fn(&Pace) -> f64| self.paces.iter().map(measure).fold(0.0, f64::max);
        let pace = Pace { events_per_second: best(|pace| pace.events_per_second), working: best(|pace| pace.working) };
        (self.paces.len() == SAMPLES || (self.is_hopeless(sample) && pace.working < HOPELESS)).then_some(pace)
    }

    fn begins_round(&mut self, pace: Pace, sample: &Sample, may_give_up: bool) -> bool {
        let (used, verdict) = (self.used(sample), self.verdict);
        let is_due = verdict.is_none_or(|verdict| sample.at_seconds >= verdict.stands_until);
        let has_changed = verdict.is_some_and(|verdict| pace.price() > COSTLIER * verdict.price);
        self.is_retrial = verdict.is_some_and(|verdict| verdict.runner_up > pace.events_per_second);
        let wants_fewer = may_give_up && used > 1 && pace.working < BUSY * used as f64 && (is_due || self.is_retrial);
        (wants_fewer || (used < sample.nodes.len() && (is_due || has_changed))) && can_afford(used, pace, sample)
    }

    /// The least count that is about as fast as any.
    fn best(&self) -> (usize, Pace) {
        let by_speed =
            |a: &(&usize, &Pace), b: &(&usize, &Pace)| a.1.events_per_second.total_cmp(&b.1.events_per_second);
        let (&most, fastest) = self.tried.iter().max_by(by_speed).expect("a round has its first count");
        let allowance = |count: usize| 1.0 + WORTHWHILE * (most as f64 / count as f64 - 1.0).min(1.0);
        let best = self
            .tried
            .iter()
            .find(|(count, pace)| pace.events_per_second * allowance(**count) >= fastest.events_per_second);
        best.map_or((most, *fastest), |(&count, &pace)| (count, pace))
    }

    /// The middle of the wider gap beside `best`, unless both are narrow.
    fn next_trial(&self, best: usize, all: usize) -> Option<usize> {
        let (pace, here) = (self.tried[&best], best as f64);
        let (below, above) = (self.tried.range(..best).next_back(), self.tried.range(best + 1..).next());
        let to_keep_up =
            |(&count, slower): (&usize, &Pace)| count as f64 * pace.events_per_second / slower.events_per_second;
        let least = below.map_or(0.0, to_keep_up).max(pace.working / SHORT_BURSTS);
        let middle = |end: f64| (end * here).sqrt().round() as usize;

        let first = below.map_or(1, |(count, _)| count + 1);
        let lower =
            (first < best && pace.working < BUSY * here).then(|| (here / least, middle(least).clamp(first, best - 1)));
        let upper = match above {
            Some((&end, _)) => {
                (end > best + 1).then(|| (end as f64 / here, middle(end as f64).clamp(best + 1, end - 1)))
            }
            None => (best < all).then(|| (2.0, all.min(2 * best))),
        };
        let wide = lower.into_iter().chain(upper).filter(|&(width, _)| width >= NARROW);
        wide.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, count)| count)
    }

    fn end_round(&mut self, best: usize, now: f64) {
        let lesser = self.tried.range(..best).map(|(_, pace)| pace.events_per_second).fold(0.0, f64::max);
        // A verdict that has been confirmed is not questioned again, or a model that slows down would never settle.
        let runner_up = if self.is_retrial { 0.0 } else { lesser };
        self.verdict = Some(Verdict { stands_until: RESPITE * now, price: self.tried[&best].price(), runner_up });
        self.tried.clear();
    }

    fn change_to(&mut self, count: usize, sample: &Sample, reason: String) -> Option<Plan> {
        if let Entry::Vacant(unknown) = self.mappings.entry(count) {
            unknown.insert(Mapping::Auto.assign(&sample.graph, count, 0).ok()?);
        }
        (self.used, self.paces) = (Some(count), Vec::new());
        let moves = (0..).zip(&self.mappings[&count]).map(|(lp, &to)| Move { lp: LpId(lp), to }).collect();
        // A mapping is as long as the model, so only those of this round are kept.
        self.mappings.retain(|other, _| *other == count || self.tried.contains_key(other));
        Some(Plan::new(moves, reason))
    }
}

/// Two pauses and a trial must be short beside the run so far, unless the nodes are mostly idle.
fn can_afford(count: usize, pace: Pace, sample: &Sample) -> bool {
    let pause = sample.pause_seconds.max(MOVING_AN_LP.as_secs_f64() * sample.graph.lp_count() as f64 / count as f64);
    sample.at_seconds >= pause * if pace.working < 0.5 * count as f64 { 4.0 } else { 40.0 }
}

fn nodes(count: usize) -> String {
    format!("{count} node{}", if count == 1 { "" } else { "s" })
}
