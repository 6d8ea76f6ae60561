//! A scenario with all that it was read from, which a checkpoint carries so that it needs no other file.

use super::{Document, Override, Program, Scenario, Shelf, files::Copies};
use crate::input::Problem;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use std::{path::Path, sync::Arc};

/// It holds the scenario as it was written, so a key that was left out takes its default on the new computer.
#[derive(Serialize, Deserialize)]
pub(crate) struct Archive {
    name: String,
    text: String,
    /// Each is a `KEY=VALUE`, in the order in which they apply.
    overrides: Vec<String>,
    files: Copies,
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
        }
    }

    /// The first key of those that decide a run's answer in which the two differ.
    fn first_difference(&self, other: &Scenario) -> Option<&'static str> {
        let differences = [
            ("seed", self.simulation.seed != other.simulation.seed),
            ("resolution", self.scale != other.scale),
            ("end", self.simulation.end != other.simulation.end),
            ("warmup", self.warmup != other.warmup),
            ("model", self.recipe.settings() != other.recipe.settings()),
        ];
        differences.into_iter().find(|&(_, differs)| differs).map(|(key, _)| key)
    }
}

impl Archive {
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
        match saved.first_difference(&resumed) {
            None => Ok(resumed),
            Some(key) => {
                let remedy =
                    "leave it as it was; only the engine, the machine, the balancing and the limits may differ";
                Err(Problem::new("a resumed run cannot change it", remedy).at_key(key).in_file(name))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{Program, models::phold::Phold};

    #[test]
    fn a_kind_that_did_not_opt_in_runs_but_cannot_be_saved() {
        let scenario = Program::new("own").kind::<Phold>().scenario("phold-small", &["end=3", "model.lps=2"]).unwrap();
        assert!(scenario.run().unwrap().events > 0);
        assert!(scenario.require_resumable().unwrap_err().to_string().contains("`Program::resumable_kind`"));
    }
}
