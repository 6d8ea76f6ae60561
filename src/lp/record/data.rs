//! What has been recorded under one name, in the form in which it is saved and merged.

use super::{
    Misuse, Moments, RecordKind,
    histogram::{Histogram, key},
    intervals::Intervals,
};
use crate::lp::Time;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Data {
    Counter(u64),
    Tally(Statistics),
    /// It is 0 from the start of the run until it is first set.
    Level {
        value: f64,
        /// `held` covers the time from the warm-up's end to this.
        since: Time,
        /// How often it was set after the warm-up.
        settings: u64,
        held: Statistics,
    },
    Series {
        /// The observations after the warm-up.
        tally: Statistics,
        #[serde(flatten)]
        intervals: Intervals,
    },
}

impl Data {
    pub fn kind(&self) -> RecordKind {
        match self {
            Data::Counter(_) => RecordKind::Counter,
            Data::Tally(_) => RecordKind::Tally,
            Data::Level { .. } => RecordKind::Level,
            Data::Series { .. } => RecordKind::Series,
        }
    }

    pub fn statistics(&self) -> Option<&Statistics> {
        match self {
            Data::Counter(_) => None,
            Data::Tally(tally) | Data::Series { tally, .. } | Data::Level { held: tally, .. } => Some(tally),
        }
    }

    /// Adds what another LP recorded under the same name.
    pub fn merge(&mut self, other: &Data) -> Result<(), Misuse> {
        match (self, other) {
            (Data::Counter(total), Data::Counter(more)) => *total = total.saturating_add(*more),
            (Data::Tally(tally), Data::Tally(more)) => tally.merge(more),
            (Data::Level { settings, held, .. }, Data::Level { settings: more_settings, held: more, .. }) => {
                *settings += more_settings;
                held.merge(more);
            }
            (Data::Series { tally, intervals }, Data::Series { tally: more, intervals: more_intervals }) => {
                tally.merge(more);
                intervals.merge(more_intervals);
            }
            (first, _) => return Err(Misuse::TwoKinds { first: first.kind(), second: other.kind() }),
        }
        Ok(())
    }
}

/// A summary of weighted values.
///
/// The moments are always one LP's own. The histogram is too if a result lists that LP. Otherwise it may lack some of
/// the LP's values and hold some of other LPs, so that only the histograms of all LPs together mean anything.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Statistics {
    pub moments: Moments,
    pub(super) histogram: Histogram,
}

impl Statistics {
    pub(super) fn add(&mut self, value: f64, weight: u64) {
        self.moments.add(value, weight as f64);
        self.histogram.add(key(value), weight.into());
    }

    fn merge(&mut self, other: &Statistics) {
        self.moments.merge(&other.moments);
        self.histogram.extend(other.histogram.buckets());
    }

    /// The least value that `thousandths` of the weight does not exceed, to 1 part in 128.
    pub fn quantile(&self, thousandths: u32) -> Option<f64> {
        let Moments { weight, min, max, .. } = self.moments;
        let rounded = self.histogram.value_at(weight * f64::from(thousandths) / 1000.0)?;
        Some(match thousandths {
            0 => min,
            1000 => max,
            _ => rounded.max(min).min(max),
        })
    }
}
