//! Experiments as the library offers them.

use super::{Design, Plan, Watcher};
use crate::{
    input::Problem,
    result::ExperimentResult,
    scenario::{Document, Override, Program, Shelf},
};
use std::{
    path::Path,
    sync::{Arc, atomic::AtomicBool},
};

/// A factorial design that is ready to run. [`Program::experiment`] opens one.
#[derive(Clone)]
#[must_use]
pub struct Experiment {
    program: Program,
    document: Document,
    overrides: Vec<Override>,
    quick: bool,
    replications: Option<usize>,
    interrupt: Arc<AtomicBool>,
}

impl Program {
    /// Opens the design file at `name`, or else the bundled design of that name. Each of `overrides` is a
    /// `KEY=VALUE`, as `--set` takes it, and applies to every design point.
    ///
    /// # Errors
    /// If the file cannot be read or is not TOML. Its keys are checked by [`Experiment::run`].
    pub fn experiment(&self, name: impl AsRef<Path>, overrides: &[&str]) -> Result<Experiment, Problem> {
        Experiment::new(self, Document::open(name, Shelf::Designs, &self.bundle)?, overrides)
    }

    /// As [`experiment`](Program::experiment), for the text of a design. Its paths start from the working directory.
    ///
    /// # Errors
    /// If the text is not TOML.
    pub fn experiment_from_text(&self, text: &str, overrides: &[&str]) -> Result<Experiment, Problem> {
        Experiment::new(self, Document::parse("design", text, &self.bundle)?, overrides)
    }
}

impl Experiment {
    fn new(program: &Program, document: Document, overrides: &[&str]) -> Result<Experiment, Problem> {
        let overrides = Override::parse_all(overrides)?;
        let interrupt = Arc::default();
        Ok(Experiment { program: program.clone(), document, overrides, quick: false, replications: None, interrupt })
    }

    /// Whether to run the design's quick form.
    pub fn quick(self, quick: bool) -> Experiment {
        Experiment { quick, ..self }
    }

    /// The runs of each design point, in place of the design's own count or rule.
    pub fn replications(self, replications: usize) -> Experiment {
        Experiment { replications: Some(replications), ..self }
    }

    /// Ends the experiment as interrupted soon after `flag` is set. Its result then holds the finished runs.
    pub fn interrupt_on(self, flag: Arc<AtomicBool>) -> Experiment {
        Experiment { interrupt: flag, ..self }
    }

    /// Checks every design point, and then makes all runs. Those that hang or fail are counted in the result.
    ///
    /// # Errors
    /// If the design, or the scenario at any of its points, is refused. Nothing has run then.
    pub fn run(&self) -> Result<ExperimentResult, Problem> {
        let design = Design::read(self.document.clone(), self.quick, self.replications)?;
        let plan = Plan::new(&self.program, design, &self.overrides)?;
        Ok(plan.run(plan.blank(), &self.interrupt, &mut Unwatched))
    }
}

struct Unwatched;

impl Watcher for Unwatched {
    fn planned(&mut self, _: usize) {}

    fn starting(&mut self, _: &str) {}

    fn finished(&mut self, _: impl FnOnce() -> ExperimentResult) {}
}
