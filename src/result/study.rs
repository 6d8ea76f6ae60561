//! What the results of studies, which are made of many runs, have in common.

use serde::{Deserialize, Serialize};

/// How a study of many runs ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StudyOutcome {
    /// Every run was made.
    #[default]
    Complete,
    /// The modelled machine hung where the study needed it to finish.
    Hung,
    /// A run failed, or two runs that must agree did not.
    Failed,
    /// It was told to stop.
    Interrupted,
}

/// A figure estimated from repeated runs, with its confidence interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimate itself.
    pub mean: f64,
    /// The interval's lower end. One observation gives no interval.
    pub low: Option<f64>,
    /// The interval's upper end.
    pub high: Option<f64>,
    /// The observations behind it.
    pub n: usize,
    /// Whether the interval may hold the truth less often than its level says. That is so if the observations are too
    /// skewed for their number, or if they hardly ever differ, as when they count a rare event.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub doubtful: bool,
}

impl Estimate {
    /// Half the interval's width.
    pub fn half_width(&self) -> Option<f64> {
        Some((self.high? - self.low?) / 2.0)
    }

    /// Whether the interval lies wholly on one side of zero.
    pub fn excludes_zero(&self) -> bool {
        self.low.is_some_and(|low| low > 0.0) || self.high.is_some_and(|high| high < 0.0)
    }
}

/// The computer and the build on which times were taken.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Host {
    /// The processor's name where the system gives it, and otherwise its architecture.
    pub cpu: String,
    /// How many threads the process could run at once.
    pub cores: usize,
    /// What the cores that the process could use are made of.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub topology: Option<Topology>,
    /// The operating system and architecture, such as `linux x86_64`.
    pub system: String,
    /// The version of nullcube.
    pub version: String,
    /// `release`, or `debug` if debug assertions were on.
    pub build: String,
}

/// The part of a computer that a process could use. Only Linux tells of slow cores, caches and sockets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Topology {
    /// Physical cores.
    pub physical_cores: usize,
    /// Their hardware threads, each of which the system shows as a core.
    pub hardware_threads: usize,
    /// How many of the physical cores are of a slower kind than the others.
    pub slow_cores: usize,
    /// The caches of the last level, each of which a group of cores shares.
    pub caches: usize,
    /// Sockets.
    pub sockets: usize,
}

/// Such as `12 physical cores with 24 hardware threads, 2 shared caches`.
impl std::fmt::Display for Topology {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&crate::report::format::counted(self.physical_cores as u64, "physical core"))?;
        if self.slow_cores > 0 {
            write!(f, " ({} slow)", self.slow_cores)?;
        }
        if self.hardware_threads > self.physical_cores {
            write!(f, " with {} hardware threads", self.hardware_threads)?;
        }
        let groups = [(self.caches, "shared caches"), (self.sockets, "sockets")];
        groups.into_iter().filter(|group| group.0 > 1).try_for_each(|(count, what)| write!(f, ", {count} {what}"))
    }
}
