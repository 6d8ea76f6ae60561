//! The clauses of a file, sorted by what they define, and its header.

use super::{description::Header, names::Names, term::Term};
use crate::{Problem, Scale, Time};

/// The routing table grows with the square of this.
const MAX_NODES: usize = 2048;
const MAX_LINES: usize = 16_384;
const MAX_RESOURCES: usize = 256;
const MAX_OTHERS: usize = 4096;

const CLAUSES: [&str; 16] = [
    "seed",
    "simulation_begin",
    "simulation_end",
    "report_interval",
    "control_messages_size",
    "message_header_size",
    "group",
    "node",
    "communication_line",
    "load",
    "task",
    "aleatory",
    "threshold",
    "shortest",
    "receiver",
    "agent",
];

pub(super) struct Reader<'a> {
    scale: Scale,
    pub groups: Names<'a>,
    pub nodes: Names<'a>,
    pub lines: Names<'a>,
    pub loads: Names<'a>,
    pub types: Names<'a>,
    pub agents: Names<'a>,
    pub resources: Names<'a>,
}

impl<'a> Reader<'a> {
    pub fn new(scale: Scale) -> Reader<'a> {
        Reader {
            scale,
            groups: Names::new("group", MAX_OTHERS),
            nodes: Names::new("node", MAX_NODES),
            lines: Names::new("line", MAX_LINES),
            loads: Names::new("load", MAX_OTHERS),
            types: Names::new("task", MAX_OTHERS),
            agents: Names::new("agent", MAX_NODES),
            resources: Names::new("resource", MAX_RESOURCES),
        }
    }

    pub fn time(&self, term: &Term, what: &str) -> Result<Time, Problem> {
        match self.scale.time(term.number(what)?) {
            Time::NEVER => Err(term.problem(
                format!("{what} is beyond the last time, {:.4e}", self.scale.units(Time::NEVER)),
                "set a coarser `resolution` in the scenario",
            )),
            time => Ok(time),
        }
    }

    /// The time between two things that repeat. Were it no tick long, time would stand still.
    pub fn interval(&self, term: &Term, what: &str) -> Result<f64, Problem> {
        let units = term.positive(what)?;
        if self.scale.time(units) == Time::ZERO {
            return Err(
                term.problem(format!("{what} is under half a tick"), "set a finer `resolution` in the scenario")
            );
        }
        Ok(units)
    }

    /// Reads the header, and files every other clause under its name.
    pub fn sort(&mut self, clauses: &'a [Term]) -> Result<Header, Problem> {
        let mut header = Header::default();
        let mut given: Vec<(&str, usize)> = Vec::new();
        for clause in clauses {
            let keyword = clause.keyword("a clause", &CLAUSES)?;
            let names = match keyword {
                "group" => &mut self.groups,
                "node" => &mut self.nodes,
                "communication_line" => &mut self.lines,
                "load" => &mut self.loads,
                "task" => &mut self.types,
                "aleatory" | "threshold" | "shortest" | "receiver" | "agent" => &mut self.agents,
                _ => {
                    if let Some((_, line)) = given.iter().find(|(earlier, _)| *earlier == keyword) {
                        return Err(clause.problem(format!("`{keyword}` was already given on line {line}"), "keep one"));
                    }
                    given.push((keyword, clause.line));
                    self.set(&mut header, keyword, clause)?;
                    continue;
                }
            };
            names.define(clause)?;
        }
        match given.iter().find(|(keyword, _)| *keyword == "simulation_end") {
            Some(&(_, line)) if header.end <= Some(self.scale.time(header.begin)) => {
                let cause = format!("the simulation ends before measuring begins, at {}", header.begin);
                Err(Problem::new(cause, "make `simulation_end` greater than `simulation_begin`").on_line(line))
            }
            _ => Ok(header),
        }
    }

    fn set(&self, header: &mut Header, keyword: &str, clause: &Term) -> Result<(), Problem> {
        if keyword == "seed" {
            let [a, b, c] = clause.values("seed(Integer, Integer, Integer)")?;
            header.seed = [a.amount("a seed")?, b.amount("a seed")?, c.amount("a seed")?];
            return Ok(());
        }
        let [value] = clause.values(&format!("{keyword}(Number), with no comma in the number"))?;
        match keyword {
            "simulation_begin" => header.begin = value.number("the beginning")?,
            "simulation_end" => header.end = Some(self.time(value, "the end")?),
            "report_interval" => header.report_interval = Some(value.number("an interval")?).filter(|&time| time > 0.0),
            "control_messages_size" => header.control_bytes = value.amount("a size")?,
            _ => header.header_bytes = value.amount("a size")?,
        }
        Ok(())
    }
}

pub(super) fn is_active(kind: &Term) -> Result<bool, Problem> {
    let keyword = kind.keyword("the type of a resource", &["active", "passive"])?;
    kind.values::<0>(keyword).map(|_| keyword == "active")
}
