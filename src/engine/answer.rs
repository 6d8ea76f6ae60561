//! What a run gives back: its result and LPs, or the reason why it has none.

use crate::{
    input::Problem,
    result::{BenchResult, RunResult},
};

/// A run's result, with the LPs as they ended.
#[derive(Debug)]
#[non_exhaustive]
pub struct Run<P> {
    /// What was measured.
    pub result: RunResult,
    /// The LPs, by id.
    pub lps: Vec<P>,
}

/// Why [`Simulation::run`](crate::Simulation::run) or [`Bench::measure`](crate::Bench::measure) has no complete answer.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model or a setting was refused, and nothing ran.
    #[error(transparent)]
    Refused(#[from] Problem),
    /// The run failed, hung or was interrupted.
    #[error("{}", why_unfinished(.0))]
    Unfinished(Box<RunResult>),
    /// A run of a speedup measurement did so, or gave another digest. The rows hold the runs made until then.
    #[error("{}", .0.error.as_deref().unwrap_or_default())]
    Unmeasured(Box<BenchResult>),
}

/// Shows the message, because this is what `?` in `main` and `unwrap` print.
impl std::fmt::Debug for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}

fn why_unfinished(result: &RunResult) -> String {
    match (&result.error, &result.hang) {
        (Some(failure), _) => failure.message.clone(),
        (_, Some(hang)) => {
            let steps: Vec<&str> = hang.cycle.iter().map(|wait| wait.story.as_str()).collect();
            format!("the machine hung. {}", steps.join(" "))
        }
        _ => format!("interrupted at time {}", result.time_reached),
    }
}
