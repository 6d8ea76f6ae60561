//! `nullcube list`.

use super::{Exit, console};
use crate::{
    input::Problem,
    report::table::Table,
    scenario::{Document, Program, Shelf},
};
use clap::Args;

/// List the bundled scenarios and designs
#[derive(Args)]
pub(super) struct List {}

impl List {
    pub fn execute(self, program: &Program) -> Result<Exit, Problem> {
        let mut sections = Vec::new();
        for shelf in Shelf::ALL {
            let mut table = Table::default();
            for name in program.bundle.names(shelf) {
                let document = Document::bundled(name, shelf, &program.bundle)?;
                let key = ["description", "title"].into_iter().find(|key| document.has(key));
                let description: String = key.map(|key| document.read(key)).transpose()?.unwrap_or_default();
                table.row([name, description.lines().next().unwrap_or_default()]);
            }
            if !table.rows.is_empty() {
                let command = format!("{} {}", program.name(), shelf.command());
                sections.push(format!("Bundled {}s, for `{command}`:\n{table}", shelf.noun()));
            }
        }
        Ok(console::print(sections.join("\n")))
    }
}
