//! How a node's execution time divides among its LPs.
//!
//! Costly events and declared work are timed exactly. The rest is shared out by events, each at its LP's price as the spot
//! checks show it. An LP that had none takes the price of the nearest LP, by id, that had one. That is right where
//! neighbours are alike, and right on average where they are not.

use super::probe::{Findings, Spot};
use crate::lp::LpId;

/// With fewer spot checks than this, all cheap events are taken to cost the same.
const FEWEST_SPOTS: usize = 16;

/// The seconds of each of `lps`, which are given with their events. They add up to `executing`.
pub fn share_out(executing: f64, lps: &[(LpId, u64)], findings: &Findings) -> Vec<f64> {
    let timed = |lp: &LpId| findings.timed.get(lp).copied().unwrap_or_default();
    let mut seconds: Vec<f64> = lps.iter().map(|(lp, _)| timed(lp).nanos as f64 / 1e9).collect();
    let mut untimed: Vec<f64> = lps.iter().map(|(lp, events)| events.saturating_sub(timed(lp).events) as f64).collect();
    if untimed.iter().all(|&events| events == 0.0) {
        untimed = lps.iter().map(|&(_, events)| events as f64).collect();
    }
    let timed_total: f64 = seconds.iter().sum();
    if timed_total > executing {
        return seconds.iter().map(|seconds| seconds * executing / timed_total).collect();
    }
    let rest = executing - timed_total;

    let known = mean_prices(&findings.spots);
    let prices: Vec<f64> = lps.iter().map(|&(lp, _)| nearest(&known, lp).unwrap_or(0.0)).collect();
    // An event that runs alone also pays for its burst and for the clock, which shows as an excess over the total.
    let events = untimed.iter().sum::<f64>().max(1.0);
    let excess = (prices.iter().zip(&untimed).map(|(price, events)| price * events).sum::<f64>() - rest) / events;
    let weight = |(price, events): (&f64, &f64)| events * (price - excess.max(0.0)).max(price / 4.0).max(1e-9);
    let weights: Vec<f64> = prices.iter().zip(&untimed).map(weight).collect();
    let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    seconds.iter_mut().zip(weights).for_each(|(seconds, weight)| *seconds += rest * (weight / total));
    seconds
}

/// In seconds, and in order of id.
fn mean_prices(spots: &[Spot]) -> Vec<(LpId, f64)> {
    if spots.len() < FEWEST_SPOTS {
        return Vec::new();
    }
    let mut spots = spots.to_vec();
    let rank = spots.len() - 2 - spots.len() / 50;
    let high = spots.select_nth_unstable_by_key(rank, |spot| spot.nanos).1.nanos;
    spots.sort_unstable_by_key(|spot| (spot.lp, spot.nanos));
    // One interrupt would count for a hundred events. So a time far above the node's others needs a second to back it.
    let mean = |own: &[Spot]| {
        let most = own.iter().nth_back(1).map_or(high, |second| second.nanos.max(high));
        (own[0].lp, own.iter().map(|spot| spot.nanos.min(most) as f64).sum::<f64>() / own.len() as f64 / 1e9)
    };
    spots.chunk_by(|a, b| a.lp == b.lp).map(mean).collect()
}

fn nearest(known: &[(LpId, f64)], lp: LpId) -> Option<f64> {
    let above = known.partition_point(|&(other, _)| other < lp);
    let around = &known[above.saturating_sub(1)..known.len().min(above + 1)];
    around.iter().min_by_key(|(other, _)| other.0.abs_diff(lp.0)).map(|&(_, price)| price)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_costly_stretch_shows_through_the_clocks_cost_and_an_interrupt() {
        let nanos = |lp: u32| if (300..400).contains(&lp) { 1000 } else { 50 };
        let lps: Vec<_> = (0..1000).map(|lp| (LpId(lp), 10)).collect();
        let mut spots: Vec<_> = (5..1000).step_by(10).map(|lp| Spot { lp: LpId(lp), nanos: nanos(lp) + 60 }).collect();
        spots[80].nanos = 3_000_000;
        let executing = (0..1000).map(|lp| 10 * nanos(lp)).sum::<u64>() as f64 / 1e9;
        let seconds = share_out(executing, &lps, &Findings { spots, ..Findings::default() });
        let hot: f64 = seconds[300..400].iter().sum();
        assert!((hot / 1e-3 - 1.0).abs() < 0.05, "{hot}");
        assert!((seconds.iter().sum::<f64>() - executing).abs() < 1e-12);
    }
}
