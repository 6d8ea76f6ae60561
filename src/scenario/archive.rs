//! A scenario with all that it was read from, which a checkpoint carries so that it needs no other file.

use super::{Document, Override, Program, Scenario, Shelf, files::Copies};
use crate::{input::Problem, lp::Time};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::{fmt::Display, path::Path, sync::Arc};

/// It holds the scenario as it was written, so a key of the machine that was left out takes its default on the new
/// computer.
#[derive(Serialize, Deserialize)]
pub(crate) struct Archive {
    name: String,
    text: String,
    /// Each is a `KEY=VALUE`, in the order in which they apply.
    overrides: Vec<String>,
    files: Copies,
    /// What the keys that decide the answer came to, defaults included. Version 0.2 did not keep them.
    #[serde(default)]
    deciding: Value,
}

impl Scenario {
    /// As [`load`](Scenario::load), for a scenario that is to be [archived](Scenario::archive).
    pub(crate) fn load_keeping_files(
        program: &Program,
        name: &Path,
        overrides: &[Override],
    ) -> Result<Scenario, Problem> {
        let mut document = Document::open(name, Shelf::Scenarios, &program.bundle)?;
        document.copies = Some(Arc::default());
        Scenario::new(program, document, overrides)
    }

    /// It has the files that the model has asked for so far, so build the model first.
    pub(crate) fn archive(&self) -> Archive {
        let Document { name, text, copies, .. } = &*self.document;
        Archive {
            name: name.clone(),
            text: text.to_string(),
            overrides: self.overrides.iter().map(Override::assignment).collect(),
            files: copies.as_ref().map(|copies| copies.lock().anchored()).unwrap_or_default(),
            deciding: self.deciding_keys(),
        }
    }

    /// The keys that decide a run's answer.
    fn deciding_keys(&self) -> Value {
        let units = |time: Option<Time>| time.map(|time| self.scale.units(time));
        json!({
            "seed": self.simulation.seed,
            "resolution": self.scale.units(Time(1)),
            "end": units(self.simulation.end),
            "warmup": units(self.warmup),
            "model": self.recipe.settings(),
        })
    }
}

/// The first dotted key under `key` that both have, and whose value differs. With it come the two values.
fn first_change<'a>(key: &str, saved: &'a Value, now: &'a Value) -> Option<(String, &'a Value, &'a Value)> {
    let inside =
        |step: &dyn Display, saved, now| first_change(format!("{key}.{step}").trim_start_matches('.'), saved, now);
    match (saved, now) {
        (Value::Object(saved), Value::Object(now)) => {
            saved.iter().find_map(|(step, saved)| inside(step, saved, now.get(step)?))
        }
        (Value::Array(saved), Value::Array(now)) if saved.len() == now.len() => {
            saved.iter().zip(now).enumerate().find_map(|(step, (saved, now))| inside(&step, saved, now))
        }
        // A key may have changed from a whole number to a fraction.
        (Value::Number(a), Value::Number(b)) if a.is_f64() != b.is_f64() && a.as_f64() == b.as_f64() => None,
        _ => (saved != now).then(|| (key.to_owned(), saved, now)),
    }
}

/// Gives each key of `keys` that was `saved` its saved value.
fn put_back(keys: &mut Value, saved: &Value) {
    match (keys, saved) {
        (Value::Object(keys), Value::Object(saved)) => {
            keys.iter_mut().filter_map(|(key, value)| Some((value, saved.get(key)?))).for_each(|(a, b)| put_back(a, b));
        }
        (Value::Array(keys), Value::Array(saved)) if keys.len() == saved.len() => {
            keys.iter_mut().zip(saved).for_each(|(a, b)| put_back(a, b));
        }
        (value, saved) if first_change("", saved, value).is_some() => *value = saved.clone(),
        _ => {}
    }
}

impl Archive {
    /// The scenario's name and what overrode it, for messages.
    pub fn command(&self) -> String {
        self.overrides.iter().fold(self.name.clone(), |command, change| format!("{command} --set {change}"))
    }

