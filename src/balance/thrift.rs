//! What a run does when its user has asked for no node count, mapping or policy: it gives up nodes that do not pay.
//!
//! It looks only at the nodes' totals, so its samples cost next to nothing. While the nodes in use are busy, it does
//! nothing. If they are not, it tries fewer, and keeps whichever count executes more events per second. A model can change
//! its ways, so each verdict is tried again later, at longer and longer intervals.

use super::{Every, Move, Plan, Policy, Sample, disturbance::Disturbance};
use crate::{lp::LpId, machine::Mapping};
use std::{collections::BTreeMap, time::Duration};

const SHORTEST_SAMPLE: f64 = 0.002;
const LONGEST_SAMPLE: f64 = 0.1;
/// The samples on either side of a change that are compared.
const SAMPLES: usize = 3;
/// A sample must have this many events to tell anything.
const FEWEST_EVENTS: u64 = 50;
/// Nodes that execute for this share of their time are taken to pay, without a trial.
const BUSY: f64 = 0.8;
/// Nodes that do less than this much of one node's work are given up after a single sample.
const HOPELESS: f64 = 0.3;
/// More nodes are kept only if they are this much faster. A short trial flatters them, since sources run ahead in it.
const WORTHWHILE: f64 = 1.1;
/// A rough cost of moving an LP with its events, in seconds.
const MOVE_COST: f64 = 5e-7;
/// A verdict stands until the run is this many times as old.
const RESPITE: f64 = 6.0;
/// For up to this many seconds, samples are ignored in which other programs took a node's core.
const SPELL: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
struct Pace {
    events_per_second: f64,
    /// How many nodes' worth of executing was done.
    working: f64,
}

/// A node count that has been left for another, and may be gone back to.
#[derive(Clone, Copy, Debug)]
struct Trial {
    nodes: usize,
    events_per_second: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Thrift {
    seed: u64,
    /// The nodes that have LPs.
    used: usize,
    /// The latest samples on that many nodes.
    paces: Vec<Pace>,
    trial: Option<Trial>,
    /// The lesser count that the present one has beaten. If the run falls behind that one's pace, the verdict was wrong.
    beaten: Option<Trial>,
    disturbance: Disturbance,
    /// The seconds before which neither fewer nor more nodes are tried.
    fewer_at: f64,
    more_at: f64,
    /// Seconds that the next sample is to last.
    length: f64,
    /// The mapping for each node count that has been tried.
    mappings: BTreeMap<usize, Vec<usize>>,
}

impl Thrift {
    pub fn new(nodes: usize, seed: u64) -> Thrift {
        let (paces, mappings, disturbance) = Default::default();
        Thrift {
            seed,
            used: nodes,
            paces,
            trial: None,
            beaten: None,
            disturbance,
            fewer_at: 0.0,
            more_at: 0.0,
            length: SHORTEST_SAMPLE,
            mappings,
        }
    }

    /// The best of the latest samples, since noise can only slow one down.
    fn pace(&self) -> Pace {
        let best = |measure: fn(&Pace) -> f64| self.paces.iter().map(measure).fold(0.0, f64::max);
        Pace { events_per_second: best(|pace| pace.events_per_second), working: best(|pace| pace.working) }
    }

    fn change_to(&mut self, nodes: usize, sample: &Sample, reason: String) -> Option<Plan> {
        if !self.mappings.contains_key(&nodes) {
            self.mappings.insert(nodes, Mapping::Auto.assign(&sample.graph, nodes, self.seed).ok()?);
        }
        (self.used, self.paces) = (nodes, Vec::new());
        Some(Plan::new((0..).zip(&self.mappings[&nodes]).map(|(lp, &to)| Move { lp: LpId(lp), to }).collect(), reason))
    }

    fn conclude(&mut self, trial: Trial, sample: &Sample) -> Option<Plan> {
        let tried = Trial { nodes: self.used, events_per_second: self.pace().events_per_second };
        let (gain, later) = (tried.events_per_second / trial.events_per_second, RESPITE * sample.at_seconds);
        let has_tried_fewer = self.used < trial.nodes;
        let is_better = gain > if has_tried_fewer { WORTHWHILE.recip() } else { WORTHWHILE };
        match (has_tried_fewer, is_better) {
            (true, true) | (false, false) => self.more_at = later,
            (true, false) | (false, true) => self.fewer_at = later,
        }
        self.beaten = match (has_tried_fewer, is_better) {
            (false, true) => Some(trial),
            (false, false) => self.beaten,
            // A verdict that has been confirmed is not questioned again, or a model that slows down would never settle.
            (true, false) if self.beaten.is_none() => Some(tried),
            (true, _) => None,
        };
        let reason = format!("the run had {:.0}% of its speed on {}", 100.0 * gain, nodes(trial.nodes));
        if is_better { None } else { self.change_to(trial.nodes, sample, reason) }
    }

