//! Judging a move by what followed it.

use super::search::FEW_LPS;
use crate::{
    balance::{COSTLY, Move, Sample},
    lp::Time,
};

/// The samples on either side of a move that are compared.
pub(super) const SAMPLES: usize = 3;

/// How fast the run went in one sample, by two measures. Either alone can fall for a harmless reason: the first when
/// a source that ran ahead is slowed down, the second when the model enters a busy stretch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    /// Seconds of work done each second, at fixed prices.
    work: f64,
    /// Ticks that the hindmost node gained each second.
    ticks: f64,
}

impl Pace {
    pub fn new(sample: &Sample, prices: &[f64], time_before: Time) -> Pace {
        let work: f64 = sample.lps.iter().zip(prices).map(|(lp, price)| lp.events as f64 * price).sum();
        Pace { work: work / sample.seconds, ticks: (sample.time - time_before).0 as f64 / sample.seconds }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aim {
    Balance,
    Spread,
    Locality,
}

#[derive(Clone, Debug)]
pub(super) struct Trial {
    pub aim: Aim,
    pub undo: Vec<Move>,
    /// From before the move.
    pub prices: Vec<f64>,
    pub before: Vec<Pace>,
    pub after: Vec<Pace>,
}

impl Trial {
    /// The mapping to which undoing the move would lead.
    pub fn homes_before(&self, sample: &Sample) -> Vec<usize> {
        let mut homes = sample.homes();
        self.undo.iter().for_each(|one| homes[one.lp.index()] = one.to);
        homes
    }

    /// The share of its pace that the run has lost, if the move is to blame for a loss.
    pub fn loss(&self, sample: &Sample, prices_now: &[f64]) -> Option<f64> {
        let moved: std::collections::HashSet<usize> = self.undo.iter().map(|one| one.lp.index()).collect();
        let stepped =
            |(lp, (&old, &new)): (usize, (&f64, &f64))| old >= COSTLY && new > 1.5 * old && !moved.contains(&lp);
        if sample.lps.len() <= FEW_LPS && self.prices.iter().zip(prices_now).enumerate().any(stepped) {
            return None;
        }
        let ratio = |measure: fn(&Pace) -> f64| {
            ranked(&self.after, measure, 0) / ranked(&self.before, measure, 1).max(f64::MIN_POSITIVE)
        };
        // Noise only ever slows a sample down, so a forecast is overruled only if every sample goes against it.
        let kept = ratio(|pace| pace.work).max(ratio(|pace| pace.ticks));
        (kept < 0.95).then_some(1.0 - kept)
    }
}

/// The highest value at rank 0, the next at rank 1, or the lowest if there are not that many.
fn ranked(paces: &[Pace], measure: fn(&Pace) -> f64, rank: usize) -> f64 {
    let mut values: Vec<f64> = paces.iter().map(measure).collect();
    values.sort_unstable_by(|a, b| b.total_cmp(a));
    values.get(rank).or(values.last()).copied().unwrap_or(0.0)
}
