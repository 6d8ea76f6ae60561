//! `nullcube completions`.

use super::{Exit, console};
use crate::input::Problem;
use clap::{Args, Command};
use clap_complete::Shell;

/// Print a script that completes commands and flags in a shell
#[derive(Args)]
#[command(after_help = "Example:\n  source <(nullcube completions bash)")]
pub(super) struct Completions {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Completions {
    pub fn execute(self, mut command: Command) -> Result<Exit, Problem> {
        let mut script = Vec::new();
        let name = command.get_name().to_owned();
        clap_complete::generate(self.shell, &mut command, name, &mut script);
        Ok(console::print(script))
    }
}