    fn try_another_count(&mut self, sample: &Sample) -> Option<Plan> {
        let (pace, used, now) = (self.pace(), self.used, sample.at_seconds);
        let pause = sample.pause_seconds.max(MOVE_COST * sample.graph.lp_count() as f64);
        let (count, reason) = if let Some(beaten) =
            self.beaten.filter(|one| one.events_per_second > pace.events_per_second)
        {
            (beaten.nodes, format!("the run has become slower than it was on {}", nodes(beaten.nodes)))
        } else if used > 1 && pace.working < BUSY * used as f64 && now >= self.fewer_at {
            let fewer = (pace.working.round() as usize).clamp(1, used.div_ceil(2));
            (fewer, format!("{} did the work of {:.1}, so {} may be faster", nodes(used), pace.working, nodes(fewer)))
        } else if used < sample.nodes.len() && now >= self.more_at {
            let more = (2 * used).min(sample.nodes.len());
            (more, format!("the model may have changed, so that {} pay", nodes(more)))
        } else {
            return None;
        };
        // Two pauses and a trial must be short beside the run so far, unless the nodes are mostly idle.
        let is_mostly_idle = pace.working < 0.5 * used as f64;
        if now < pause * if is_mostly_idle { 4.0 } else { 40.0 } {
            return None;
        }
        self.trial = Some(Trial { nodes: used, events_per_second: pace.events_per_second });
        self.change_to(count, sample, reason)
    }
}

fn nodes(count: usize) -> String {
    format!("{count} node{}", if count == 1 { "" } else { "s" })
}

impl Policy for Thrift {
    fn name(&self) -> &str {
        "default"
    }

    fn decide(&mut self, sample: &Sample) -> Option<Plan> {
        // Nodes that do so little even while they all have their cores are slower than one.
        let undisturbed = sample.seconds - sample.nodes.iter().map(|node| node.off_core).sum::<f64>();
        // The first moments of a run, or a few events, show too little for that.
        let is_telling =
            sample.at_seconds >= SAMPLES as f64 * SHORTEST_SAMPLE && sample.events() >= SAMPLES as u64 * FEWEST_EVENTS;
        let is_hopeless = self.used > 1 && is_telling && sample.executing() < HOPELESS * undisturbed;
        if self.disturbance.is_passing(sample, SPELL) && !is_hopeless {
            return None;
        }
        let events = sample.events();
        if events < FEWEST_EVENTS {
            self.length = (2.0 * self.length).min(60.0);
            return None;
        }
        self.length = self.length.max((sample.at_seconds / 100.0).min(LONGEST_SAMPLE));
        if self.paces.len() == SAMPLES {
            self.paces.remove(0);
        }
        self.paces.push(Pace {
            events_per_second: events as f64 / sample.seconds,
            working: sample.executing() / sample.seconds,
        });
        if self.paces.len() < SAMPLES && !(is_hopeless && self.pace().working < HOPELESS) {
            return None;
        }
        match self.trial.take() {
            Some(trial) => self.conclude(trial, sample),
            None => self.try_another_count(sample),
        }
    }

    fn next_sample(&self) -> Every {
        Every::Wall(Duration::from_secs_f64(self.length))
    }

    fn looks_at_lps(&self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{balance::NodeLoad, lp::Graph};
    use std::{cell::Cell, sync::Arc};

    fn blank_sample() -> Sample {
        let mut graph = Graph::default();
        graph.lps = 64;
        Sample { graph: Arc::new(graph), nodes: vec![NodeLoad::default(); 8], ..Sample::default() }
    }

    /// The seconds of a ten-second run that are spent on each count of 8 nodes, if `speed` gives the events per second on
    /// a count at a moment. One node that never waits executes a million.
    fn seconds_by_count(speed: impl Fn(usize, f64) -> f64) -> [f64; 9] {
        let (mut thrift, mut spent) = (Thrift::new(8, 1), [0.0; 9]);
        let (mut sample, mut used) = (blank_sample(), 8);
        while sample.at_seconds < 10.0 {
            (sample.seconds, sample.at_seconds) = (thrift.length, sample.at_seconds + thrift.length);
            let events = speed(used, sample.at_seconds) * sample.seconds;
            (sample.nodes[0].events, sample.nodes[0].executing) = (events as u64, events / 1e6);
            spent[used] += sample.seconds;
            if let Some(plan) = thrift.decide(&sample) {
                used = plan.moves.iter().map(|one| one.to + 1).max().unwrap();
            }
        }
        spent
    }

    #[test]
    fn it_settles_on_the_fastest_count() {
        assert!(seconds_by_count(|nodes, _| 0.9e6 * nodes as f64)[8] >= 10.0);
        assert!(seconds_by_count(|nodes, _| if nodes == 1 { 1e6 } else { 1e5 })[1] > 9.5);
        assert!(seconds_by_count(|nodes, _| 1e6 * (nodes as f64).sqrt())[8] > 9.5);
    }

    #[test]
    fn it_overturns_a_verdict_that_a_fast_start_had_flattered() {
        // Many nodes are fast at first, while their sources run ahead, and afterwards slower than one.
        let since = Cell::new((0, 0.0));
        let spent = seconds_by_count(|nodes, now| {
            since.update(|(before, then)| (nodes, if before == nodes { then } else { now }));
            if nodes == 1 {
                1e6
            } else if now - since.get().1 < 0.05 {
                1.3e6
            } else {
                0.7e6
            }
        });
        assert!(spent[1] > 9.0, "{spent:?}");
    }

    #[test]
    fn it_leaves_hopeless_nodes_after_one_sample() {
        // Two nodes are tried three times, for about 2, 5 and 30 ms. Three samples each would take over 0.1 s.
        let spent = seconds_by_count(|nodes, _| if nodes == 1 { 1e6 } else { 1e5 });
        assert!(spent[8] > 2.0 * SHORTEST_SAMPLE && spent[2] > 0.0 && spent[2] < 0.06, "{spent:?}");
    }

    #[test]
    fn it_takes_nodes_back_when_they_begin_to_pay() {
        let spent = seconds_by_count(|nodes, now| if nodes == 1 || now > 1.0 { 0.9e6 * nodes as f64 } else { 1e5 });
        assert!(spent[8] > 5.0, "{spent:?}");
    }
}
