//! The command line: a file for each command, and a few for what they share.

mod arguments;
mod bench;
mod buffer;
mod check;
mod completions;
mod console;
mod exit;
mod experiment;
mod flags;
mod interrupt;
mod list;
mod mpi;
mod output;
mod progress;
mod report;
mod run;
mod show;
mod study;
mod tasks;

use crate::scenario::Program;
use arguments::{Action, Arguments};
use clap::FromArgMatches;
use exit::Exit;
use std::process::ExitCode;

/// Does what the process's arguments say, as the `nullcube` command.
pub fn main() -> ExitCode {
    Program::new(arguments::STANDARD_NAME).main()
}

impl Program {
    /// Does what the process's arguments say, and gives the code for `main` to return.
    ///
    /// Call it before the program starts any thread. Otherwise SIGTERM may reach that thread, and leave no result.
    #[must_use]
    pub fn main(&self) -> ExitCode {
        let matches = arguments::command(self).get_matches();
        let action = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()).action;
        if matches!(action, Action::Experiment(_) | Action::Buffer(_)) {
            mpi::warn_if_launched("start it without a launcher, since only `run` and `bench` take --mpi");
        }
        let done = match action {
            Action::Run(command) => command.execute(self),
            Action::Bench(command) => command.execute(self),
            Action::Experiment(command) => command.execute(self),
            Action::Buffer(command) => command.execute(self),
            Action::Check(command) => command.execute(self),
            Action::Report(command) => command.execute(),
            Action::Tasks(command) => command.execute(),
            Action::List(command) => command.execute(self),
            Action::Show(command) => command.execute(self),
            Action::Completions(command) => command.execute(arguments::command(self)),
        };
        let exit = done.unwrap_or_else(|problem| {
            console::error(problem);
            Exit::Refused
        });
        ExitCode::from(if exit == Exit::Interrupted { interrupt::exit_code() } else { exit as u8 })
    }
}
