//! One replication of a scenario, as experiments and `run --replications` both make it.

use crate::{
    engine::Engine,
    machine::Work,
    result::{Observation, Outcome, RunResult},
    scenario::Scenario,
};
use std::collections::BTreeMap;

/// Runs `scenario` with the seed of `replication`, which counts from 1, and keeps what `measure` takes from the result.
///
/// A run that is not `timed` gives the same model results faster: it uses the reference engine and skips computation.
pub(super) fn observe(
    mut scenario: Scenario,
    replication: usize,
    timed: bool,
    measure: impl FnOnce(&RunResult) -> BTreeMap<String, f64>,
) -> Observation {
    let simulation = &mut scenario.simulation;
    let seed = simulation.seed.wrapping_add(replication as u64 - 1);
    simulation.seed = seed;
    if !timed {
        simulation.engine = Engine::Sequential;
        simulation.machine.work = Work::Skip;
    }
    match scenario.attempt() {
        Ok(run) => {
            let values = measure(&run);
            let error = run.error.map(|failure| failure.message);
            Observation { replication, seed, outcome: run.outcome, digest: run.digest, values, error }
        }
        // The scenario was checked with its first seed, but a model may refuse another, or a file may have gone.
        Err(problem) => {
            let error = Some(problem.to_string());
            Observation { replication, seed, outcome: Outcome::Failed, error, ..Observation::default() }
        }
    }
}

/// The different warnings that a study's runs gave.
#[derive(Default)]
pub(super) struct RunWarnings {
    /// Each with the first replication that gave it, so that their order does not depend on which run ended first.
    first_given: BTreeMap<String, usize>,
}

impl RunWarnings {
    /// A warning that holds a figure differs from run to run, and would otherwise fill the screen.
    const MOST: usize = 8;

    pub fn add(&mut self, replication: usize, run: &RunResult) {
        for warning in &run.warnings {
            let first = self.first_given.entry(warning.clone()).or_insert(replication);
            *first = replication.min(*first);
        }
    }

    /// Appends those that are not in `warnings` yet.
    pub fn append_to(self, warnings: &mut Vec<String>) {
        let mut new: Vec<_> = self.first_given.into_iter().filter(|(text, _)| !warnings.contains(text)).collect();
        new.sort_by_key(|&(_, replication)| replication);
        let left_out = new.len().saturating_sub(RunWarnings::MOST);
        warnings.extend(new.into_iter().take(RunWarnings::MOST).map(|(text, _)| text));
        warnings.extend((left_out > 0).then(|| format!("the runs gave {left_out} more warnings like these")));
    }
}
