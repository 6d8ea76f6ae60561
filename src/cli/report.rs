//! `nullcube report`.

use super::{
    Exit, console, run,
    study::{StudyOutputs, present},
};
use crate::{
    input::{Problem, json, text},
    result::{BenchResult, BufferResult, Comparison, ExperimentResult, FORMAT, ReplicationsResult},
    study::{
        bench::comparison::compare,
        experiment::{has_old_changes, with_baseline},
    },
};
use clap::Args;
use serde::{Deserialize, de::DeserializeOwned};
use std::{
    path::{Path, PathBuf},
    slice,
};

/// Draw a saved result of run, bench, experiment or buffer
#[derive(Args)]
#[command(
    after_help = "Examples:\n  nullcube report result.json\n  nullcube report result.json --html result.html\n  \
    nullcube report new.json --against old.json"
)]
pub(super) struct Report {
    /// A file that --json wrote
    result: PathBuf,
    #[command(flatten)]
    outputs: StudyOutputs,
    /// Write a run's migrations and load as a Chrome trace; only `run --trace` has what each node did when
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Take an experiment's changes and effects from this level; write FACTOR=LEVEL if two factors have it
    #[arg(long, value_name = "LEVEL", allow_negative_numbers = true)]
    baseline: Option<String>,
    /// Compare a result of bench with this older one, from another build or computer
    #[arg(long, value_name = "OLD", conflicts_with_all = ["trace", "baseline"])]
    against: Option<PathBuf>,
}

/// Enough of a saved result to tell what it is.
#[derive(Deserialize)]
#[serde(expecting = "a JSON object")]
struct Label {
    format: u32,
    /// The result of a run has none.
    kind: Option<String>,
    digest: Option<String>,
}

impl Report {
    pub fn execute(self) -> Result<Exit, Problem> {
        if let Some(old) = &self.against {
            let paths = [self.result.clone(), old.clone()];
            let [new, old] = paths.each_ref().map(|path| path.to_string_lossy());
            let comparison = compare((&new, &read_bench(&paths[0])?), (&old, &read_bench(&paths[1])?))?;
            return Ok(present(&comparison, self.outputs.open(&paths)?, Exit::Done));
        }
        let (text, label) = read(&self.result)?;
        if self.baseline.is_some() && label.kind.as_deref() != Some("experiment") {
            let problem = Problem::new("only an experiment has levels", "give the result of `experiment`");
            return Err(problem.in_file("--baseline"));
        }
        let mut outputs = self.outputs.open(slice::from_ref(&self.result))?;
        if self.trace.is_some() {
            if label.kind.is_some() {
                return Err(Problem::new("only one run has a trace", "give the result of `run`").in_file("--trace"));
            }
            outputs.add("--trace", self.trace.as_deref())?;
            console::warn("a saved result does not hold what each node did when; use `run --trace` for that");
        }
        // Whatever became of the run, drawing it went well.
        match (label.kind.as_deref(), label.digest) {
            (None, Some(_)) if self.outputs.markdown.is_some() => {
                Err(Problem::new("the result of one run has no such form", "use --html or --csv").in_file("--markdown"))
            }
            (None, Some(_)) => Ok(run::present(&parse(&self.result, &text)?, outputs, Exit::Done)),
            (Some("bench"), _) => Ok(present(&parse::<BenchResult>(&self.result, &text)?, outputs, Exit::Done)),
            (Some("comparison"), _) => Ok(present(&parse::<Comparison>(&self.result, &text)?, outputs, Exit::Done)),
            (Some("experiment"), _) => Ok(present(&self.experiment(&text)?, outputs, Exit::Done)),
            (Some("replications"), _) => {
                Ok(present(&parse::<ReplicationsResult>(&self.result, &text)?, outputs, Exit::Done))
            }
            (Some("buffer"), _) => Ok(present(&parse::<BufferResult>(&self.result, &text)?, outputs, Exit::Done)),
            _ => Err(not_a_result(&self.result, "it is of no known kind")),
        }
    }

    fn experiment(&self, text: &str) -> Result<ExperimentResult, Problem> {
        let saved = parse(&self.result, text)?;
        if let Some(level) = &self.baseline {
            return with_baseline(saved, level).map_err(|problem| problem.in_file(format!("--baseline {level}")));
        }
        if has_old_changes(&saved) {
            console::warn(
                "its changes are means of ratios, as version 0.2 and earlier gave them, which can mislead; \
                 add --baseline with the first level to compare the means",
            );
        }
        Ok(saved)
    }
}

fn read(path: &Path) -> Result<(String, Label), Problem> {
    let text = text::read(path)?;
    json::check_size(&text).map_err(|problem| problem.in_file(path.to_string_lossy()))?;
    let label: Label = parse(path, &text)?;
    if label.format != FORMAT {
        let cause = format!("this version reads format {FORMAT}, not {}", label.format);
        return Err(Problem::new(cause, "use the nullcube that wrote it").in_file(path.to_string_lossy()));
    }
    Ok((text, label))
}

fn read_bench(path: &Path) -> Result<BenchResult, Problem> {
    let (text, label) = read(path)?;
    if label.kind.as_deref() != Some("bench") {
        let problem = Problem::new("--against compares only benchmarks", "give two results of `bench`");
        return Err(problem.in_file(path.to_string_lossy()));
    }
    parse(path, &text)
}

fn parse<T: DeserializeOwned>(path: &Path, text: &str) -> Result<T, Problem> {
    json::parse(text).map_err(|error| not_a_result(path, &error.to_string()))
}

fn not_a_result(path: &Path, why: &str) -> Problem {
    Problem::new(format!("it is not a saved result: {why}"), "give a file that --json wrote")
        .in_file(path.to_string_lossy())
}
