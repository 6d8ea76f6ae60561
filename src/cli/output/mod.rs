//! A command's outputs: all checked before the long work, and all attempted after it.

mod target;

use super::{Exit, console};
use crate::input::{Claim, Problem};
use clap::Args;
use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};
use target::Target;

/// The outputs that every kind of result has.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Outputs (with - for FILE, standard output holds that alone)")]
pub(super) struct OutputFlags {
    /// Write the result as JSON
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Write the result as tidy CSV
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
    /// Draw the result as one self-contained web page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
}

impl OutputFlags {
    /// Checks the files that were asked for. None may be one of `inputs`.
    pub fn open(&self, inputs: &[PathBuf]) -> Result<Outputs, Problem> {
        let inputs = inputs.iter().filter_map(|path| path.canonicalize().ok()).collect();
        let mut outputs = Outputs { inputs, targets: Vec::new(), claims: Vec::new(), failed: false };
        for (label, path) in [("--json", &self.json), ("--csv", &self.csv), ("--html", &self.html)] {
            outputs.add(label, path.as_deref())?;
        }
        Ok(outputs)
    }
}

/// Checked outputs, each under a label: its flag, or whatever else an error should call it.
pub(super) struct Outputs {
    inputs: Vec<PathBuf>,
    targets: Vec<(String, Target)>,
    claims: Vec<Claim>,
    failed: bool,
}

impl Outputs {
    /// Checks one more output, if it was asked for.
    pub fn add(&mut self, label: &str, path: Option<&Path>) -> Result<(), Problem> {
        let Some(path) = path else { return Ok(()) };
        let place = format!("{label} {}", path.display());
        let refuse = |cause: String, remedy| Problem::new(cause, remedy).in_file(&place);
        let target = Target::check(path).map_err(|error| Problem::unwritable(&error).in_file(&place))?;
        if matches!(&target, Target::File(file) if self.inputs.contains(file)) {
            return Err(refuse("it would replace an input".to_owned(), "name another file"));
        }
        if let Some((other, _)) = self.targets.iter().find(|(_, other)| other.clashes_with(&target)) {
            return Err(refuse(format!("{other} goes there too"), "give each output a place of its own"));
        }
        self.targets.push((label.to_owned(), target));
        Ok(())
    }

    /// Keeps other runs from the file of that label. It is for an output that is written as the work goes on.
    pub fn claim(&mut self, label: &str) -> Result<(), Problem> {
        let Some(path) = self.file(label) else { return Ok(()) };
        let claim = Claim::take(path).map_err(|problem| problem.in_file(format!("{label} {}", path.display())))?;
        self.claims.push(claim);
        Ok(())
    }

    /// Checks that no output so far would replace the file at `path`.
    pub fn spare(&self, path: &Path) -> Result<(), Problem> {
        let input = path.canonicalize().map(Target::File).ok();
        match self.targets.iter().find(|(_, target)| Some(target) == input.as_ref()) {
            Some((label, _)) => Err(Problem::new("it would replace an input", "name another file")
                .in_file(format!("{label} {}", path.display()))),
            None => Ok(()),
        }
    }

    /// Opens the output of that label, to be written bit by bit and in place.
    pub fn stream(&self, label: &str) -> io::Result<Box<dyn Write + Send>> {
        let found = self.targets.iter().find(|(known, _)| known == label);
        found.ok_or(io::ErrorKind::NotFound)?.1.stream()
    }

    /// Writes the output of that label, if it was asked for. A failure is reported, and does not stop the others.
    pub fn write<T: AsRef<[u8]>>(&mut self, label: &str, contents: impl FnOnce() -> T) {
        let Some((_, target)) = self.targets.iter().find(|(known, _)| known == label) else { return };
        if let Err(error) = target.write(contents().as_ref()) {
            console::error(format_args!("{label}: cannot write to {target}: {error}"));
            self.failed = true;
        }
    }

    /// Where the output of that label goes, if that is a plain file, which can be written again and again.
    pub fn file(&self, label: &str) -> Option<&Path> {
        self.targets.iter().find_map(|(known, target)| match target {
            Target::File(path) if known == label => Some(path.as_path()),
            _ => None,
        })
    }

    /// Whether an output has standard output to itself.
    pub fn takes_stdout(&self) -> bool {
        self.targets.iter().any(|(_, target)| *target == Target::Stdout)
    }

    /// Prints `summary` unless standard output is taken. Gives `exit`, or a failure if something could not be written.
    pub fn finish(self, summary: &str, exit: Exit) -> Exit {
        let printed = self.takes_stdout() || console::print(summary) == Exit::Done;
        if exit == Exit::Done && (self.failed || !printed) { Exit::Failed } else { exit }
    }
}
