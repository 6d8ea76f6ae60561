//! `nullcube show`.

use super::{Exit, console};
use crate::{
    input::Problem,
    scenario::{Program, Shelf},
};
use clap::Args;

/// Print a bundled scenario, design or data file, to start your own from
#[derive(Args)]
#[command(after_help = "Examples:\n  nullcube show phold-small > my.toml\n  nullcube show bundled:mesh.cfg > my.cfg")]
pub(super) struct Show {
    /// A name that the `list` command gives, or a `bundled:` file that a scenario names
    name: String,
}

impl Show {
    pub fn execute(self, program: &Program) -> Result<Exit, Problem> {
        let Show { name } = self;
        let bundle = &program.bundle;
        if let Some(text) = bundle.data(&name) {
            return text.map(console::print);
        }
        match Shelf::ALL.into_iter().find_map(|shelf| bundle.find(shelf, &name)) {
            Some((_, text)) => Ok(console::print(text)),
            None => Err(Problem::new(format!("nothing bundled is called `{name}`"), bundle.remedy(&Shelf::ALL, &name))),
        }
    }
}
