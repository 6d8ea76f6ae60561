//! The whole system as a model: its LPs and links, and the results that they leave.

use super::{
    host::Host,
    line::Line,
    logbook::Logbook,
    message::{Cx, Event},
    record::Fate,
    world::World,
};
use crate::{Gathered, LpId, Model, Process, Shared, Time, models::figures::mean};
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
    model.warm_up(world.warmup);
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

pub(super) fn gather(parts: Vec<Part>, reached: Time) -> Gathered {
    let Some(Part::Host(first)) = parts.first() else { unreachable!("the nodes come first, and there is one") };
    let world = &first.site.world.clone();
    let config = &world.config;
    // In a run that was cut short, each LP reports as far as it got.
    let times = Vec::from_iter(parts.iter().map(|part| match part {
        Part::Host(host) => host.site.processor.now,
        Part::Line(line) => line.now,
    }));
    let (mut logbook, mut processors, mut lines) = (Logbook::new(world), Vec::new(), Vec::new());
    for (part, &now) in parts.into_iter().zip(&times) {
        let horizon = reached.max(now);
        let over_time = |ticks: u128| mean(ticks, world.measured(Time::ZERO, horizon).0);
        let sent = match part {
            Part::Host(mut host) => {
                let sent = std::mem::take(&mut host.site.sent);
                let (own, usage) = host.close(horizon);
                logbook.merge(own);
                processors.push(json!({
                    "name": config.nodes[processors.len()].name,
                    "utilization": over_time((usage.running + usage.messaging).0.into()),
                    "messaging": over_time(usage.messaging.0.into()),
                    "mean_tasks": over_time(usage.task_ticks),
                }));
                sent
            }
            Part::Line(mut line) => {
                line.close(horizon);
                let settings = &config.lines[lines.len()];
                lines.push(json!({
                    "name": settings.name,
                    "group": config.groups[config.nodes[settings.owner].group],
                    "messages": line.messages,
                    "bytes": line.bytes,
                    "utilization": over_time(line.busy.0.into()),
                }));
                for (node, task) in line.stranded {
                    logbook.enter(task, node, horizon, Fate::Unfinished, world);
                }
                line.sent
            }
        };
        for sent in sent.into_iter().filter(|sent| sent.arrives >= reached && sent.arrives > times[sent.to.index()]) {
            logbook.enter(sent.task, sent.source, horizon, Fate::Unfinished, world);
        }
    }
    let mut results = logbook.analysis.results();
    results["processors"] = processors.into();
    results["lines"] = lines.into();
    let mut gathered = Gathered::from(results);
    gathered.for_means = logbook.analysis.whole_lists(config, world.scale.units(reached));
    gathered.warnings = logbook.analysis.warnings();
    gathered.files.extend(world.saves_records.then(|| logbook.into_file(world)));
    gathered
}
