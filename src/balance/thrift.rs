//! What a run does when its user has asked for no node count, mapping or policy: it gives up nodes that do not pay.
//!
//! It looks only at the nodes' totals, so its samples cost next to nothing. While the nodes in use are busy, it does nothing.

use super::{
    Every, Plan, Policy, Sample,
    disturbance::Disturbance,
    node_count::{CountSearch, FEWEST_EVENTS, SHORTEST_SAMPLE},
};
use std::time::Duration;

const LONGEST_SAMPLE: f64 = 0.1;
/// For up to this many seconds, samples are ignored in which other programs took a node's core.
const SPELL: f64 = 0.1;

#[derive(Clone, Debug)]
pub(crate) struct Thrift {
    search: CountSearch,
    disturbance: Disturbance,
    /// Seconds that the next sample is to last.
    length: f64,
}

impl Thrift {
    pub fn new() -> Thrift {
        Thrift { search: CountSearch::default(), disturbance: Disturbance::default(), length: SHORTEST_SAMPLE }
    }
}

impl Policy for Thrift {
    fn name(&self) -> &str {
        "default"
    }

    fn decide(&mut self, sample: &Sample) -> Option<Plan> {
        if self.disturbance.is_passing(sample, SPELL) && !self.search.is_hopeless(sample) {
            return None;
        }
        self.length = if sample.events() < FEWEST_EVENTS {
            (2.0 * self.length).min(60.0)
        } else {
            self.length.max((sample.at_seconds / 100.0).min(LONGEST_SAMPLE))
        };
        self.search.observe(sample, true)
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

    fn blank_sample(nodes: usize) -> Sample {
        let mut graph = Graph::default();
        graph.lps = 64;
        Sample { graph: Arc::new(graph), nodes: vec![NodeLoad::default(); nodes], ..Sample::default() }
    }

    /// The seconds of a ten-second run that are spent on each count of 8 nodes, if `speed` gives the events per second on
    /// a count at a moment. One node that never waits executes a million.
    fn seconds_by_count(speed: impl Fn(usize, f64) -> f64) -> Vec<f64> {
        seconds_by_count_of(8, speed)
    }

    fn seconds_by_count_of(nodes: usize, speed: impl Fn(usize, f64) -> f64) -> Vec<f64> {
        let (mut thrift, mut spent) = (Thrift::new(), vec![0.0; nodes + 1]);
        let (mut sample, mut used) = (blank_sample(nodes), nodes);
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

    /// The curves are those of Gunther's (1993) law, whose two terms stand for a serial share and for keeping in step.
    #[test]
    fn on_64_cores_it_gets_within_a_tenth_of_the_peak_wherever_that_lies() {
        for (serial, in_step) in [(0.09, 0.0105), (0.3, 0.05), (0.0, 0.002), (0.02, 0.0005), (0.2, 0.0), (0.6, 0.3)] {
            let speedup = |nodes: usize| nodes as f64 / (1.0 + (serial + in_step * nodes as f64) * (nodes - 1) as f64);
            let spent = seconds_by_count_of(64, |nodes, _| 1e6 * speedup(nodes));
            let mean = (1..=64).map(|nodes| spent[nodes] * speedup(nodes)).sum::<f64>() / spent.iter().sum::<f64>();
            let peak = (1..=64).map(speedup).fold(0.0, f64::max);
            assert!(mean > 0.9 * peak, "{mean} of {peak}, with {serial} and {in_step}: {spent:?}");
        }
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
