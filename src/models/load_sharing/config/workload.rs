//! The meaning of the clauses that make work: schedules, loads and types of task.

use super::{
    description::{Draw, Load, Need, Node, Period, TaskType},
    reader::{Reader, is_active},
    term::Term,
};
use crate::{Problem, Time};

impl Reader<'_> {
    pub fn schedule(&self, list: &Term) -> Result<Vec<Period>, Problem> {
        let mut periods = Vec::new();
        for term in list.list("periods")? {
            let [from, to, load] = term.values("(From, To, Load)")?;
            let from = self.time(from, "the start of a period")?;
            let to = if to.is("end") { Time::NEVER } else { self.time(to, "the end of a period")? };
            if to <= from {
                return Err(term.problem("this period does not end after it starts", "write (From, To, Load)"));
            }
            periods.push((Period { from, to, load: self.loads.find(load)? }, term));
        }
        periods.sort_by_key(|(period, _)| period.from);
        match periods.windows(2).find(|pair| pair[1].0.from < pair[0].0.to) {
            Some(pair) => Err(pair[1].1.problem("this period overlaps another", "give a node one load at a time")),
            None => Ok(periods.into_iter().map(|(period, _)| period).collect()),
        }
    }

    /// The paper's text gives a node a schedule, and its grammar has no place for one. A node written as in the grammar
    /// takes the load of its own name, or else the only load.
    pub fn implied_schedule(&self, clause: &Term, node: &str) -> Result<Vec<Period>, Problem> {
        let of_a_node = |load: &&Term| self.nodes.find(&load.inside()[0]).is_ok();
        let load = match self.loads.get(node) {
            Some(load) => load,
            None if self.loads.clauses.iter().all(of_a_node) => return Ok(Vec::new()),
            None if self.loads.clauses.len() == 1 => 0,
            None => {
                return Err(clause.problem(
                    format!("there are several loads, and the node `{node}` does not say which is its own"),
                    "put a schedule such as [(0, end, Load)] after its resources, or [] for no load",
                ));
            }
        };
        Ok(vec![Period { from: Time::ZERO, to: Time::NEVER, load }])
    }

    pub fn load(&self, clause: &Term) -> Result<Load, Problem> {
        let [_, gap, shares] = clause.values("load(Name, Gap, [(Percentage, Task), ...])")?;
        let gap = gap.draw("the time between arrivals", |term, what| self.interval(term, what))?;
        let (mut mix, mut sum) = (Vec::new(), 0.0);
        for share in shares.filled_list("tasks")? {
            let [percentage, task] = share.values("(Percentage, Task)")?;
            sum += percentage.number("a percentage")?;
            mix.push((sum, self.types.find(task)?));
        }
        // Thirds may be written as 33.33.
        if (sum - 100.0).abs() > 0.05 {
            return Err(shares.problem(format!("the percentages add up to {sum}"), "make them add up to 100"));
        }
        Ok(Load { gap, mix })
    }

    pub fn task_type(&self, clause: &Term, nodes: &[Node]) -> Result<TaskType, Problem> {
        let [name, duration, deadline, listed, messages, bytes] =
            clause.values("task(Name, Duration, Deadline, [Resources], (MessageGap, MessageSize), Size)")?;
        let name = name.name("a task")?.to_owned();
        let listed = listed.filled_list("resources")?;
        let needs = listed.iter().map(|term| self.need(term, nodes)).collect::<Result<Vec<_>, _>>()?;
        self.resources.find_each(listed.iter().map(|term| &term.inside()[0]))?;
        if !nodes.iter().any(|node| needs.iter().all(|need| may_meet(node, need))) {
            let cause = format!("no one node has all that the task `{name}` needs");
            return Err(clause.problem(cause, "give one node all of these resources"));
        }
        let [message_gap, message_bytes] = messages.values("(MessageGap, MessageSize), or (none, none)")?;
        Ok(TaskType {
            name,
            duration: duration.draw("a duration", Term::number)?,
            deadline: deadline.draw_or_none("a deadline", Term::number)?,
            needs,
            message_gap: message_gap
                .draw_or_none("the time between messages", |term, what| self.interval(term, what))?,
            message_bytes: message_bytes.draw_or_none("a size", Term::number)?,
            bytes: bytes.draw("a size", Term::number)?,
        })
    }

    fn need(&self, term: &Term, nodes: &[Node]) -> Result<Need<Draw>, Problem> {
        let ([name, amount, kind], percent) = term.values_and_option("(Resource, Amount, active or passive)")?;
        let (resource, active) = (self.resources.find(name)?, is_active(kind)?);
        let amount = match active {
            true => amount.draw("an amount of an active resource", Term::positive)?,
            false => amount.draw("an amount of a passive resource", |term, what| Ok(term.amount(what)? as f64))?,
        };
        let dedicated = match percent {
            Some(percent) if active => Some(percent.tagged("percent")?.whole("a percentage", 1, 100)? as f64 / 100.0),
            Some(percent) => return Err(percent.problem("a passive resource is not divided", "remove the last value")),
            None => None,
        };
        let need = Need { resource, amount, active, dedicated };
        if nodes.iter().any(|node| may_meet(node, &need)) {
            return Ok(need);
        }
        let name = name.name("a resource")?;
        Err(if nodes.iter().any(|node| node.meets(resource, active, 0.0)) {
            term.problem(format!("no node has {} of `{name}`", amount.mean), "ask for less, or give a node more")
        } else {
            let kind = if active { "passive" } else { "active" };
            term.problem(format!("`{name}` is {kind} on every node that has it"), format!("write `{kind}` here too"))
        })
    }
}

/// An exponential amount can be as small as one unit.
fn may_meet(node: &Node, need: &Need<Draw>) -> bool {
    let Draw { mean, exponential } = need.amount;
    node.meets(need.resource, need.active, if exponential { mean.min(1.0) } else { mean })
}
