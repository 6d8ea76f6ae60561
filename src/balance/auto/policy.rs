//! When `auto` looks at LPs, for how long, and what it does with each sample.

use super::{
    demand::SPELL,
    planner::{Planner, Proposal},
    pools::can_hang,
    search::FEW_LPS,
    trial::{Pace, SAMPLES, Trial},
    watch::{Concern, Watch, mostly_waits},
};
use crate::{
    balance::{
        COSTLY, Every, Move, Plan, Policy, Sample,
        disturbance::Disturbance,
        node_count::{CountSearch, SHORTEST_SAMPLE},
    },
    lp::{LpId, Time},
};
use std::time::Duration;

/// Samples grow to this many seconds while there is nothing to do.
const CALM_SAMPLE: f64 = 0.02;
const LONGEST_SAMPLE: f64 = 60.0;
/// The events that a sample needs of each LP, to tell of it alone and to tell of it among many.
const EVENTS_PER_LP: u64 = 24;
const EVENTS_PER_LP_AMONG_MANY: u64 = 4;
const FEWEST_EVENTS: u64 = 200;
const FEWEST_RECORDS: usize = 1024;

/// Balances by forecast and trial, and gives up nodes where fewer are faster. It has nothing to set.
///
/// ```
/// use nullcube::{Simulation, balance::Auto};
///
/// let simulation = Simulation::new().policy(Auto::new());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Auto {
    disturbance: Disturbance,
    watch: Watch,
    look: Option<Look>,
    planner: Planner,
    count: CountSearch,
    /// The latest samples of this look under the present mapping, and the simulated time before each.
    recent: Vec<(Sample, Time)>,
    time: Time,
    trial: Option<Trial>,
    /// Seconds that the next sample is to last.
    length: f64,
}

/// A run of samples that have LPs.
#[derive(Clone, Copy, Debug)]
struct Look {
    concern: Concern,
    /// The totals showed an imbalance that a slow core does not explain, or each LP is timed exactly.
    trusts_imbalance: bool,
    has_gained: bool,
}

impl Auto {
    /// A policy that knows nothing yet.
    pub fn new() -> Auto {
        Auto::default()
    }

    /// Takes a sample of the nodes' totals, and begins a look if there is a reason.
    fn glance(&mut self, sample: &Sample) {
        let concern = self.watch.concern(sample, self.count.used(sample));
        let Some(concern) = concern.or(self.planner.pools.are_small.then_some(Concern::Everything)) else {
            let calm = (sample.at_seconds / 8.0).min(CALM_SAMPLE);
            self.length = if self.watch.is_alert() { calm / 2.0 } else { calm };
            return;
        };
        let trusts_imbalance = concern == Concern::Everything || self.watch.trusts_imbalance();
        self.look = Some(Look { concern, trusts_imbalance, has_gained: false });
        self.planner.begin_look(sample, concern);
        self.recent.clear();
        self.length = (sample.seconds * self.events_wanted(sample) as f64 / sample.events().max(1) as f64).min(1.0);
    }

    fn events_wanted(&self, sample: &Sample) -> u64 {
        let lps = sample.graph.lp_count() as u64;
        let is_for_traffic = self.look.is_some_and(|look| look.concern.includes_traffic());
        let singled_out = if is_for_traffic { lps } else { lps.min(4 * FEW_LPS as u64) };
        let events = (EVENTS_PER_LP * singled_out + EVENTS_PER_LP_AMONG_MANY * (lps - singled_out)).max(FEWEST_EVENTS);
        // A backlog must be seen before it has grown to the size of a pool.
        if self.planner.pools.are_small { events / 3 } else { events }
    }

    /// Sets the next sample's length, and tells whether this one has enough events to go by.
    fn fit_length(&mut self, sample: &Sample) -> bool {
        let wanted = self.events_wanted(sample);
        // One sample may be thin because of a hiccup, so they grow by steps.
        let enough = sample.seconds * (wanted as f64 / sample.events().max(1) as f64).min(3.0);
        let is_calm = self.trial.is_none() && !self.planner.is_pondering() && self.recent.len() >= SAMPLES;
        let least = if is_calm { 2.0 * self.length } else { self.length }.min(CALM_SAMPLE);
        self.length = enough.max(least).max(4.0 * sample.pause_seconds).min(LONGEST_SAMPLE);
        sample.events() * 3 >= wanted
    }

    /// Goes on with the search for a node count, which comes between the trials of moves.
    fn count_nodes(&mut self, sample: &Sample) -> Option<Plan> {
        // In small pools, waiting is the price of keeping the sources slowest.
        if self.trial.is_some() || (self.planner.pools.are_small && !self.count.is_searching()) {
            return None;
        }
        if self.count.is_searching() && sample.events() < FEWEST_EVENTS {
            self.length = (2.0 * self.length).min(LONGEST_SAMPLE);
        }
        // A better balance is tried first, unless it keeps failing to be worth a move.
        let has_looked =
            self.look.is_some() && self.recent.len() >= if self.planner.is_pondering() { SAMPLES } else { 1 };
        let plan = self.count.observe(sample, has_looked && mostly_waits(sample))?;
        self.planner.start_afresh();
        (self.look, self.watch, self.length) = (None, Watch::default(), self.length.min(CALM_SAMPLE));
        Some(plan)
    }

