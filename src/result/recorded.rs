//! What the LPs recorded, for each LP and merged.

use crate::lp::record::RecordKind;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The counters, tallies, levels and time series of a run. Every bit of it is the same on any machine.
///
/// ```
/// use nullcube::{Context, Model, Process, Simulation, Time};
///
/// struct Lamp;
///
/// impl Process for Lamp {
///     type Message = bool;
///
///     fn start(&mut self, cx: &mut Context<'_, bool>) {
///         cx.schedule(Time(0), true);
///     }
///
///     fn handle(&mut self, is_on: bool, cx: &mut Context<'_, bool>) {
///         cx.count("switched", 1);
///         cx.level("lit", is_on);
///         cx.schedule(if is_on { Time(1) } else { Time(3) }, !is_on);
///     }
/// }
///
/// let mut model = Model::new();
/// model.add_named("porch", Lamp);
/// model.warm_up(Time(20));
/// let recorded = Simulation::new().end(Time(100)).run(model)?.result.recorded;
/// assert_eq!(recorded.all["switched"].count, 40);
/// assert_eq!(recorded.lps["porch"]["lit"].mean, Some(0.25));
/// # Ok::<(), nullcube::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Recorded {
    /// What was recorded before this time is left out, except from the points of a time series.
    pub warm_up: f64,
    /// By name, merged over all LPs that used the name.
    pub all: BTreeMap<String, Record>,
    /// By LP and then by name. Each name is listed for the first 1,000 LPs that used it, in order of id.
    pub lps: BTreeMap<String, BTreeMap<String, Record>>,
}

impl Recorded {
    /// Whether no LP recorded anything.
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }
}

/// What was recorded under one name. A figure is absent if it does not apply to the kind, or if there was no value.
///
/// A level's values count by how long they held. A percentile is the least value that so many percent of the values do
/// not exceed. It is within 0.8% of the true one, and exact for whole numbers up to 128.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Record {
    /// How it was recorded.
    pub kind: RecordKind,
    /// How many LPs were merged. It is absent from one LP's own record.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lp_count: Option<usize>,
    /// A counter's total, the number of observations, or how often a level was set.
    pub count: u64,
    /// `count` per unit of simulated time after the warm-up. A level has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate: Option<f64>,
    /// The sum of the observations. For a level, the mean of its sum over the LPs, such as the jobs in all queues.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sum: Option<f64>,
    /// The mean. For a level, it is taken over time and over the LPs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean: Option<f64>,
    /// The standard deviation. That of observations divides by `count - 1`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sd: Option<f64>,
    /// The least value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min: Option<f64>,
    /// The greatest value. A level that held for no time does not count.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max: Option<f64>,
    /// The median.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub p50: Option<f64>,
    /// The 90th percentile.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub p90: Option<f64>,
    /// The 95th percentile.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub p95: Option<f64>,
    /// The 99th percentile.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub p99: Option<f64>,
    /// The 99.9th percentile.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub p999: Option<f64>,
    /// Every whole percentile from 0 to 100. Only a merged record has them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub percentiles: Vec<f64>,
    /// A time series, in order. The merged record has points, and so have the first 8 LPs that used the name.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub points: Vec<RecordPoint>,
}

/// The observations in one of the equal intervals of a time series. An interval without any has no point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RecordPoint {
    /// When the interval starts.
    pub time: f64,
    /// How many observations fell in it.
    pub count: u64,
    /// Their mean.
    pub mean: f64,
    /// The least.
    pub min: f64,
    /// The greatest.
    pub max: f64,
}
