//! Which mapping to try next, if any.

use super::{
    chain,
    demand::Demand,
    forecast::Forecast,
    groups::Groups,
    pools::{Pools, can_hang},
    routes::Routes,
    search::{self, FEW_LPS},
    short_links::ShortLinks,
    spread,
    trial::{Aim, SAMPLES},
    watch::Concern,
};
use crate::{
    balance::{COSTLY, Gaia, Sample, affinity::Affinity},
    host::costs::MOVING_AN_LP,
};
use std::mem;

/// The least forecast gain that is acted on, for events timed singly and for those timed by the burst.
const LEAST_GAIN: f64 = 0.02;
const LEAST_GAIN_IF_CHEAP: f64 = 0.08;
/// Where pools are small, a new mapping should leave the sources slower than all else by this share.
const HEADROOM: f64 = 0.02;
/// A load is taken to move if a balance is lost again within this many seconds, or before the run is twice as old.
const SHORT_LIVED: f64 = 1.0;
/// A spread lasts where a balance may not, so it need only promise this share of the balance's gain.
const SPREAD_GAIN: f64 = 2.0 / 3.0;
const SPREAD_GAIN_IF_MOVING: f64 = 1.0 / 3.0;
/// After a failure, an aim rests for a multiple of this many seconds.
const REST: f64 = 0.02;

pub(super) struct Proposal {
    pub aim: Aim,
    pub homes: Vec<usize>,
    pub predicted_pi: Vec<f64>,
    pub reason: String,
    /// There is no going back to a mapping whose pools would fill.
    pub may_be_undone: bool,
}

