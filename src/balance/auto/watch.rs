//! Whether the nodes' totals give a reason to look at LPs.
//!
//! A look costs in proportion to the LPs. So it is taken only once the run has lost more than that to what the look might
//! cure, and each look that comes to nothing raises the bar for the next.

use super::demand::{SLOW_CORE, SPELL};
use crate::{
    balance::{COSTLY, NodeLoad, Sample, node_count::BUSY},
    host::costs::{LOOK, LOOK_AT_AN_LP},
};

/// The bar never rises above this many times that cost, so that a model which changes its ways is noticed.
const HIGHEST_BAR: f64 = 200.0;
/// The samples in a row that must show the same trouble.
const PATIENCE: usize = 3;
/// The busiest node must have this much more to do than the mean.
const UNEVEN: f64 = 1.08;
/// The share of its time that a run is taken to lose if all its messages cross nodes.
const TRAFFIC_LOSS: f64 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Concern {
    /// One node has more to do than the others.
    Imbalance,
    /// Even the busiest node mostly waits.
    Waiting,
    /// Many messages cross nodes.
    Traffic,
    /// Events are so costly that looking costs nothing beside them.
    Everything,
}

impl Concern {
    pub fn includes_traffic(self) -> bool {
        matches!(self, Concern::Traffic | Concern::Everything)
    }
}

/// Samples in a row that have shown one trouble.
#[derive(Clone, Copy, Debug, Default)]
struct Streak {
    samples: usize,
    seconds: f64,
    /// The seconds that a cure would have saved.
    lost: f64,
}

impl Streak {
    fn extend(&mut self, sample: &Sample, lost: Option<f64>) {
        let longer = |lost| Streak { samples: self.samples + 1, seconds: self.seconds + sample.seconds, lost };
        *self = lost.map(|lost| longer(self.lost + lost)).unwrap_or_default();
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Watch {
    /// By [`Concern`].
    streaks: [Streak; 4],
    vain_looks: [i32; 4],
    /// The node that the imbalance is on.
    busiest: usize,
    /// The latest samples in which a slow core could not explain the imbalance.
    plain_imbalance: usize,
}

impl Watch {
    /// Whether an imbalance is building up, so that the next sample should come soon.
    pub fn is_alert(&self) -> bool {
        self.plain_imbalance > 0 && self.vain_looks[Concern::Imbalance as usize] == 0
    }

    /// Whether the latest samples show an imbalance that is more than a core's slow spell.
    pub fn trusts_imbalance(&self) -> bool {
        self.plain_imbalance >= PATIENCE || self.streaks[Concern::Imbalance as usize].seconds >= SPELL
    }

    /// Only the first `open` nodes may have LPs.
    pub fn concern(&mut self, sample: &Sample, open: usize) -> Option<Concern> {
        if sample.events() == 0 {
            return None;
        }
        let nodes = sample.nodes.iter().enumerate().take(open);
        let imbalance = self.imbalance(&nodes.collect::<Vec<_>>());
        let waiting = mostly_waits(sample).then_some((1.0 - BUSY) * sample.seconds);
        let received: u64 = sample.nodes.iter().map(|node| node.received).sum();
        let traffic = TRAFFIC_LOSS * (received as f64 / sample.events() as f64).min(1.0) * sample.seconds;
        let costly = (sample.mean_price() >= COSTLY).then_some(0.0);
        for (streak, lost) in self.streaks.iter_mut().zip([imbalance, waiting, Some(traffic), costly]) {
            streak.extend(sample, lost);
        }

        let cost = (LOOK + LOOK_AT_AN_LP * sample.graph.lp_count() as u32).as_secs_f64();
        let is_due = |&concern: &Concern| {
            let (streak, vain_looks) = (self.streaks[concern as usize], self.vain_looks[concern as usize]);
            let is_worthwhile = streak.samples >= PATIENCE
                && streak.lost >= (2.0 * cost * 4f64.powi(vain_looks)).min(HIGHEST_BAR * cost);
            match concern {
                Concern::Everything => streak.samples >= PATIENCE && streak.seconds >= 2.0 * cost,
                Concern::Imbalance => is_worthwhile && self.trusts_imbalance(),
                Concern::Waiting | Concern::Traffic => is_worthwhile,
            }
        };
        [Concern::Everything, Concern::Imbalance, Concern::Waiting, Concern::Traffic].into_iter().find(is_due)
    }

    /// The seconds by which the busiest of `nodes` was behind the mean, if that is clearly more than none.
    fn imbalance(&mut self, nodes: &[(usize, &NodeLoad)]) -> Option<f64> {
        let busy = |node: &NodeLoad| node.executing + node.messaging;
        let &(busiest, load) = nodes.iter().max_by(|a, b| busy(a.1).total_cmp(&busy(b.1)))?;
        if std::mem::replace(&mut self.busiest, busiest) != busiest {
            (self.streaks[Concern::Imbalance as usize], self.plain_imbalance) = Default::default();
        }
        let total = |measure: fn(&NodeLoad) -> f64| nodes.iter().map(|(_, node)| measure(node)).sum::<f64>();
        let (count, events, seconds) = (nodes.len() as f64, total(|node| node.events as f64), total(busy));
        let is_uneven = busy(load) > UNEVEN * seconds / count;
        let has_more_events = load.events as f64 > UNEVEN * events / count;
        let others_price = (seconds - busy(load)) / (events - load.events as f64).max(1.0);
        let has_costlier_events = busy(load) > SLOW_CORE * others_price * load.events as f64;
        let is_plain = is_uneven && (has_more_events || has_costlier_events);
        self.plain_imbalance = if is_plain { self.plain_imbalance + 1 } else { 0 };
        is_uneven.then_some(busy(load) - seconds / count)
    }

    /// Takes up the watch again after a look.
    pub fn resume(&mut self, concern: Concern, has_gained: bool) {
        let vain_looks = &mut self.vain_looks[concern as usize];
        *vain_looks = if has_gained { 0 } else { *vain_looks + 1 };
        let traffic = self.streaks[Concern::Traffic as usize];
        (self.streaks, self.plain_imbalance) = Default::default();
        if !concern.includes_traffic() {
            self.streaks[Concern::Traffic as usize] = traffic;
        }
    }
}

/// Whether the nodes that have work wait so much that half as many might be faster.
pub(super) fn mostly_waits(sample: &Sample) -> bool {
    let busy = || sample.nodes.iter().filter(|node| node.events > 0).map(|node| node.executing / sample.seconds);
    // Cheap events run slower in the short bursts of lock step, so fewer nodes do better than their sum suggests.
    let capacity = busy().count().div_ceil(2) as f64 * if sample.mean_price() >= COSTLY { 1.0 } else { 1.25 };
    busy().count() > 1 && busy().all(|share| share < BUSY) && busy().sum::<f64>() < capacity
}
