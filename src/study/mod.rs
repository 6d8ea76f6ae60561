//! Studies, which are made of many runs: speedup, replications, factorial experiments, the smallest buffer
//! and the hunt for a hang.

pub(crate) mod bench;
#[cfg(feature = "cli")]
pub(crate) mod buffer;
#[cfg(feature = "cli")]
pub(crate) mod experiment;
mod host;
#[cfg(feature = "cli")]
mod mapping;
#[cfg(feature = "cli")]
mod replica;
#[cfg(feature = "cli")]
pub(crate) mod replications;
#[cfg(feature = "cli")]
pub(crate) mod schedules;
#[cfg(feature = "cli")]
mod seeds;
pub(crate) mod statistics;

pub use bench::Bench;
#[cfg(feature = "cli")]
pub use experiment::Experiment;

use crate::result::RunResult;

/// The most runs with one set of settings that a study makes.
const MAX_RUNS: usize = 100_000;

fn nulls_per_message(run: &RunResult) -> Option<f64> {
    (run.remote_messages > 0).then(|| run.null_messages as f64 / run.remote_messages as f64)
}

/// Whether `path` is a figure that is 0, rather than unknown, in a run that never used its recording. A count or a sum
/// of nothing is 0, and a mean or a percentile of nothing is absent.
#[cfg(feature = "cli")]
fn is_zero_if_unrecorded(path: &str) -> bool {
    let path = path.to_lowercase();
    path.starts_with("recorded.") && [".count", ".rate", ".sum"].iter().any(|total| path.ends_with(total))
}
