//! HDR histograms, summed up for a result.

use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};

/// The distributions that a parallel run records.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Histograms {
    /// Seconds that an event took. Events under 2 µs are timed by the batch, and each counts at the batch's mean.
    pub service: Distribution,
    /// Seconds that a message from another node stayed in the buffer.
    pub waiting: Distribution,
    /// Messages in a node's buffer, seen at each arrival.
    pub occupancy: Distribution,
    /// Seconds for which a migration paused the nodes.
    pub pause: Distribution,
}

/// A summary of one histogram, good to two significant digits.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Distribution {
    /// How many values there were.
    pub count: u64,
    /// Their mean.
    pub mean: f64,
    /// Their median.
    pub p50: f64,
    /// The 90th percentile.
    pub p90: f64,
    /// The 99th percentile.
    pub p99: f64,
    /// The largest.
    pub max: f64,
    /// (upper edge, count) from the first bin that has a value to the last. Each edge is twice the one before.
    pub bins: Vec<(f64, u64)>,
}

impl Distribution {
    /// With no figure above `most`, which the true values are known not to exceed.
    pub(crate) fn at_most(self, most: f64) -> Distribution {
        let [mean, p50, p90, p99, max] =
            [self.mean, self.p50, self.p90, self.p99, self.max].map(|value| value.min(most));
        Distribution { mean, p50, p90, p99, max, ..self }
    }

    /// Sums up `histogram`, whose whole numbers are each worth `unit`.
    pub(crate) fn new(histogram: &Histogram<u64>, unit: f64) -> Distribution {
        let mut counts = [0; 65];
        for step in histogram.iter_recorded() {
            let least = histogram.lowest_equivalent(step.value_iterated_to());
            counts[least.saturating_sub(1).checked_ilog2().map_or(0, |bits| bits as usize + 1)] +=
                step.count_at_value();
        }
        let bins = counts.into_iter().enumerate().map(|(power, count)| (2f64.powi(power as i32) * unit, count));
        let mut bins: Vec<_> = bins.skip_while(|&(_, count)| count == 0).collect();
        while bins.pop_if(|(_, count)| *count == 0).is_some() {}
        let quantile = |share| histogram.value_at_quantile(share) as f64 * unit;
        Distribution {
            count: histogram.len(),
            mean: histogram.mean() * unit,
            p50: quantile(0.5),
            p90: quantile(0.9),
            p99: quantile(0.99),
            max: histogram.max() as f64 * unit,
            bins,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bins_double_and_hold_every_value() {
        let mut histogram = Histogram::new(2).unwrap();
        [3, 4, 4, 30].into_iter().for_each(|value| histogram.record(value).unwrap());
        let distribution = Distribution::new(&histogram, 0.5);
        assert_eq!(distribution.bins, [(2.0, 3), (4.0, 0), (8.0, 0), (16.0, 1)]);
        assert_eq!((distribution.count, distribution.p50, distribution.max), (4, 2.0, 15.0));
    }
}
