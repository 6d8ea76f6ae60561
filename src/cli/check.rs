//! `nullcube check`.

use super::{Exit, console, flags::ScenarioFlags};
use crate::{
    engine::{Engine, Prepared},
    input::Problem,
    lp::{Graph, LpId, Time},
    report::{
        format::{count, counted, number, one_line, percent, some_of},
        table::Table,
    },
    scenario::{Program, Scenario},
};
use clap::Args;
use serde_json::json;

/// The most LPs or nodes that are listed one by one.
const MOST_ROWS: usize = 32;
const MOST_NAMES: usize = 6;

/// Validate a scenario and describe its LPs, lookaheads and mapping, without running it
#[derive(Args)]
#[command(
    after_help = "Examples:\n  nullcube check phold-small\n  nullcube check phold-small --nodes 4 --set machine.mapping=block"
)]
pub(super) struct Check {
    #[command(flatten)]
    scenario: ScenarioFlags,
}

impl Check {
    pub fn execute(self, program: &Program) -> Result<Exit, Problem> {
        let scenario = self.scenario.load(program)?;
        let prepared = scenario.build()?.prepare()?;
        let sections = [
            Some(format!("{}: valid\n", one_line(scenario.name()))),
            Some(facts(&scenario, &prepared).to_string()),
            (prepared.graph.lp_count() <= MOST_ROWS).then(|| format!("LPs\n{}", lps(&prepared))),
            (scenario.simulation.engine == Engine::Parallel).then(|| mapping(&prepared)),
        ];
        let exit = console::print(sections.into_iter().flatten().collect::<Vec<_>>().join("\n"));
        prepared.warnings.iter().for_each(console::warn);
        Ok(exit)
    }
}

fn facts(scenario: &Scenario, prepared: &Prepared) -> Table {
    let (graph, simulation) = (&*prepared.graph, &scenario.simulation);
    let show = |time: Time| number(graph.scale.units(time));
    let word = |keyword: serde_json::Value| keyword.as_str().unwrap_or_default().to_owned();
    let mut table = Table::default();
    let mut fact = |label: &str, text: String| table.row([label, &text]);

    if let Some(line) = scenario.description.lines().next() {
        fact("about", line.to_owned());
    }
    fact("model", format!("{}, {}", scenario.kind(), counted(graph.lp_count() as u64, "LP")));
    let lookaheads = || graph.links().iter().map(|link| link.lookahead);
    let declared = lookaheads().min().zip(lookaheads().max()).map(|(least, most)| {
        let span = if least == most { show(least) } else { format!("{} to {}", show(least), show(most)) };
        format!("{}, with lookahead {span}", count(graph.links().len() as u64))
    });
    let any = graph.any_lookahead.map(|lookahead| format!("any LP to any other, with lookahead {}", show(lookahead)));
    let links: Vec<String> = declared.into_iter().chain(any).collect();
    fact("links", if links.is_empty() { "none".to_owned() } else { links.join("; ") });
    fact("run", format!("seed {}, until {}", simulation.seed, ending(graph, simulation.end)));

    let machine = &simulation.machine;
    let (flow, work) = (word(json!(machine.flow)), word(json!(machine.work)));
    if simulation.engine == Engine::Sequential {
        fact("machine", format!("the sequential engine, {work} work"));
    } else {
        let (nodes, buffer) = (counted(machine.node_count() as u64, "node"), count(machine.buffer as u64));
        fact("machine", format!("{nodes}, {flow} flow, a buffer of {buffer}, {work} work"));
        fact("balance", simulation.policy.as_ref().map_or("off".to_owned(), |make| make().name().to_owned()));
    }
    table
}

/// What ends the run, to follow the word "until".
fn ending(graph: &Graph, end: Option<Time>) -> String {
    let limit = end.map_or("no event is left".to_owned(), |end| format!("time {}", number(graph.scale.units(end))));
    let names = some_of(graph.stoppers.keys().map(|&lp| graph.name(lp)), MOST_NAMES);
    match graph.stoppers.len() {
        0 => limit,
        1 => format!("{names} stops it, or else until {limit}"),
        _ => format!("one of {names} stops it, or else until {limit}"),
    }
}

/// The share of the whole model's expected work that some of its LPs have.
fn load(graph: &Graph, weight: f64) -> String {
    let all: f64 = graph.ids().map(|lp| graph.weight(lp)).sum();
    percent(if all > 0.0 { weight / all } else { 0.0 })
}

fn lps(prepared: &Prepared) -> Table {
    let graph = &*prepared.graph;
    let mut table = Table::new(["name", "node", "load", "sends to (lookahead)"]);
    for lp in graph.ids() {
        let target = |name: &str, lookahead| format!("{name} ({})", number(graph.scale.units(lookahead)));
        let links = graph.links_from(lp).iter().map(|link| target(&graph.name(link.to), link.lookahead));
        let targets = some_of(graph.any_lookahead.map(|any| target("any", any)).into_iter().chain(links), MOST_NAMES);
        let node = prepared.homes[lp.index()].to_string();
        table.row([&*graph.name(lp), &node, &load(graph, graph.weight(lp)), &targets]);
    }
    table
}

fn mapping(prepared: &Prepared) -> String {
    let (graph, machine) = (&*prepared.graph, &prepared.settings.machine);
    let mut members: Vec<Vec<LpId>> = vec![Vec::new(); machine.node_count()];
    graph.ids().for_each(|lp| members[prepared.homes[lp.index()]].push(lp));

    let mut table = Table::new(["node", "core", "LPs", "load", "names"]);
    for (node, (lps, core)) in
        members.iter().zip(machine.claim_cores(machine.node_count()).cores).enumerate().take(MOST_ROWS)
    {
        table.row([
            node.to_string(),
            core.map_or("-".to_owned(), |core| core.to_string()),
            count(lps.len() as u64),
            load(graph, lps.iter().map(|&lp| graph.weight(lp)).sum()),
            some_of(lps.iter().map(|&lp| graph.name(lp)), MOST_NAMES),
        ]);
    }
    if members.len() > MOST_ROWS {
        table.row(["...".to_owned()]);
    }
    let is_spread = members.iter().filter(|lps| !lps.is_empty()).count() > 1;
    let name = json!(machine.mapping);
    format!("Mapping ({})\n{table}\n  {}\n", name.as_str().unwrap_or("as listed"), one_line(&cut(prepared, is_spread)))
}

/// The links between nodes, whose least lookahead bounds how far nodes can run apart.
fn cut(prepared: &Prepared, is_spread: bool) -> String {
    let (graph, homes) = (&*prepared.graph, &prepared.homes);
    let show = |time: Time| number(graph.scale.units(time));
    let cut = || graph.links().iter().filter(|link| homes[link.from.index()] != homes[link.to.index()]);
    match (graph.any_lookahead.filter(|_| is_spread), cut().min_by_key(|link| link.lookahead)) {
        (Some(any), least) => {
            let least = least.map_or(any, |link| link.lookahead.min(any));
            format!("Every node may send to every other; the least lookahead between them is {}.", show(least))
        }
        (None, Some(link)) => format!(
            "It cuts {} of {}; the least lookahead between nodes is {}, on {} -> {}.",
            count(cut().count() as u64),
            counted(graph.links().len() as u64, "link"),
            show(link.lookahead),
            graph.name(link.from),
            graph.name(link.to)
        ),
        (None, None) => "It cuts no link.".to_owned(),
    }
}
