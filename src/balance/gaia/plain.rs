//! GAIA: exchanges that keep traffic local.

use super::{exchange, keys::GaiaKeys};
use crate::{
    balance::{Every, Move, Plan, Policy, Sample, affinity::Affinity, policy::refuse_nan},
    input::Problem,
    lp::LpId,
};
use std::time::Duration;

const SHORTEST_SAMPLE: Duration = Duration::from_millis(40);
/// A sample should see so many events of each LP, or it may cover only part of a time step...
const EVENTS_PER_LP: f64 = 100.0;
/// ...unless that takes more seconds than this.
const LONGEST_WAIT_FOR_EVENTS: f64 = 1.0;
/// A sample lasts at least so many times as long as the last pause.
const SAMPLE_PER_PAUSE: f64 = 10.0;
/// The most samples from one look at the traffic to the next.
const LONGEST_STRIDE: u32 = 32;
/// Each record tells of two LPs.
const RECORDS_PER_LP: usize = 8;
const FEWEST_RECORDS: usize = 8192;
const MOST_RECORDS: usize = 1 << 20;

/// Moves each LP toward the node that it talks to most, in exchanges that keep every node's count of LPs.
///
/// ```
/// use nullcube::{Simulation, balance::Gaia};
///
/// let simulation = Simulation::new().policy(Gaia::new().factor(1.5));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Gaia {
    pub(super) keys: GaiaKeys,
    pub(super) affinity: Affinity,
    /// Samples to let pass between looks at the traffic.
    rest: u32,
    /// Samples still to pass before the next look.
    resting: u32,
    records_a_node: usize,
    sample_seconds: f64,
}

impl Gaia {
    /// A factor of 1, 8 rounds and a least gain of 0.01.
    pub fn new() -> Gaia {
        Gaia::default()
    }

    pub(crate) fn from_keys(keys: GaiaKeys) -> Result<Gaia, Problem> {
        keys.check().map(|()| Gaia { keys, ..Gaia::default() })
    }

    /// An LP claims a node with which it exchanges over `factor` times as many messages as with its own.
    pub fn factor(mut self, factor: f64) -> Gaia {
        self.keys.factor = factor;
        self
    }

    /// The most rounds of claims and exchanges for one pause.
    pub fn rounds(mut self, rounds: u32) -> Gaia {
        self.keys.rounds = rounds;
        self
    }

    /// The least rise in the local share of messages, from 0 to 1, that is worth a pause.
    pub fn least_gain(mut self, gain: f64) -> Gaia {
        self.keys.least_gain = gain;
        self
    }

    /// Makes the next sample one in which it looks at the traffic.
    pub(in crate::balance) fn wake(&mut self, lps: usize, nodes: usize) {
        (self.resting, self.records_a_node) = (0, records_a_node(lps, nodes));
    }

    /// Makes the exchanges in `homes` if it is time to look and they are worth a pause, and says what they gain.
    pub(in crate::balance) fn cluster(&mut self, sample: &Sample, homes: &mut Vec<usize>) -> Option<String> {
        let (lps, nodes) = (homes.len(), sample.nodes.len());
        self.sample_seconds = sample_seconds(sample);
        self.records_a_node = records_a_node(lps, nodes);
        if self.resting > 0 || nodes < 2 {
            self.resting = if nodes < 2 { 1 } else { self.resting - 1 };
            return None;
        }
        self.affinity.rebuild(lps, &sample.traffic);
        let (mut exchanged, mut swaps) = (homes.clone(), 0);
        for _ in 0..self.keys.rounds {
            let more = exchange::round(&self.affinity, &mut exchanged, nodes, self.keys.factor as f32);
            swaps += more;
            if more * 20 <= swaps {
                break;
            }
        }
        let [before, after] = [&*homes, &exchanged].map(|homes| self.affinity.local_share(homes));
        let (gain, least) = (after - before, self.keys.least_gain);
        if gain > 3.0 * least {
            self.rest /= 2;
        } else if gain < 1.5 * least {
            self.rest = (2 * self.rest + 1).min(LONGEST_STRIDE - 1);
        }
        self.resting = self.rest;
        (gain > least.max(self.affinity.noise(homes, &exchanged))).then(|| {
            *homes = exchanged;
            format!("exchanges lift the local share from {:.1}% to {:.1}%", 100.0 * before, 100.0 * after)
        })
    }
}

impl Policy for Gaia {
    fn name(&self) -> &str {
        "gaia"
    }

    fn check(&self) -> Result<(), String> {
        let GaiaKeys { factor, least_gain, tolerance, .. } = self.keys;
        refuse_nan([("factor", factor), ("least_gain", least_gain), ("tolerance", tolerance)])
    }

    fn decide(&mut self, sample: &Sample) -> Option<Plan> {
        let mut homes = sample.homes();
        let reason = self.cluster(sample, &mut homes)?;
        plan(sample, &homes, reason)
    }

    fn next_sample(&self) -> Every {
        Every::Wall(SHORTEST_SAMPLE.max(Duration::try_from_secs_f64(self.sample_seconds).unwrap_or_default()))
    }

    fn traffic_budget(&self) -> usize {
        match (self.resting, self.records_a_node) {
            // The model's size is unknown before the first sample.
            (0, 0) => 4 * FEWEST_RECORDS,
            (0, records) => records,
            _ => 0,
        }
    }
}

fn records_a_node(lps: usize, nodes: usize) -> usize {
    (lps * RECORDS_PER_LP).clamp(FEWEST_RECORDS, MOST_RECORDS) / nodes.max(1)
}

/// How long the sample after this one should be.
fn sample_seconds(sample: &Sample) -> f64 {
    let for_events = sample.seconds * EVENTS_PER_LP * sample.lps.len() as f64 / sample.events().max(1) as f64;
    for_events.min(LONGEST_WAIT_FOR_EVENTS).max(SAMPLE_PER_PAUSE * sample.pause_seconds)
}

pub(super) fn plan(sample: &Sample, homes: &[usize], reason: String) -> Option<Plan> {
    let moved = (0..).zip(homes).filter(|&(lp, &to)| sample.lps[lp as usize].node != to);
    let moves: Vec<Move> = moved.map(|(lp, &to)| Move { lp: LpId(lp), to }).collect();
    (!moves.is_empty()).then(|| Plan::new(moves, reason))
}
