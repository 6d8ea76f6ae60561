//! The configuration language of Figure 1 of the paper.

mod agents;
mod cluster;
mod description;
mod lexer;
mod names;
mod parser;
mod reader;
mod term;
#[cfg(test)]
mod tests;
mod workload;

pub(super) use description::{Agent, Config, Line, Load, Need, Node, Resource};

use crate::{Problem, Scale};
use cluster::{NODE, group};
use reader::Reader;

/// Reads and checks a configuration. The problem is the first that is found, with its line.
pub(super) fn read(text: &str, scale: Scale) -> Result<Config, Problem> {
    let clauses = parser::clauses(text)?;
    let mut reader = Reader::new(scale);
    let header = reader.sort(&clauses)?;
    if reader.nodes.clauses.is_empty() {
        return Err(Problem::new("it defines no node", format!("add {NODE}")));
    }
    reader.name_resources()?;
    let groups = reader.groups.read(group)?;
    let mut nodes = reader.nodes.read(|clause| reader.node(clause))?;
    let mut lines = reader.lines.read(|clause| reader.line(clause))?;
    reader.connect(&mut nodes, &mut lines)?;
    let loads = reader.loads.read(|clause| reader.load(clause))?;
    let types = reader.types.read(|clause| reader.task_type(clause, &nodes))?;
    let mut config = Config { header, groups, nodes, lines, loads, types, agents: Vec::new() };
    config.agents = reader.agents_by_node(&config)?;
    Ok(config)
}