impl Proposal {
    fn new(aim: Aim, next: Forecast<'_>, reason: String) -> Proposal {
        Proposal { aim, predicted_pi: next.pi(), homes: next.homes, reason, may_be_undone: true }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Setback {
    failures: i32,
    /// The second before which the aim is not tried again.
    until: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Planner {
    pub demand: Demand,
    pub pools: Pools,
    /// Finds the exchanges that keep traffic local.
    pub gaia: Gaia,
    routes: Routes,
    short_links: Option<ShortLinks>,
    /// Samples in a row that have called for a better balance.
    calls_for_balance: usize,
    /// By [`Aim`].
    setbacks: [Setback; 3],
    /// When a move to even out the load last proved good.
    balanced_at: Option<f64>,
    /// Neighbours have been parted on purpose.
    is_spread: bool,
}

impl Planner {
    /// What it knew of LPs is out of date.
    pub fn begin_look(&mut self, sample: &Sample, concern: Concern) {
        (self.demand, self.routes) = Default::default();
        if concern.includes_traffic() {
            self.gaia.wake(sample.graph.lp_count(), sample.nodes.len());
        }
    }

    pub fn observe(&mut self, sample: &Sample) {
        self.demand.observe(sample);
        if sample.lps.len() <= FEW_LPS {
            self.routes.observe(sample);
        }
    }

    /// Whether it has a move in mind, which further samples must confirm.
    pub fn is_pondering(&self) -> bool {
        self.calls_for_balance > 0
    }

    /// Another number of nodes has taken the place of its mapping.
    pub fn start_afresh(&mut self) {
        (self.balanced_at, self.is_spread, self.calls_for_balance) = (None, false, 0);
    }

    /// Takes the verdict of a trial.
    pub fn learn(&mut self, aim: Aim, was_good: bool, sample: &Sample) {
        match (aim, was_good) {
            (_, false) => self.put_off(aim, sample),
            (Aim::Balance, true) => self.balanced_at = Some(sample.at_seconds),
            (Aim::Spread, true) => (self.balanced_at, self.is_spread) = (None, true),
            (Aim::Locality, true) => {}
        }
    }

    fn is_allowed(&self, aim: Aim, sample: &Sample) -> bool {
        sample.at_seconds >= self.setbacks[aim as usize].until
    }

    fn put_off(&mut self, aim: Aim, sample: &Sample) {
        let setback = &mut self.setbacks[aim as usize];
        setback.failures += 1;
        let samples = if aim == Aim::Balance { 2.0 } else { 25.0 };
        setback.until = sample.at_seconds + samples * sample.seconds.max(REST) * 2f64.powi(setback.failures);
    }

    /// Only the first `open` nodes may get LPs.
    pub fn propose(
        &mut self,
        sample: &Sample,
        open: usize,
        concern: Concern,
        trusts_imbalance: bool,
    ) -> Option<Proposal> {
        // The run may be about to end, and otherwise its load has yet to settle.
        if self.demand.is_winding_down() {
            self.calls_for_balance = 0;
            return None;
        }
        let mut affinity = Affinity::default();
        if sample.lps.len() <= FEW_LPS {
            affinity.rebuild(sample.lps.len(), &self.routes.traffic());
        } else {
            affinity.rebuild(sample.lps.len(), &sample.traffic);
        }
        let work = self.demand.work(sample.executing());
        let short_links = self.short_links.take().unwrap_or_else(|| ShortLinks::new(&sample.graph));
        let now = Forecast::new(sample, &work, &affinity, &short_links, self.demand.ticks(sample.executing()));
        let found = if trusts_imbalance || now.lock_step() > 0.0 { self.rebalance(now.clone(), open) } else { None };
        let found = found.or_else(|| self.cluster(&now, concern));
        self.short_links = Some(short_links);
        if found.is_some() {
            self.calls_for_balance = 0;
        }
        found
    }

    fn rebalance(&mut self, mut now: Forecast<'_>, open: usize) -> Option<Proposal> {
        let (sample, calls) = (now.sample, mem::take(&mut self.calls_for_balance) + 1);
        let open: Vec<usize> = (0..open).collect();
        let slowest = (0..sample.nodes.len()).max_by(|&a, &b| now.node_time(a).total_cmp(&now.node_time(b)))?;
        let noise = self.demand.noise(sample, slowest);
        // The present mapping has the benefit of the doubt, until a pool is nearly full.
        let headroom = if self.pools.is_nearly_full() { HEADROOM } else { -(HEADROOM + noise) };
        now.headroom = self.pools.are_small.then_some(headroom);
        let is_hazardous = self.pools.are_small && can_hang(sample, &now.homes);
        let must_move = is_hazardous && self.pools.is_pressed() && now.is_overloaded();

        let (least, patience) =
            if sample.mean_price() >= COSTLY { (LEAST_GAIN, 2) } else { (LEAST_GAIN_IF_CHEAP, SAMPLES) };
        let least = (least + 1.5 * noise) * 1.5f64.powi(self.setbacks[Aim::Balance as usize].failures.min(4));
        // A spread mapping is uneven now one way and now the other, and evening that out would undo it.
        let least = if self.is_spread { 2.0 * least } else { least };
        let gain_of = |time: f64| 1.0 - time / now.time();
        let could_gain = gain_of(now.work.iter().sum::<f64>() / open.len() as f64) > least;
        if !(must_move || could_gain && self.is_allowed(Aim::Balance, sample)) {
            return None;
        }
        let next = self.best_mapping(&now, &open)?;
        let gain = gain_of(next.time());
        // A run is expected to go on for about as long as it has run.
        let repays = gain * sample.at_seconds.max(20.0 * sample.seconds) >= 2.0 * pause(&now, &next);
        if !(must_move || gain > least && repays) {
            return None;
        }
        self.calls_for_balance = calls;
        if calls < patience && !must_move {
            return None;
        }
        let is_moving = self.balanced_at.is_some_and(|then| sample.at_seconds - then < then.max(SHORT_LIVED));
        let enough = gain * if is_moving { SPREAD_GAIN_IF_MOVING } else { SPREAD_GAIN };
        if let Some(spread) = self.spread(&now, &open).filter(|spread| gain_of(spread.time()) > enough) {
            let reason = "the load lies in one part of the model, so each node takes small patches from everywhere";
            return Some(Proposal::new(Aim::Spread, spread, reason.to_owned()));
        }
        let reason = if self.pools.is_pressed() {
            format!("a pool is filling, and node {slowest} has the most to do")
        } else {
            format!("node {slowest} is the bottleneck, and this should take {:.0}% less time", 100.0 * gain)
        };
        Some(Proposal {
            may_be_undone: !is_hazardous && !now.is_overloaded(),
            ..Proposal::new(Aim::Balance, next, reason)
        })
    }

    /// The fastest that it can find. Where pools are small, only one that cannot hang will do.
    fn best_mapping<'a>(&self, now: &Forecast<'a>, open: &[usize]) -> Option<Forecast<'a>> {
        let mut start = now.clone();
        start.headroom = self.pools.are_small.then_some(HEADROOM);
        let improved = |groups: Groups| search::improve(start.clone(), open, &groups);
        let mut candidates = vec![improved(Groups::singles(now.homes.len()))];
        candidates.extend(Groups::tied(now, open.len()).map(improved));
        if self.pools.are_small {
            candidates.extend(chain::best(&start, open));
            candidates.retain(|candidate| !can_hang(now.sample, &candidate.homes));
        }
        candidates.into_iter().min_by(|a, b| a.time().total_cmp(&b.time()))
    }

    /// A mapping that stays even wherever the load goes, if the load is concentrated.
    fn spread<'a>(&self, now: &Forecast<'a>, open: &[usize]) -> Option<Forecast<'a>> {
        if now.homes.len() <= FEW_LPS || self.pools.are_small || !self.is_allowed(Aim::Spread, now.sample) {
            return None;
        }
        let groups = Groups::tied(now, open.len()).unwrap_or_else(|| Groups::singles(now.homes.len()));
        spread::deal(&now.sample.graph, now.work, &groups, open).map(|homes| now.under(&homes))
    }

    /// Among many LPs, the search evens out work alone. Where messages cost as much as events, they count too.
    fn cluster(&mut self, now: &Forecast<'_>, concern: Concern) -> Option<Proposal> {
        let sample = now.sample;
        let messages_count = concern.includes_traffic() && (sample.mean_price() < COSTLY || sample.hop_seconds > 0.0);
        let may_cluster = !self.is_spread && !self.pools.are_small && self.is_allowed(Aim::Locality, sample);
        if sample.lps.len() <= FEW_LPS || !messages_count || !may_cluster {
            return None;
        }
        let mut homes = now.homes.clone();
        let reason = self.gaia.cluster(sample, &mut homes)?;
        Some(now.under(&homes))
            .filter(|next| next.lock_step() <= now.lock_step())
            .map(|next| Proposal::new(Aim::Locality, next, reason))
    }
}

/// The seconds for which the change from one mapping to the next is expected to pause the nodes.
fn pause(now: &Forecast<'_>, next: &Forecast<'_>) -> f64 {
    let moved = now.homes.iter().zip(&next.homes).filter(|(from, to)| from != to).count();
    now.sample.pause_seconds.max(MOVING_AN_LP.as_secs_f64() * moved as f64)
}
