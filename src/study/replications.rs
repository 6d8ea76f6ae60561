//! One scenario under several seeds, with a confidence interval for each of the model's numeric results.

use super::{
    MAX_RUNS, is_zero_if_unrecorded,
    replica::{RunWarnings, doubt_warning, observe},
    statistics::{CONFIDENCE, Confidence, estimate, is_constant},
};
use crate::{
    input::Problem,
    machine::Flow,
    result::{FORMAT, Observation, Outcome, ReplicationsResult, RunResult, StudyOutcome},
    scenario::Scenario,
};
use parking_lot::Mutex;
use rayon::prelude::*;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet, HashSet};

impl Scenario {
    /// Runs the scenario with `count` consecutive seeds, starting from its own, as `run --replications` does.
    /// Runs that hang or fail are counted in the result. The model's own output files are not written.
    ///
    /// # Errors
    /// If the model or `count` is refused. Nothing has run then.
    pub fn replicate(&self, count: usize) -> Result<ReplicationsResult, Problem> {
        check_count(count)?;
        replicate(self, count, || {})
    }
}

pub(crate) fn check_count(count: usize) -> Result<(), Problem> {
    if (1..=MAX_RUNS).contains(&count) {
        return Ok(());
    }
    Err(Problem::new(format!("{count} replications cannot be made"), format!("give from 1 to {MAX_RUNS}")))
}

/// Calls `finished` after each run.
pub(crate) fn replicate(
    scenario: &Scenario,
    count: usize,
    finished: impl Fn() + Sync,
) -> Result<ReplicationsResult, Problem> {
    let instance = scenario.build()?;
    let constants = instance.constants.clone();
    let settings = instance.rehearse()?.scenario;
    // The model's results are the same on any machine, so the machine is played only if it may hang or was asked for.
    let timed = scenario.simulation.machine.flow == Flow::Ipsc || scenario.overrides_the_machine();

    let collected = Mutex::new(Collected::default());
    let make = |replication: usize| {
        if scenario.simulation.is_interrupted() {
            return false;
        }
        let seed = scenario.simulation.seed.wrapping_add(replication as u64 - 1);
        let run = observe(scenario.clone(), replication, seed, timed, |run| {
            let numbers = numbers(run);
            collected.lock().note(replication, run, &numbers);
            // Each LP's own recordings in each run would make the result of a large model enormous.
            numbers.into_iter().filter(|(name, _)| !name.starts_with("recorded.lps.")).collect()
        });
        if run.outcome == Outcome::Interrupted {
            return false;
        }
        collected.lock().runs.push(run);
        finished();
        true
    };
    let one_at_a_time = timed && !scenario.simulation.machine.is_virtual();
    let made_all = if one_at_a_time { (1..=count).all(make) } else { (1..=count).par_bridge().all(make) };

    let blank = ReplicationsResult {
        format: FORMAT,
        name: scenario.name().to_owned(),
        scenario: settings,
        confidence: CONFIDENCE,
        replications: count,
        ..ReplicationsResult::default()
    };
    Ok(collected.into_inner().sum_up(blank, made_all, &constants))
}

/// One result in one run. Sorting these gives the model's own order, whichever run ended first.
#[derive(Clone, Copy)]
struct Sighting {
    replication: usize,
    /// Among the results of that run.
    position: usize,
    value: f64,
}

#[derive(Default)]
struct Collected {
    runs: Vec<Observation>,
    /// By result, from the completed runs.
    sightings: BTreeMap<String, Vec<Sighting>>,
    /// The recordings that some run listed for only a part of the LPs that made them.
    partly_listed: BTreeSet<String>,
    warnings: RunWarnings,
}

impl Collected {
    fn note(&mut self, replication: usize, run: &RunResult, numbers: &[(String, f64)]) {
        if !run.outcome.is_complete() {
            return;
        }
        self.warnings.add(replication, run);
        for (name, record) in &run.recorded.all {
            if record.lp_count > Some(run.recorded.lps.values().filter(|own| own.contains_key(name)).count()) {
                self.partly_listed.insert(format!(".{name}"));
            }
        }
        for (position, &(ref name, value)) in numbers.iter().enumerate() {
            self.sightings.entry(name.clone()).or_default().push(Sighting { replication, position, value });
        }
    }

