//! `nullcube run`.

use super::{
    Exit, console,
    flags::ScenarioFlags,
    interrupt,
    output::{OutputFlags, Outputs},
    progress, study,
};
use crate::{
    input::Problem,
    report,
    result::RunResult,
    scenario::{Program, Scenario},
    study::replications,
};
use clap::Args;
use std::{
    io::{IsTerminal, stdout},
    path::PathBuf,
};

const EXAMPLES: &str = "\
Examples:
  nullcube run phold-small --nodes 2
  nullcube run phold-small --engine sequential --json -
  nullcube run phold-small --end 100 --set model.remote=0.5 --csv result.csv
  nullcube run my.toml --replications 20 --html result.html";

/// What errors call the files that a model fills.
const MODEL_OUTPUT: &str = "the model's output";

/// Simulate a scenario once, or with several seeds
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Run {
    /// Run N seeds, and give each numeric result of the model with a confidence interval
    #[arg(long, value_name = "N", allow_negative_numbers = true, conflicts_with = "trace")]
    replications: Option<usize>,
    #[command(flatten)]
    scenario: ScenarioFlags,
    #[command(flatten)]
    outputs: OutputFlags,
    /// Write what each node did when as a Chrome trace, which Perfetto opens
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
}

impl Run {
    pub fn execute(self, program: &Program) -> Result<Exit, Problem> {
        let interrupt = interrupt::flag();
        let scenario = self.scenario.load(program)?.interrupt_on(interrupt);
        match self.replications {
            Some(count) => self.replicate(&scenario, count),
            None => self.run_once(&scenario),
        }
    }

    fn replicate(&self, scenario: &Scenario, count: usize) -> Result<Exit, Problem> {
        replications::check_count(count).map_err(|problem| problem.in_file("--replications"))?;
        let instance = scenario.build()?;
        let outputs = self.outputs.open(&instance.inputs)?;
        for path in &instance.outputs {
            console::warn(format_args!("{} is not written, because it would hold only one run", path.display()));
        }
        drop(instance);

        let bar = progress::bar(Some(count as u64));
        let result = replications::replicate(scenario, count, || bar.inc(1))?;
        drop(bar);
        Ok(study::present(&result, outputs, result.outcome.into()))
    }

    fn run_once(&self, scenario: &Scenario) -> Result<Exit, Problem> {
        let instance = scenario.build()?;
        let mut outputs = self.outputs.open(&instance.inputs)?;
        outputs.add("--trace", self.trace.as_deref())?;
        let label = |index: usize| format!("{MODEL_OUTPUT} {}", index + 1);
        for (index, path) in instance.outputs.iter().enumerate() {
            outputs.add(&label(index), Some(path))?;
        }

        let simulation = progress::watched(scenario, instance.expected_messages).trace(self.trace.is_some());
        let (result, files) = instance.attempt(&simulation)?;
        // This takes the progress bar off the screen.
        drop(simulation);

        for (index, contents) in files.iter().enumerate() {
            outputs.write(&label(index), || contents);
        }
        Ok(present(&result, outputs, result.outcome.into()))
    }
}

/// Writes a run's result in every form that was asked for.
pub(super) fn present(result: &RunResult, mut outputs: Outputs, exit: Exit) -> Exit {
    outputs.write("--json", || report::json(result));
    outputs.write("--csv", || report::csv::run(result));
    outputs.write("--html", || report::html(result));
    outputs.write("--trace", || report::trace(result));
    let summary = report::summary(result);
    if outputs.takes_stdout() && !result.outcome.is_complete() && result.error.is_none() {
        console::note(summary.trim_end());
    }
    let summary_is_seen = !outputs.takes_stdout() && stdout().is_terminal();
    let exit = outputs.finish(&summary, exit);
    result.warnings.iter().for_each(console::warn);
    if let Some(failure) = result.error.as_ref().filter(|_| !summary_is_seen) {
        console::error(&failure.message);
    }
    exit
}
