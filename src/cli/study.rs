//! What the commands that make many runs share: their outputs.

use super::{
    Exit, console,
    output::{OutputFlags, Outputs},
};
use crate::{
    input::Problem,
    report::{self, Report, study::Study},
    result::StudyOutcome,
};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub(super) struct StudyOutputs {
    #[command(flatten)]
    pub common: OutputFlags,
    /// Write the tables as Markdown
    #[arg(long, value_name = "FILE")]
    pub markdown: Option<PathBuf>,
}

impl StudyOutputs {
    pub fn open(&self, inputs: &[PathBuf]) -> Result<Outputs, Problem> {
        let mut outputs = self.common.open(inputs)?;
        outputs.add("--markdown", self.markdown.as_deref())?;
        Ok(outputs)
    }
}

impl From<StudyOutcome> for Exit {
    fn from(outcome: StudyOutcome) -> Exit {
        match outcome {
            StudyOutcome::Complete => Exit::Done,
            StudyOutcome::Failed => Exit::Failed,
            StudyOutcome::Hung => Exit::Hung,
            StudyOutcome::Interrupted => Exit::Interrupted,
        }
    }
}

/// Writes a study's result in every form that was asked for.
pub(super) fn present(result: &(impl Study + Report), mut outputs: Outputs, exit: Exit) -> Exit {
    outputs.write("--html", || report::html(result));
    let sheet = result.sheet();
    outputs.write("--json", || report::indented(result));
    outputs.write("--csv", || result.csv());
    outputs.write("--markdown", || sheet.markdown());
    let exit = outputs.finish(&sheet.terminal(), exit);
    sheet.remarks().for_each(console::note);
    exit
}
