//! The commands, and their help under a program's own name.

use super::{bench, buffer, check, completions, experiment, list, report, run, show, tasks};
use crate::scenario::Program;
use clap::{Command, CommandFactory, Parser, Subcommand};

/// The name under which the help texts are written.
pub(super) const STANDARD_NAME: &str = "nullcube";

const EXAMPLES: &str = "\
Examples:
  nullcube list                            See what is bundled
  nullcube run phold-small                 Run a scenario on all cores
  nullcube show phold-small > my.toml      Start a scenario of your own
  nullcube check my.toml                   Validate and describe it
  nullcube run my.toml --json result.json  Run it and keep the result

Exit codes:
  0 ran to its end, 1 failed while running, 2 bad arguments or input, 3 the modelled machine hung,
  130 interrupted by Ctrl-C, 143 by SIGTERM, 129 by SIGHUP";

/// A parallel discrete-event simulator whose answer never depends on threads, mapping or migration
#[derive(Parser)]
#[command(version, args_override_self = true, after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub action: Action,
}

#[derive(Subcommand)]
pub(super) enum Action {
    Run(run::Run),
    Bench(bench::Bench),
    Experiment(experiment::Experiment),
    Buffer(buffer::Buffer),
    Check(check::Check),
    Report(report::Report),
    Tasks(tasks::Tasks),
    List(list::List),
    Show(show::Show),
    Completions(completions::Completions),
}

/// The command line of `program`.
pub(super) fn command(program: &Program) -> Command {
    let mut command = adapt(Arguments::command(), program).name(program.name().to_owned());
    if program.name() != STANDARD_NAME {
        command = command.version(concat!("(built on nullcube ", env!("CARGO_PKG_VERSION"), ")"));
    }
    if let Some(about) = &program.about {
        command = command.about(about.clone());
    }
    command.mut_subcommands(|subcommand| adapt(subcommand, program))
}

/// Puts the program's name into the examples, and its policies into the help of `--balance`.
fn adapt(mut command: Command, program: &Program) -> Command {
    if let Some(examples) = command.get_after_help().map(ToString::to_string) {
        command = command.after_help(examples.replace(STANDARD_NAME, program.name()));
    }
    let policies = format!("The balancing policy: {}", program.policy_names().join(", "));
    command.mut_args(|flag| if flag.get_id() == "balance" { flag.help(&policies) } else { flag })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::balance::Shuffle;

    #[test]
    fn all_help_is_under_the_programs_own_name_and_lists_its_policies() {
        let program = Program::new("casino").about("Throws dice").policy("deal", |_| Ok(Shuffle::new(1)));
        let mut command = command(&program);
        command.build();
        let mut help = command.render_long_help().to_string();
        assert!(help.starts_with("Throws dice"), "{help}");
        help.extend(command.get_subcommands_mut().map(|subcommand| subcommand.render_long_help().to_string()));
        assert!(help.contains("Usage: casino run") && help.contains("shuffle, deal"), "{help}");
        assert!(!help.contains(STANDARD_NAME), "{help}");
    }
}
