//! The whole system as a model: its LPs and links, and the results that they leave.

use super::{
    host::Host,
    line::Line,
    logbook::Logbook,
    message::{Cx, Event},
    record::Fate,
    world::World,
};
use crate::{Gathered, LpId, Model, Process, Shared, Time};
use serde::{Deserialize, Serialize};
use serde_json::json;

#[derive(Serialize, Deserialize)]
pub(crate) enum Part {
    Host(Box<Host>),
    Line(Line),
}

impl Process for Part {
    type Message = Event;

    fn start(&mut self, cx: &mut Cx<'_>) {
        if let Part::Host(host) = self {
            host.start(cx);
        }
    }

    fn handle(&mut self, event: Event, cx: &mut Cx<'_>) {
        match (self, event) {
            (Part::Host(host), event) => host.handle(event, cx),
            (Part::Line(line), Event::Packet(packet)) => line.carry(packet, cx),
            (Part::Line(_), _) => unreachable!("a line is sent nothing but packets"),
        }
    }

    fn describe(&self, message: &Event) -> Option<String> {
        Some(format!("{message:?}"))
    }
}

pub(super) fn model(world: &Shared<World>) -> Model<Part> {
    let (config, mut model) = (&world.config, Model::new());
    for (index, node) in config.nodes.iter().enumerate() {
        model.add_named(&node.name, Part::Host(Box::new(Host::new(index, world.clone()))));
    }
    for (index, line) in config.lines.iter().enumerate() {
        // A line may have the name of a node.
        let lp = model.add_named(format!("line {}", line.name), Part::Line(Line::new(index, world.clone())));
        model.weigh(lp, 0.25);
        let lead = world.lead(index);
        for &node in &line.nodes {
            model.link(LpId(node as u32), lp, world.least_handling(&config.nodes[node]) + lead);
            model.link(lp, LpId(node as u32), world.crossing(index) - lead);
        }
    }
    model
}

pub(super) fn gather(world: &World, parts: Vec<Part>, reached: Time) -> Gathered {
    let (config, span) = (&world.config, world.measured(Time::ZERO, reached));
    let over_time = |ticks: f64| (span > Time::ZERO).then(|| ticks / span.0 as f64);
    let (mut logbook, mut processors, mut lines) = (Logbook::new(world), Vec::new(), Vec::new());
    for part in parts {
        match part {
            Part::Host(host) => {
                let (own, usage) = host.close(reached);
                logbook.merge(own);
                processors.push(json!({
                    "name": config.nodes[processors.len()].name,
                    "utilization": over_time((usage.running + usage.messaging).0 as f64),
                    "messaging": over_time(usage.messaging.0 as f64),
                    "mean_tasks": over_time(usage.task_ticks as f64),
                }));
            }
            Part::Line(line) => {
                let settings = &config.lines[lines.len()];
                lines.push(json!({
                    "name": settings.name,
                    "group": config.groups[config.nodes[settings.owner].group],
                    "messages": line.messages,
                    "bytes": line.bytes,
                    "utilization": over_time(line.busy.0 as f64),
                }));
                for (node, task) in line.stranded {
                    logbook.enter(task, node, reached, Fate::Unfinished, world);
                }
            }
        }
    }
    let mut results = logbook.analysis.results();
    results["processors"] = processors.into();
    results["lines"] = lines.into();
    let mut gathered = Gathered::from(results);
    gathered.warnings = logbook.analysis.warnings();
    gathered.files.extend(world.saves_records.then(|| logbook.into_file(world)));
    gathered
}
