//! `--checkpoint`, `--checkpoint-every`, `--pause-at` and `--resume`.

use super::{
    log_file::Mark,
    logs::{Logs, Marks},
};
use crate::{
    cli::{console, output::Outputs},
    engine::{Checkpoint, Simulation},
    input::{Problem, Wall},
    lp::Time,
    models::checked_time,
    result::Outcome,
    scenario::{Archive, Override, Program, Scenario, Underway},
};
use clap::Args;
use serde::{Deserialize, Serialize};
use std::{
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

const LABEL: &str = "--checkpoint";
/// How often the clock and the signals are looked at.
const POLL: Duration = Duration::from_millis(5);

#[derive(Args)]
#[command(next_help_heading = "Checkpoints")]
pub(super) struct CheckpointFlags {
    /// Save the run there when it is paused or interrupted
    #[arg(long, value_name = "FILE", conflicts_with = "replications")]
    pub checkpoint: Option<PathBuf>,
    /// Save it at this wall-clock interval too, such as 10min, and go on
    #[arg(long, value_name = "DURATION", requires = "checkpoint")]
    checkpoint_every: Option<String>,
    /// Execute every event before this simulated time, save, and exit
    #[arg(long, value_name = "T", allow_negative_numbers = true, requires = "checkpoint")]
    pause_at: Option<f64>,
    /// Go on from a checkpoint, in place of SCENARIO; the machine and the balancing may differ from before
    #[arg(long, value_name = "FILE", conflicts_with_all = ["scenario", "replications"])]
    pub resume: Option<PathBuf>,
}

/// What the command line adds to the library's checkpoint.
#[derive(Serialize, Deserialize)]
struct Attachment {
    scenario: Archive,
    events: Option<Mark>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    observations: Option<Mark>,
}

/// Where a resumed run had got to.
pub(super) struct Resumed {
    pub checkpoint: Checkpoint<'static>,
    pub marks: Marks,
}

/// Opens the checkpoint at `path`, and the scenario that it holds.
pub(super) fn resume(path: &Path, program: &Program, overrides: &[Override]) -> Result<(Scenario, Resumed), Problem> {
    let mut checkpoint = Checkpoint::open(path)?;
    let Some(Attachment { scenario, events, observations }) = checkpoint.take_attachment()? else {
        let remedy = "resume it with `Simulation::resume`, in the program that saved it";
        return Err(Problem::new("the checkpoint holds no scenario", remedy).in_file(path.to_string_lossy()));
    };
    Ok((scenario.restore(program, overrides, path)?, Resumed { checkpoint, marks: Marks { events, observations } }))
}

/// Runs a model, and saves it when the flags say.
pub(super) struct Saver {
    path: PathBuf,
    every: Option<Duration>,
    pause_at: Option<Time>,
    attachment: Attachment,
    /// A signal sets it.
    signal: Arc<AtomicBool>,
    /// It ends a step of the run: for a signal, or because a checkpoint is due.
    halt: Arc<AtomicBool>,
}

impl CheckpointFlags {
    /// `None` if no file is named. The scenario's model must have been built, and all other outputs added.
    pub fn check(
        &self,
        scenario: &Scenario,
        signal: Arc<AtomicBool>,
        outputs: &mut Outputs,
    ) -> Result<Option<Saver>, Problem> {
        // Only the next checkpoint may replace the one that is resumed.
        self.resume.iter().try_for_each(|path| outputs.spare(path))?;
        let Some(path) = &self.checkpoint else { return Ok(None) };
        scenario.require_resumable().map_err(|problem| problem.in_file(LABEL))?;
        if self.checkpoint_every.is_some() && scenario.simulation.machine.is_virtual() {
            let cause = "pauses at real times would keep a run on the virtual clock from replaying";
            return Err(Problem::new(cause, "pause at a simulated time with --pause-at").in_file("--checkpoint-every"));
        }
        outputs.add(LABEL, Some(path))?;
        if outputs.file(LABEL).is_none() {
            let problem = Problem::new("a checkpoint must replace the one before it", "name a plain file");
            return Err(problem.in_file(format!("{LABEL} {}", path.display())));
        }
        outputs.claim(LABEL)?;
        let is_resumed =
            self.resume.as_ref().is_some_and(|resumed| resumed.canonicalize().ok() == path.canonicalize().ok());
        if let Some(other) = describe_saved_run(path).filter(|_| !is_resumed) {
            let path = path.display();
            console::warn(format_args!(
                "{path} holds a checkpoint of {other}, which this run will replace when it saves; \
                 to keep it, move it now, or go on from it with --resume {path}"
            ));
        }
        Ok(Some(Saver {
            path: path.clone(),
            every: self.checkpoint_every.as_deref().map(interval).transpose()?,
            pause_at: self.pause_at.map(|units| checked_time(scenario.scale, "--pause-at", units)).transpose()?,
            attachment: Attachment { scenario: scenario.archive(), events: None, observations: None },
            signal,
            halt: Arc::default(),
        }))
    }
}

/// Which run the file at `path` holds, if it is a checkpoint.
fn describe_saved_run(path: &Path) -> Option<String> {
    let mut checkpoint = Checkpoint::open(path).ok()?;
    let attachment = checkpoint.take_attachment::<Attachment>().ok().flatten();
    let run = attachment.map_or("another program's run".to_owned(), |saved| format!("`{}`", saved.scenario.command()));
    Some(format!("{run} with the seed {}", checkpoint.seed()))
}

fn interval(text: &str) -> Result<Duration, Problem> {
    let interval = text.parse().ok().map(|Wall(interval)| interval).filter(|interval| !interval.is_zero());
    interval.ok_or_else(|| {
        Problem::new("it is not an interval", "give a time above zero with its unit, such as 30s or 10min")
            .in_file(format!("--checkpoint-every {text}"))
    })
}

impl Saver {
    pub fn attach(&self, simulation: Simulation) -> Simulation {
        simulation.interrupt_on(Arc::clone(&self.halt))
    }

    /// Runs until the end, the pause or a signal. Gives the file, if the run was saved as it then stood.
    pub fn run(&mut self, run: &mut Underway<'_>, logs: &Logs) -> Result<Option<&Path>, Problem> {
        if let Some(pause) = self.pause_at.filter(|&pause| pause < run.now()) {
            let pause = run.scale().show(pause);
            console::warn(format_args!("the saved run is already past time {pause}"));
        }
        let mut saving = Duration::ZERO;
        loop {
            // However short the interval, at least half of the time goes to the run.
            let outcome = self.step(run, self.every.map(|every| every.max(saving)));
            let is_due = outcome == Outcome::Interrupted && !self.signal.load(Ordering::Acquire);
            if is_due {
                let began = Instant::now();
                if let Err(problem) = self.save(run, logs) {
                    console::warn(format_args!("the run goes on without this checkpoint. {problem}"));
                }
                saving = began.elapsed();
                continue;
            }
            // A script that asked for a pause counts on a checkpoint, even if the run ended sooner.
            if outcome == Outcome::Interrupted
                || (self.pause_at.is_some() && !matches!(outcome, Outcome::Failed | Outcome::Hung))
            {
                self.save(run, logs)?;
                return Ok(Some(&self.path));
            }
            return Ok(None);
        }
    }

    /// Runs for at most `allowed`, while another thread watches the clock and the signals.
    fn step(&self, run: &mut Underway<'_>, allowed: Option<Duration>) -> Outcome {
        let (began, (running, ended)) = (Instant::now(), mpsc::channel::<()>());
        self.halt.store(self.signal.load(Ordering::Acquire), Ordering::Relaxed);
        thread::scope(|scope| {
            scope.spawn(move || {
                while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                    if self.signal.load(Ordering::Acquire) || allowed.is_some_and(|allowed| began.elapsed() >= allowed)
                    {
                        return self.halt.store(true, Ordering::Relaxed);
                    }
                }
            });
            let _running = running;
            run.run_until(self.pause_at.unwrap_or(Time::NEVER))
        })
    }

    fn save(&mut self, run: &mut Underway<'_>, logs: &Logs) -> Result<(), Problem> {
        Marks { events: self.attachment.events, observations: self.attachment.observations } = logs.sync()?;
        let attachment = rmp_serde::to_vec_named(&self.attachment).expect("texts and numbers can be encoded");
        run.save(&attachment, &self.path)
    }
}