    /// Takes a sample that has LPs.
    fn study(&mut self, look: Look, sample: &Sample, time_before: Time) -> Option<Plan> {
        let is_telling = self.fit_length(sample);
        self.planner.observe(sample);
        if !is_telling {
            return None;
        }
        if self.recent.len() == SAMPLES {
            self.recent.remove(0);
        }
        let brief = Sample { lps: sample.lps.clone(), seconds: sample.seconds, time: sample.time, ..Sample::default() };
        self.recent.push((brief, time_before));
        if let Some(trial) = self.trial.take() {
            return self.judge(trial, sample, time_before);
        }
        if let Some(proposal) =
            self.planner.propose(sample, self.count.used(sample), look.concern, look.trusts_imbalance)
        {
            return self.start_trial(sample, proposal);
        }
        let has_seen_enough = match look.concern {
            _ if self.planner.is_pondering() || self.planner.pools.are_small => false,
            Concern::Everything => sample.mean_price() < COSTLY / 2.0,
            Concern::Traffic => true,
            Concern::Imbalance => self.recent.len() > 1,
            Concern::Waiting => self.recent.len() >= SAMPLES,
        };
        if has_seen_enough {
            self.watch.resume(look.concern, look.has_gained);
            (self.look, self.length) = (None, self.length.min(CALM_SAMPLE));
        }
        None
    }

    /// Goes on with a trial, and gives the plan that undoes its move if that has failed.
    fn judge(&mut self, mut trial: Trial, sample: &Sample, time_before: Time) -> Option<Plan> {
        trial.after.push(Pace::new(sample, &trial.prices, time_before));
        if trial.after.len() < SAMPLES {
            self.trial = Some(trial);
            return None;
        }
        let loss = trial.loss(sample, &self.planner.demand.prices());
        self.planner.learn(trial.aim, loss.is_none(), sample);
        self.look.iter_mut().for_each(|look| look.has_gained |= loss.is_none());
        let reason = format!("the last move made the run {:.0}% slower, so it is undone", 100.0 * loss?);
        // The pools may have turned out to be small only during the trial.
        if self.planner.pools.are_small && can_hang(sample, &trial.homes_before(sample)) {
            return None;
        }
        self.recent.clear();
        Some(Plan { drains_first: self.planner.pools.is_pressed(), ..Plan::new(trial.undo, reason) })
    }

    fn start_trial(&mut self, sample: &Sample, proposal: Proposal) -> Option<Plan> {
        let Proposal { aim, homes, predicted_pi, reason, may_be_undone } = proposal;
        let changed = (0..).zip(sample.homes().into_iter().zip(homes)).filter(|(_, (from, to))| from != to);
        let both_ways = |(id, (from, to))| (Move { lp: LpId(id), to }, Move { lp: LpId(id), to: from });
        let (moves, undo): (Vec<Move>, Vec<Move>) = changed.map(both_ways).unzip();
        if moves.is_empty() {
            return None;
        }
        let prices = self.planner.demand.prices();
        let before = self.recent.drain(..).map(|(sample, time)| Pace::new(&sample, &prices, time)).collect();
        self.trial = may_be_undone.then_some(Trial { aim, undo, prices, before, after: Vec::new() });
        // Messages that move with their LPs could fill a pool that those further behind must pass through.
        Some(Plan {
            drains_first: self.planner.pools.is_pressed(),
            ..Plan::new(moves, reason).predicting(predicted_pi)
        })
    }
}

impl Policy for Auto {
    fn name(&self) -> &str {
        "auto"
    }

    fn decide(&mut self, sample: &Sample) -> Option<Plan> {
        if sample.nodes.len() < 2 {
            self.length = LONGEST_SAMPLE;
            return None;
        }
        let time_before = std::mem::replace(&mut self.time, sample.time);
        self.planner.pools.observe(sample);
        if self.disturbance.is_passing(sample, SPELL) && !self.planner.pools.are_small {
            return None;
        }
        let plan = self.count_nodes(sample);
        if plan.is_some() || self.count.is_searching() {
            return plan;
        }
        match self.look.filter(|_| !sample.lps.is_empty()) {
            Some(look) => self.study(look, sample, time_before).inspect(|_| self.count.forget_paces()),
            None => {
                self.glance(sample);
                None
            }
        }
    }

    fn next_sample(&self) -> Every {
        Every::Wall(Duration::from_secs_f64(self.length.max(SHORTEST_SAMPLE)))
    }

    fn looks_at_lps(&self) -> bool {
        self.look.is_some()
    }

    fn traffic_budget(&self) -> usize {
        let wants_traffic = self.look.is_some_and(|look| look.concern.includes_traffic());
        if wants_traffic { self.planner.gaia.traffic_budget().max(FEWEST_RECORDS) } else { FEWEST_RECORDS }
    }
}
