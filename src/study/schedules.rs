//! The hunt for a hang among the ways in which virtual nodes can interleave.

use super::MAX_RUNS;
use crate::{
    engine::Engine,
    input::Problem,
    result::{Outcome, Schedules},
    scenario::Scenario,
};
use rayon::prelude::*;

pub(crate) fn check(scenario: &Scenario, count: usize) -> Result<(), Problem> {
    let simulation = &scenario.simulation;
    if !(1..=MAX_RUNS).contains(&count) {
        Err(Problem::new(format!("{count} schedules cannot be tried"), format!("give from 1 to {MAX_RUNS}")))
    } else if !simulation.machine.is_virtual() {
        Err(Problem::new("only the virtual clock has schedules", "leave the clock out, or give --clock virtual"))
    } else if simulation.engine == Engine::Sequential {
        Err(Problem::new("the sequential engine has only one schedule", "give --engine parallel"))
    } else {
        Ok(())
    }
}

/// Runs `scenario` with `count` schedule seeds from its own up, side by side. Calls `finished` after each run.
/// An interrupt leaves out the runs that it cuts short.
pub(crate) fn hunt(scenario: &Scenario, count: usize, finished: impl Fn() + Sync) -> Result<Schedules, Problem> {
    let first_seed = scenario.simulation.machine.schedule_seed;
    let attempt = |index: usize| {
        let (mut scenario, seed) = (scenario.clone(), first_seed.wrapping_add(index as u64));
        scenario.simulation.machine.schedule_seed = seed;
        let is_interrupted = scenario.simulation.is_interrupted();
        let outcome = if is_interrupted { Outcome::Interrupted } else { scenario.attempt()?.outcome };
        finished();
        Ok((seed, outcome))
    };
    let mut runs = (0..count).par_bridge().map(attempt).collect::<Result<Vec<_>, Problem>>()?;
    runs.sort_unstable_by_key(|run| run.0.wrapping_sub(first_seed));
    let seeds = |outcome| runs.iter().filter(|run| run.1 == outcome).map(|run| run.0).collect::<Vec<_>>();
    let tried = count - seeds(Outcome::Interrupted).len();
    Ok(Schedules { first_seed, tried, hung: seeds(Outcome::Hung), failed: seeds(Outcome::Failed), replay: None })
}
