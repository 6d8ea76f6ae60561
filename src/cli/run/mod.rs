//! `nullcube run`.

mod checkpoints;
mod log_file;
mod logs;
mod schedules;

use super::{
    Exit, console,
    flags::MachineFlags,
    interrupt,
    mpi::MpiFlag,
    output::{OutputFlags, Outputs},
    progress, study,
};
use crate::{
    engine::Mpi,
    input::Problem,
    lp::Time,
    report,
    result::RunResult,
    scenario::{Job, Override, Program, Scenario, serve},
    study::replications,
};
use checkpoints::{CheckpointFlags, Resumed};
use clap::Args;
use logs::LogFlags;
use std::{
    io::{IsTerminal, stdout},
    path::PathBuf,
    sync::Arc,
};

const EXAMPLES: &str = "\
Examples:
  nullcube run phold-small --nodes 2
  nullcube run phold-small --engine sequential --json -
  nullcube run phold-small --end 100 --set model.remote=0.5 --csv result.csv
  nullcube run my.toml --replications 20 --html result.html
  nullcube run ls2-hang --schedules 20 --json hang.json
  nullcube run my.toml --end 5 --events - --events-messages
  nullcube run my.toml --observations values.csv
  nullcube run my.toml --checkpoint run.ckpt --checkpoint-every 10min
  nullcube run --resume run.ckpt --checkpoint run.ckpt --nodes 4";

/// What errors call the files that a model fills.
const MODEL_OUTPUT: &str = "the model's output";

/// Simulate a scenario once, or with several seeds
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Run {
    /// A scenario file, a bundled name, or the saved result of a run
    #[arg(required_unless_present = "resume")]
    scenario: Option<PathBuf>,
    /// Run N seeds, and give each numeric result of the model with a confidence interval
    #[arg(long, value_name = "N", allow_negative_numbers = true, conflicts_with_all = ["trace", "mpi"])]
    replications: Option<usize>,
    /// Try N schedule seeds on the virtual clock, say how many hung, and report on the first that did
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    #[arg(conflicts_with_all = ["replications", "mpi", "checkpoint", "resume"])]
    schedules: Option<usize>,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    outputs: OutputFlags,
    /// Write what each node did when as a Chrome trace, which Perfetto opens
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    logs: LogFlags,
    #[command(flatten)]
    checkpoints: CheckpointFlags,
    #[command(flatten)]
    mpi: MpiFlag,
}

impl Run {
    pub fn execute(self, program: &Program) -> Result<Exit, Problem> {
        let interrupt = interrupt::flag();
        let load =
            || self.load(program).map(|(scenario, resumed)| (scenario.interrupt_on(Arc::clone(&interrupt)), resumed));
        let lead = |mpi: Option<&Mpi>| {
            let (mut scenario, resumed) = load()?;
            scenario.job = mpi.map(|mpi| Job { mpi: mpi.clone(), case: 0 });
            match self.replications {
                Some(count) => self.replicate(&scenario, count),
                None => self.run_once(program, &scenario, resumed),
            }
        };
        let load_to_serve = |_| load().map(|(scenario, resumed)| (scenario, resumed.map(|resumed| resumed.checkpoint)));
        self.mpi.execute(lead, |mpi| serve(mpi, load_to_serve))
    }

    fn load(&self, program: &Program) -> Result<(Scenario, Option<Resumed>), Problem> {
        let implied = self.schedules.map(|_| Override::new("machine.clock", "virtual", "--schedules"));
        let overrides = Vec::from_iter(implied.into_iter().chain(self.machine.list()?));
        if let Some(path) = &self.checkpoints.resume {
            return checkpoints::resume(path, program, &overrides).map(|(scenario, resumed)| (scenario, Some(resumed)));
        }
        let name = self.scenario.as_deref().expect("it is required without --resume");
        let scenario = match self.checkpoints.checkpoint {
            Some(_) => Scenario::load_keeping_files(program, name, &overrides)?,
            None => Scenario::load(program, name, &overrides)?,
        };
        Ok((scenario, None))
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

    fn run_once(&self, program: &Program, scenario: &Scenario, resumed: Option<Resumed>) -> Result<Exit, Problem> {
        let instance = scenario.build()?;
        let mut outputs = self.outputs.open(&instance.inputs)?;
        outputs.add("--trace", self.trace.as_deref())?;
        let label = |index: usize| format!("{MODEL_OUTPUT} {}", index + 1);
        for (index, path) in instance.outputs.iter().enumerate() {
            outputs.add(&label(index), Some(path))?;
        }

        let (checkpoint, marks) = resumed.map(|resumed| (resumed.checkpoint, resumed.marks)).unzip();
        let logs = self.logs.check(marks, &mut outputs)?;
        let mut saver = self.checkpoints.check(scenario, interrupt::flag(), &mut outputs)?;

        let hunt = |(count, path)| schedules::hunt(program, (path, &self.machine), scenario, count);
        let schedules = self.schedules.zip(self.scenario.as_deref()).map(hunt).transpose()?;

        let simulation = progress::watched(scenario, instance.expected_messages).trace(self.trace.is_some());
        let mut simulation = logs.attach(simulation, scenario.scale)?;
        if let Some(&seed) = schedules.as_ref().and_then(|found| found.hung.first().or(found.failed.first())) {
            simulation.machine.schedule_seed = seed;
        }
        if let Some(saver) = &saver {
            simulation = saver.attach(simulation);
        }
        let mut run = instance.begin(&simulation, checkpoint)?;
        // The run now has the last handle on the progress bar, and takes it off the screen when it finishes.
        drop(simulation);
        logs.open(&outputs)?;
        let saved = match &mut saver {
            Some(saver) => saver.run(&mut run, &logs),
            None => {
                run.run_until(Time::NEVER);
                Ok(None)
            }
        };
        let (mut result, files) = run.finish();
        result.schedules = schedules;
        let logged = logs.sync().map(drop);

        for (index, contents) in files.iter().enumerate() {
            outputs.write(&label(index), || contents);
        }
        let exit = present(&result, outputs, result.outcome.into());
        if let Ok(Some(path)) = &saved {
            console::note(format_args!("saved; go on with --resume {}", path.display()));
        }
        match saved.and(logged) {
            Ok(()) => Ok(exit),
            Err(problem) => {
                console::error(problem);
                Ok(Exit::Failed)
            }
        }
    }
}

/// Writes a run's result in every form that was asked for.
pub(super) fn present(result: &RunResult, mut outputs: Outputs, exit: Exit) -> Exit {
    outputs.write("--json", || report::json(result));
    outputs.write("--csv", || report::csv::run(result));
    outputs.write("--html", || report::html(result));
    outputs.write("--trace", || report::trace(result));
    let summary = report::summary(result);
    if outputs.takes_stdout() && Exit::from(result.outcome) != Exit::Done && result.error.is_none() {
        console::note_lines(summary.trim_end());
    }
    let summary_is_seen = !outputs.takes_stdout() && stdout().is_terminal();
    let exit = outputs.finish(&summary, exit);
    result.warnings.iter().for_each(console::warn);
    if let Some(failure) = result.error.as_ref().filter(|_| !summary_is_seen) {
        console::error(&failure.message);
    }
    exit
}
