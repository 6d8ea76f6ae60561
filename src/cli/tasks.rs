//! `nullcube tasks`.

use super::{Exit, console, output::OutputFlags};
use crate::{
    input::{Problem, text},
    models::load_sharing::{Analysis, Window, read_records},
    report,
    result::FORMAT,
};
use clap::Args;
use serde_json::json;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  nullcube run load-sharing --set model.tasks=tasks.csv
  nullcube tasks tasks.csv --warmup 1000000
  nullcube tasks tasks.csv --until 500000 --interval 50000 --json -";

/// Analyse the task records of a load-sharing run, without simulating again
#[derive(Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(super) struct Tasks {
    /// The file that a run saved through `model.tasks`
    file: PathBuf,
    /// Leave out the tasks that arrived before this time
    #[arg(long, alias = "warm-up", value_name = "T", default_value = "0", value_parser = time)]
    warmup: f64,
    /// Leave out the tasks that arrived at or after this time
    #[arg(long, value_name = "T", value_parser = time)]
    until: Option<f64>,
    /// Also give the tasks of each period of this length
    #[arg(long, value_name = "T", value_parser = time)]
    interval: Option<f64>,
    /// Write the analysis as JSON; with -, standard output holds that alone
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
}

fn time(text: &str) -> Result<f64, &'static str> {
    text.trim().parse().ok().filter(|time| (0.0..f64::INFINITY).contains(time)).ok_or("give a finite number, 0 or more")
}

impl Tasks {
    pub fn execute(self) -> Result<Exit, Problem> {
        let Tasks { file, warmup, until, interval, json } = self;
        let window = Window { warmup, until: until.unwrap_or(f64::INFINITY), interval: interval.filter(|&t| t > 0.0) };
        if window.until <= warmup {
            return Err(Problem::new("no time lies between --warmup and --until", "make --until the greater"));
        }
        let mut outputs = OutputFlags { json, ..OutputFlags::default() }.open(std::slice::from_ref(&file))?;

        let mut analysis = Analysis::new(window);
        read_records(&text::read(&file)?, |record| analysis.add(record))
            .map_err(|problem| problem.in_file(file.display().to_string()))?;
        let (results, warnings) = (analysis.results(), analysis.warnings());
        warnings.iter().for_each(|warning| console::warn(format_args!("{warning}")));
        outputs.write("--json", || {
            report::indented(&json!({ "kind": "tasks", "format": FORMAT, "model": results, "warnings": warnings }))
        });
        Ok(outputs.finish(&report::model_summary(&results).unwrap_or_default(), Exit::Done))
    }
}