    /// `constants` are the names of the model's results that no seed can change.
    fn sum_up(self, mut result: ReplicationsResult, made_all: bool, constants: &[&str]) -> ReplicationsResult {
        let Collected { mut runs, sightings, partly_listed, warnings } = self;
        runs.sort_by_key(|run| run.replication);
        let count = |outcome| runs.iter().filter(|run| run.outcome == outcome).count();
        result.hung = count(Outcome::Hung);
        result.failed = count(Outcome::Failed);
        result.completed = runs.len() - result.hung - result.failed;
        result.outcome = match () {
            () if !made_all => StudyOutcome::Interrupted,
            () if result.failed > 0 => StudyOutcome::Failed,
            () if result.hung > 0 => StudyOutcome::Hung,
            () => StudyOutcome::Complete,
        };
        let mut sightings = Vec::from_iter(sightings);
        sightings.iter_mut().for_each(|(_, seen)| seen.sort_by_key(|sighting| sighting.replication));
        sightings.sort_by_key(|(_, seen)| (seen[0].replication, seen[0].position));
        for (name, seen) in sightings {
            let mut values: Vec<f64> = seen.iter().map(|sighting| sighting.value).collect();
            let (owner, figure) = name.rsplit_once('.').unwrap_or_default();
            let may_be_unlisted =
                owner.starts_with("recorded.lps.") && partly_listed.iter().any(|recording| owner.ends_with(recording));
            if may_be_unlisted && values.len() < result.completed {
                // Nothing tells a run in which the LP recorded nothing from one that left it out.
                continue;
            }
            if is_zero_if_unrecorded(&name) {
                values.resize(result.completed, 0.0);
            }
            let Some(mut mean) = estimate(&values, Confidence::fixed(result.confidence)) else { continue };
            // Many results are fixed by the scenario. Of those that never varied, only a 0 may hide a rare event.
            let may_be_rare = if owner.starts_with("model") { !constants.contains(&figure) } else { figure == "count" };
            mean.doubtful &= !is_constant(&mean) || (mean.mean == 0.0 && may_be_rare);
            result.means.insert(name.clone(), mean);
            result.responses.push(name);
        }
        warnings.append_to(&mut result.warnings);
        result.warnings.extend(doubt_warning(result.responses.iter().filter(|name| result.means[*name].doubtful)));
        ReplicationsResult { runs, ..result }
    }
}

/// Each numeric result of the model, under the path that would name it as an experiment's response.
fn numbers(run: &RunResult) -> Vec<(String, f64)> {
    let mut found = Vec::new();
    collect("model".to_owned(), &run.model, true, &mut found);
    // The only lists among the recordings are for plotting, and their entries do not match from run to run.
    let recorded = json!(run.recorded);
    for part in ["all", "lps"] {
        collect(format!("recorded.{part}"), &recorded[part], false, &mut found);
    }
    found.retain(|(path, _)| !(path.starts_with("recorded.") && path.ends_with(".lp_count")));
    found.push(("events".to_owned(), run.events as f64));
    found.push(("time_reached".to_owned(), run.time_reached));
    found
}

fn collect(path: String, value: &Value, enter_lists: bool, found: &mut Vec<(String, f64)>) {
    let mut enter = |step: &str, inner| collect(format!("{path}.{step}"), inner, enter_lists, found);
    match value {
        Value::Object(fields) => fields.iter().for_each(|(key, inner)| enter(key, inner)),
        Value::Array(list) if enter_lists => {
            let names: Vec<&str> = list.iter().filter_map(|entry| entry["name"].as_str()).collect();
            if HashSet::<&&str>::from_iter(&names).len() == list.len() {
                names.iter().zip(list).for_each(|(name, inner)| enter(name, inner));
            } else {
                list.iter().enumerate().for_each(|(index, inner)| enter(&index.to_string(), inner));
            }
        }
        _ => found.extend(value.as_f64().map(|number| (path, number))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_go_by_name_if_each_has_its_own_and_otherwise_by_position() {
        let model = json!({
            "stations": [{ "name": "cpu", "jobs": 7 }, { "name": "disk", "jobs": 9.5 }],
            "twins": [{ "name": "a", "age": 1 }, { "name": "a", "age": 2 }],
            "wait": null,
            "verdict": "fine",
        });
        let expected = [
            ("model.stations.cpu.jobs", 7.0),
            ("model.stations.disk.jobs", 9.5),
            ("model.twins.0.age", 1.0),
            ("model.twins.1.age", 2.0),
            ("events", 3.0),
            ("time_reached", 0.0),
        ];
        let found = numbers(&RunResult { model, events: 3, ..RunResult::default() });
        assert_eq!(found, expected.map(|(name, value)| (name.to_owned(), value)));
    }
}
