//! The meaning of the clauses that describe the cluster: groups, nodes and lines.

use super::{
    description::{Line, Node, Resource},
    reader::{Reader, is_active},
    term::{Shape, Term},
};
use crate::{Problem, Time, lp::Components};

pub(super) const NODE: &str = "node(Name, Group, [Lines], [Resources], [Schedule], (Packing, Routing))";

impl Reader<'_> {
    /// A resource is defined by the first node that has it.
    pub fn name_resources(&mut self) -> Result<(), Problem> {
        for clause in &self.nodes.clauses {
            let ([_, _, _, resources, _], _) = clause.values_and_option(NODE)?;
            for resource in resources.filled_list("resources")? {
                let [name, _, _] = resource.values("(Resource, Capacity, active or passive)")?;
                if self.resources.get(name.name("a resource")?).is_none() {
                    self.resources.define(resource)?;
                }
            }
        }
        Ok(())
    }

    pub fn node(&self, clause: &Term) -> Result<Node, Problem> {
        let ([name, group, lines, listed, fifth], sixth) = clause.values_and_option(NODE)?;
        let name = name.name("a node")?;
        let (group, lines) = (self.groups.find(group)?, self.lines.find_each(lines.list("lines")?)?);

        let listed = listed.filled_list("resources")?;
        let mut resources = vec![None; self.resources.clauses.len()];
        let (mut cpu, mut first_active) = (None, None);
        for (term, index) in listed.iter().zip(self.resources.find_each(listed.iter().map(|term| &term.inside()[0]))?) {
            let resource = resource(term)?;
            resources[index] = Some(resource);
            if let Resource::Active(capacity) = resource {
                first_active.get_or_insert(capacity);
                cpu = cpu.or(term.inside()[0].is("cpu").then_some(capacity));
            }
        }
        let speed = cpu.or(first_active).ok_or_else(|| {
            clause.problem(format!("the node `{name}` has no processor"), "give it a resource such as (cpu, 1, active)")
        })?;

        let (schedule, costs) = match sixth {
            Some(costs) => (self.schedule(fifth)?, costs),
            None if matches!(fifth.shape, Shape::List(_)) => return Err(clause.misshapen(NODE)),
            None => (self.implied_schedule(clause, name)?, fifth),
        };
        let [packing, routing] = costs.values("(Packing, Routing), the times for one byte")?;
        let (packing, routing) = (packing.number("a packing time")? / speed, routing.number("a routing time")? / speed);
        Ok(Node { name: name.to_owned(), group, lines, resources, schedule, packing, routing, network: 0 })
    }

    pub fn line(&self, clause: &Term) -> Result<Line, Problem> {
        let form = "communication_line(Name, Node, Bandwidth), and if you like latency(Time) after the bandwidth";
        let ([name, owner, bandwidth], latency) = clause.values_and_option(form)?;
        Ok(Line {
            name: name.name("a line")?.to_owned(),
            owner: self.nodes.find(owner)?,
            time_per_byte: 1000.0 / bandwidth.positive("a bandwidth")?,
            latency: latency.map_or(Ok(Time::ZERO), |term| self.time(term.tagged("latency")?, "a latency"))?,
            nodes: Vec::new(),
        })
    }

    /// Tells each line its nodes, and each node its network.
    pub fn connect(&self, nodes: &mut [Node], lines: &mut [Line]) -> Result<(), Problem> {
        let mut joined = Vec::new();
        for (index, node) in nodes.iter().enumerate() {
            for &line in &node.lines {
                lines[line].nodes.push(index);
                joined.extend([(lines[line].nodes[0], index), (index, lines[line].nodes[0])]);
            }
        }
        let networks = Components::of_edges(nodes.len(), joined).of;
        nodes.iter_mut().zip(networks).for_each(|(node, network)| node.network = network as usize);
        match lines.iter().zip(&self.lines.clauses).find(|(line, _)| line.nodes.len() < 2) {
            Some((line, clause)) => Err(clause.problem(
                format!("the line `{}` joins fewer than two nodes", line.name),
                "name it in the list of lines of each node that it joins, or remove it",
            )),
            None => Ok(()),
        }
    }
}

pub(super) fn group(clause: &Term) -> Result<String, Problem> {
    let [name, description] = clause.values("group(Name, \"Description\")")?;
    if !matches!(description.shape, Shape::Name(_)) {
        return Err(description.problem("a group's description must be a text", "put it in quotes"));
    }
    name.name("a group").map(str::to_owned)
}

fn resource(term: &Term) -> Result<Resource, Problem> {
    let [_, capacity, kind] = term.values("(Resource, Capacity, active or passive)")?;
    Ok(match (is_active(kind)?, &capacity.shape) {
        (true, _) => Resource::Active(capacity.positive("the capacity of an active resource")?),
        (false, Shape::Number(-1.0, _)) => Resource::Unlimited,
        (false, _) => Resource::Passive(capacity.amount("the capacity of a passive resource, other than -1")?),
    })
}
