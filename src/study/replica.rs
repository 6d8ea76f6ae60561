//! One replication of a scenario, as experiments and `run --replications` both make it.

use crate::{
    engine::Simulation,
    machine::{Machine, Work},
    models::wording::some_names,
    result::{Observation, Outcome, RunResult},
    scenario::Scenario,
};
use std::collections::BTreeMap;

/// How the warning about doubtful intervals starts.
pub(super) const DOUBT: &str = "a ? marks an interval that cannot be trusted";

/// Runs `scenario` with `seed`, and keeps what `measure` takes from the result.
///
/// A run that is not `timed` gives the same model results faster: it uses one node and skips computation.
pub(super) fn observe(
    mut scenario: Scenario,
    replication: usize,
    seed: u64,
    timed: bool,
    measure: impl FnOnce(&RunResult) -> BTreeMap<String, f64>,
) -> Observation {
    scenario.simulation.seed = seed;
    scenario.is_replicated = true;
    if !timed {
        scenario.simulation = on_one_thread(scenario.simulation);
    }
    match scenario.attempt() {
        Ok(run) => {
            let values = measure(&run);
            let error = run.error.map(|failure| failure.message);
            Observation {
                replication,
                seed,
                outcome: run.outcome,
                digest: run.digest,
                is_random: run.is_random,
                values,
                error,
            }
        }
        // The scenario was checked with its first seed, but a model may refuse another, or a file may have gone.
        Err(problem) => {
            let error = Some(problem.to_string());
            Observation { replication, seed, outcome: Outcome::Failed, error, ..Observation::default() }
        }
    }
}

/// Such runs go side by side, so none is pinned to a core.
fn on_one_thread(simulation: Simulation) -> Simulation {
    let mut machine = Machine::new().nodes(1).pin(false).work(Work::Skip);
    machine.stack_mib = simulation.machine.stack_mib;
    let Simulation { seed, end, engine, limits, interrupt, observer, wanted_records, .. } = simulation;
    Simulation { seed, end, engine, machine, limits, interrupt, observer, wanted_records, ..Simulation::new() }
}

/// The warning for the results that have a doubtful interval, if any has.
pub(super) fn doubt_warning<'a>(results: impl IntoIterator<Item = &'a String>) -> Option<String> {
    let mut results = results.into_iter().peekable();
    results.peek()?;
    Some(format!(
        "{DOUBT}, because its values are too skewed for their number, or differ too seldom to show a rare event; \
         that concerns {}. Make more replications, or longer ones",
        some_names(results)
    ))
}

/// The different warnings that a study's runs gave.
#[derive(Clone, Default)]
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
