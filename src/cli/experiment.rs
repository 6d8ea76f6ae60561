//! `nullcube experiment`.

use super::{
    Exit, console,
    flags::Overrides,
    interrupt,
    output::Outputs,
    progress,
    study::{StudyOutputs, present},
};
use crate::{
    input::{Claim, Problem, json, text},
    report::{self, format},
    result::{ExperimentResult, StudyOutcome},
    scenario::{Document, Program, Shelf},
    study::experiment::{Design, Plan, Watcher},
};
use clap::Args;
use indicatif::ProgressBar;
use std::{
    fs,
    path::{Path, PathBuf},
    process,
    time::{Duration, Instant},
};

const EXAMPLES: &str = "\
Finished runs are kept in the --json file as the experiment goes. Without one, Ctrl-C leaves them in
DESIGN.unfinished.json in the working directory. The same command with --resume goes on from either.

Examples:
  nullcube experiment battlefield-blocks --quick
  nullcube experiment my-design.toml --json result.json --html result.html
  nullcube experiment my-design.toml --json result.json --resume --replications 20";

/// The least time between two saves of the runs so far.
const SAVE_EVERY: Duration = Duration::from_secs(2);
/// What errors call the file that stands in for `--json`.
const UNFINISHED: &str = "the unfinished experiment";

/// Run a factorial design with replications
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Experiment {
    /// A design file or a bundled name
    design: PathBuf,
    /// Run the design's quick form
    #[arg(long)]
    quick: bool,
    /// Runs of each design point, in place of the design's own count or rule
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    replications: Option<usize>,
    /// Keep the runs that an earlier call finished, and make only the rest
    #[arg(long)]
    resume: bool,
    /// Check every design point, say what would run, and stop
    #[arg(long, conflicts_with_all = ["resume", "json", "csv", "html", "markdown"])]
    dry_run: bool,
    /// The number of nodes
    #[arg(long, value_name = "N", allow_negative_numbers = true, help_heading = "Overrides")]
    nodes: Option<String>,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    outputs: StudyOutputs,
}

impl Experiment {
    pub fn execute(self, program: &Program) -> Result<Exit, Problem> {
        let interrupt = interrupt::flag();
        let flags = self.overrides.list_with_nodes(self.nodes.as_deref())?;
        let document = Document::open(&self.design, Shelf::Designs, &program.bundle)?;
        let design = Design::read(document, self.quick, self.replications)?;
        let experiment = Plan::new(program, design, &flags)?;
        if self.dry_run {
            let blank = experiment.blank();
            blank.warnings.iter().for_each(console::warn);
            return Ok(console::print(report::study::plan(&blank, experiment.least_runs()).terminal()));
        }
        let mut outputs = self.outputs.open(&experiment.inputs())?;
        let json = outputs.file("--json").map(Path::to_owned);
        outputs.claim("--json")?;
        let (store, _claim) = match &json {
            Some(json) => (json.clone(), None),
            None => self.stand_in()?,
        };
        let start = self.starting_point(&experiment, &store)?;

        let bar = progress::bar(Some(0));
        let mut follower = Follower { bar, outputs: json.is_some().then_some(&mut outputs), saved: Instant::now() };
        let result = experiment.run(start, &interrupt, &mut follower);
        drop(follower);

        let has_runs = result.points.iter().any(|point| !point.runs.is_empty());
        let mut is_kept = result.outcome == StudyOutcome::Interrupted && has_runs;
        if is_kept && json.is_none() {
            is_kept = outputs.add(UNFINISHED, Some(&store)).map_err(console::error).is_ok();
            outputs.write(UNFINISHED, || report::json(&result));
        }
        let exit = present(&result, outputs, result.outcome.into());
        if is_kept {
            let is_usual = json.is_some() || store == self.unfinished("");
            let flags = if is_usual { "--resume".to_owned() } else { format!("--json {} --resume", store.display()) };
            console::note(format_args!("The finished runs are in {}; add {flags} to go on.", store.display()));
        } else if self.resume && json.is_none() && exit == Exit::Done {
            // It may never have been there.
            let _ = fs::remove_file(&store);
        }
        Ok(exit)
    }

    fn unfinished(&self, suffix: &str) -> PathBuf {
        format!("{}.unfinished{suffix}.json", self.design.file_stem().unwrap_or_default().display()).into()
    }

    /// The file that stands in for `--json`. If another experiment is using the usual one, this gets one of its own.
    fn stand_in(&self) -> Result<(PathBuf, Option<Claim>), Problem> {
        let usual = self.unfinished("");
        match Claim::take(&usual) {
            Ok(claim) => Ok((usual, Some(claim))),
            Err(problem) if self.resume => Err(problem.in_file(usual.to_string_lossy())),
            Err(_) => Ok((self.unfinished(&format!("-{}", process::id())), None)),
        }
    }

    fn starting_point(&self, experiment: &Plan, store: &Path) -> Result<ExperimentResult, Problem> {
        let name = store.display();
        if !self.resume || !store.exists() {
            if self.resume {
                console::note(format_args!("There is no {name} to resume, so the experiment starts afresh."));
            } else if let Some(saved) = read(store).ok().filter(|saved| saved.outcome == StudyOutcome::Interrupted) {
                console::warn(format_args!(
                    "{name} holds the unfinished experiment `{}`, which this one may replace; \
                     to keep it, move it now, or go on from it with --resume",
                    saved.name
                ));
            }
            return Ok(experiment.blank());
        }
        let result = read(store).and_then(|saved| experiment.resume(saved));
        let result = result.map_err(|problem| problem.in_file(name.to_string()))?;
        let kept = result.points.iter().map(|point| point.runs.len() as u64).sum();
        console::note(format_args!("Resuming with {} from {name}.", format::counted(kept, "run")));
        Ok(result)
    }
}

fn read(path: &Path) -> Result<ExperimentResult, Problem> {
    let text = text::read(path)?;
    json::check_size(&text)?;
    let saved = json::parse::<ExperimentResult>(&text).ok();
    saved.filter(|saved| !saved.fingerprint.is_empty()).ok_or_else(|| {
        Problem::new("it is not the result of an experiment", "name another file, or start afresh without --resume")
    })
}

/// Shows progress, and saves the runs so far where even a killed process leaves them.
struct Follower<'a> {
    bar: ProgressBar,
    outputs: Option<&'a mut Outputs>,
    saved: Instant,
}

impl Watcher for Follower<'_> {
    fn planned(&mut self, runs: usize) {
        self.bar.inc_length(runs as u64);
    }

    fn starting(&mut self, label: &str) {
        self.bar.set_message(format::one_line(label));
    }

    fn finished(&mut self, so_far: impl FnOnce() -> ExperimentResult) {
        self.bar.inc(1);
        if let Some(outputs) = self.outputs.as_mut().filter(|_| self.saved.elapsed() > SAVE_EVERY) {
            outputs.write("--json", || report::json(&so_far()));
            self.saved = Instant::now();
        }
    }
}
