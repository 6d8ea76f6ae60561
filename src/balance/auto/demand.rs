//! What each LP costs for a unit of simulated time.
//!
//! Busy time alone misleads: a node that races ahead of a bottleneck is as busy as the bottleneck is. So an LP's demand
//! is its price (seconds an event) times its rate (events a tick). Prices can step, so they are the median of three
//! samples, which also hides one hiccup. Rates are noisy, so they have a long memory.
//!
//! When the prices of all LPs on a node change together, that is likely to be the core's doing, and soon over. So such a
//! change is believed only as it lasts.

use crate::{balance::Sample, lp::Time};

/// A core may for a spell be slower by up to this factor, for about so many seconds.
pub(super) const SLOW_CORE: f64 = 2.5;
pub(super) const SPELL: f64 = 0.4;
/// It takes this many LPs on a node to tell what they have in common.
const FEWEST_WITNESSES: usize = 3;
/// When LPs with this share of the demand have their last event, it takes so many samples to know what is left.
const FINISHED_SHARE: f64 = 0.03;
const SETTLING_SAMPLES: usize = 8;
/// An LP's rate forgets old samples once it rests on this many events.
const MEMORY: f32 = 2000.0;

#[derive(Clone, Copy, Debug, Default)]
struct History {
    /// Newest first; 0 where there is none yet.
    prices: [f32; 3],
    /// Its price over the longer term, and the seconds that this rests on.
    usual_price: f32,
    known_for: f32,
    /// The factor by which its node's prices are above their usual ones.
    spell: f32,
    events: f32,
    ticks: f32,
}

impl History {
    fn price(&self) -> f64 {
        if self.spell > 0.0 { self.recent_price() / f64::from(self.spell) } else { self.recent_price() }
    }

    fn recent_price(&self) -> f64 {
        let [a, b, c] = self.prices;
        f64::from(if b == 0.0 { a } else { a.min(b).max(a.max(b).min(c)) })
    }

    fn demand(&self) -> f64 {
        if self.ticks > 0.0 { self.price() * f64::from(self.events / self.ticks) } else { 0.0 }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Demand {
    /// By LP.
    histories: Vec<History>,
    /// The samples for which the load still counts as winding down.
    unsettled_for: usize,
}

impl Demand {
    pub fn observe(&mut self, sample: &Sample) {
        self.histories.resize(sample.lps.len(), History::default());
        let lps = || self.histories.iter().zip(&sample.lps);
        let finished: f64 =
            lps().filter(|(_, lp)| lp.advanced == Time::NEVER).map(|(history, _)| history.demand()).sum();
        let has_dropped = finished > FINISHED_SHARE * lps().map(|(history, _)| history.demand()).sum::<f64>();
        self.unsettled_for = if has_dropped { SETTLING_SAMPLES } else { self.unsettled_for.saturating_sub(1) };
        for (history, lp) in self.histories.iter_mut().zip(&sample.lps) {
            if lp.events > 0 {
                history.prices = [(lp.seconds / lp.events as f64) as f32, history.prices[0], history.prices[1]];
            }
            if lp.advanced == Time::NEVER {
                (history.events, history.ticks) = (0.0, 0.0);
                continue;
            }
            // An LP that is ahead of its neighbours does not advance, and so keeps what is known of it.
            let kept = (1.0 - history.events.min(lp.events as f32) / MEMORY).max(0.5);
            history.events = history.events * kept + lp.events as f32;
            history.ticks = history.ticks * kept + lp.advanced.0 as f32;
        }
        self.discount_spells(sample);
    }

    fn discount_spells(&mut self, sample: &Sample) {
        let mut rises = vec![Vec::new(); sample.nodes.len()];
        for (history, lp) in
            self.histories.iter_mut().zip(&sample.lps).filter(|(_, lp)| lp.events > 0 && lp.seconds > 0.0)
        {
            let price = history.recent_price() as f32;
            let is_step = !(1.0 / SLOW_CORE..SLOW_CORE).contains(&f64::from(price / history.usual_price));
            history.known_for = (history.known_for + sample.seconds as f32).min(SPELL as f32);
            let weight = if is_step { 1.0 } else { (sample.seconds as f32 / history.known_for).min(1.0) };
            history.usual_price += weight * (price - history.usual_price);
            rises[lp.node].push(price / history.usual_price);
        }
        let median = |mut rises: Vec<f32>| match rises.len() {
            count @ FEWEST_WITNESSES.. => *rises.select_nth_unstable_by((count - 1) / 2, f32::total_cmp).1,
            _ => 1.0,
        };
        let spells: Vec<f32> = rises.into_iter().map(median).collect();
        self.histories.iter_mut().zip(&sample.lps).for_each(|(history, lp)| history.spell = spells[lp.node]);
    }

    /// Whether LPs that mattered have lately had their last event.
    pub fn is_winding_down(&self) -> bool {
        self.unsettled_for > 0
    }

    pub fn prices(&self) -> Vec<f64> {
        self.histories.iter().map(History::price).collect()
    }

    /// Each LP's demand, scaled to add up to `seconds`.
    pub fn work(&self, seconds: f64) -> Vec<f64> {
        let total: f64 = self.histories.iter().map(History::demand).sum();
        self.histories
            .iter()
            .map(|history| if total > 0.0 { history.demand() / total * seconds } else { 0.0 })
            .collect()
    }

    /// The ticks that so many `seconds` of work would cover.
    pub fn ticks(&self, seconds: f64) -> f64 {
        seconds / self.histories.iter().map(History::demand).sum::<f64>().max(1e-30)
    }

    /// The relative standard error of a node's demand, were its LPs' events Poisson.
    pub fn noise(&self, sample: &Sample, node: usize) -> f64 {
        let on_node =
            || self.histories.iter().zip(&sample.lps).filter(move |(_, lp)| lp.node == node).map(|(one, _)| one);
        let variance: f64 = on_node().map(|one| one.demand().powi(2) / f64::from(one.events.max(1.0))).sum();
        variance.sqrt() / on_node().map(History::demand).sum::<f64>().max(f64::MIN_POSITIVE)
    }
}