    /// The scenario with further `overrides`, none of which may change the answer. `checkpoint` is for messages.
    pub fn restore(self, program: &Program, overrides: &[Override], checkpoint: &Path) -> Result<Scenario, Problem> {
        let name = checkpoint.to_string_lossy();
        let in_checkpoint = |mut problem: Problem| {
            problem.0.file =
                Some(problem.0.file.map_or(name.to_string(), |file| format!("{name}, which holds {file}")));
            problem
        };
        let mut document = Document::parse(&self.name, &self.text, &program.bundle).map_err(in_checkpoint)?;
        document.copies = Some(Arc::new(Mutex::new(self.files.relocated())));
        let earlier = Override::parse_all(&self.overrides).map_err(in_checkpoint)?;
        let read = |changes: &[Override]| {
            Scenario::new(program, document.clone(), &[&earlier, changes].concat()).map_err(|problem| {
                if problem.0.file.as_ref() == Some(&self.name) { in_checkpoint(problem) } else { problem }
            })
        };
        let resumed = read(overrides)?;
        // The old machine need not be possible here, and has no bearing on the answer.
        let saved = read(&Vec::from_iter(overrides.iter().filter(|change| change.is_of_machine()).cloned()))?;
        let (before, after) = (saved.deciding_keys(), resumed.deciding_keys());
        let mut expected = before.clone();
        if !self.deciding.is_null() {
            put_back(&mut expected, &self.deciding);
        }
        let Some((table, _)) = expected.as_object().into_iter().flatten().find(|&(key, value)| after[key] != *value)
        else {
            return Ok(resumed);
        };
        let problem = match first_change("", &expected, &after) {
            Some((key, was, is)) if first_change("", &expected, &before).is_some_and(|change| change.0 == key) => {
                let value = if was.is_null() { String::new() } else { was.to_string() };
                let remedy = format!("add `--set {key}={value}`, or resume it with the program that saved it");
                Problem::new(format!("it was {was} in the saved run, but this program makes it {is}"), remedy)
                    .at_key(key)
            }
            _ => {
                let remedy =
                    "leave it as it was; only the engine, the machine, the balancing and the limits may differ";
                Problem::new("a resumed run cannot change it", remedy).at_key(table)
            }
        };
        Err(problem.in_file(name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{engine::Checkpoint, models::phold::Phold};

    #[test]
    fn a_default_that_has_changed_is_refused_until_the_saved_value_is_set() {
        let program = Program::new("own");
        let resume = |overrides: &[&str]| {
            let text = "end = 5\nmodel = { kind = 'phold', mean = 2.5 }";
            let mut archive = program.scenario_from_text(text, &[]).unwrap().archive();
            // This is how the scenario would have been written for a program whose default was 2.5.
            archive.text = text.replace(", mean = 2.5", "");
            let restored = archive.restore(&program, &Override::parse_all(overrides).unwrap(), "saved".as_ref());
            restored.map(|scenario| scenario.recipe.settings()["mean"].clone()).map_err(|problem| problem.to_string())
        };
        let refusal = resume(&[]).unwrap_err();
        assert!(refusal.contains("model.mean: it was 2.5") && refusal.contains("--set model.mean=2.5"), "{refusal}");
        assert_eq!(resume(&["model.mean=2.5"]).unwrap(), 2.5);
        assert!(resume(&["model.mean=2.5", "model.lps=3"]).unwrap_err().contains("cannot change it"));
    }

    #[test]
    fn a_model_that_now_has_another_number_of_lps_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("saved");
        let phold = |lps| Program::new("own").scenario("phold-small", &["end=3", "engine=sequential", lps]).unwrap();
        let (old, new) = (phold("model.lps=2"), phold("model.lps=3"));
        old.build().unwrap().begin(&old.simulation, None).unwrap().save(&[], &path).unwrap();
        let resumed = new.build().unwrap().begin(&new.simulation, Some(Checkpoint::open(&path).unwrap()));
        assert!(resumed.err().unwrap().to_string().contains("has 2 LPs, but this program builds 3"));
    }

    #[test]
    fn a_kind_that_did_not_opt_in_runs_but_cannot_be_saved() {
        let scenario = Program::new("own").kind::<Phold>().scenario("phold-small", &["end=3", "model.lps=2"]).unwrap();
        assert!(scenario.run().unwrap().events > 0);
        assert!(scenario.require_resumable().unwrap_err().to_string().contains("`Program::resumable_kind`"));
    }
}
