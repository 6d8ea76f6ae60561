//! What each node did, and which LPs it ended with.

use super::{and_more, paragraph};
use crate::{
    report::{
        format::{count, percent, some_of},
        table::Table,
    },
    result::{Activity, NodeResult, RunResult},
};

const MOST_NODES: usize = 32;
/// The most LPs whose mapping is still worth reading.
const MOST_LPS: usize = 64;

fn heading(activity: Activity) -> &'static str {
    match activity {
        Activity::WaitingForClock => "clock wait",
        Activity::WaitingForBuffer => "buffer wait",
        other => other.label(),
    }
}

fn share(node: &NodeResult, activity: Activity) -> f64 {
    let part = node.time.parts().find(|&(known, seconds)| known == activity && seconds > 0.0);
    part.map_or(0.0, |(_, seconds)| seconds / node.time.total())
}

/// Activities that no node spent a visible share of its time on are left out.
pub(super) fn table(result: &RunResult) -> Option<String> {
    if result.nodes.is_empty() || result.scenario["engine"] == "sequential" {
        return None;
    }
    let is_visible = |&activity: &Activity| result.nodes.iter().any(|node| share(node, activity) >= 0.0005);
    let activities: Vec<Activity> = Activity::ALL.into_iter().filter(is_visible).collect();
    let reserves = result.nodes.iter().any(|node| node.reserved.is_some());
    let has_ranks = result.nodes.iter().any(|node| node.rank.is_some());
    let places = ["node"].into_iter().chain(["rank", "host"].into_iter().filter(|_| has_ranks));
    let header = places.chain(["core", "LPs", "events", "pi", "buffer peak"]);
    let mut table =
        Table::new(header.chain(reserves.then_some("reserved")).chain(activities.iter().copied().map(heading)));
    for (index, node) in result.nodes.iter().enumerate().take(MOST_NODES) {
        let mut cells = vec![
            index.to_string(),
            node.core.map_or("-".to_owned(), |core| core.to_string()),
            count(node.lps as u64),
            count(node.events),
            format!("{:.2}", node.pi),
            count(node.buffer_peak),
        ];
        cells.splice(1..1, node.rank.map(|rank| rank.to_string()).into_iter().chain(node.host.clone()));
        cells.extend(reserves.then(|| count(node.reserved.unwrap_or_default())));
        cells.extend(activities.iter().map(|&activity| percent(share(node, activity))));
        table.row(cells);
    }
    Some(format!("{}\n{table}{}", result.times().mark("Nodes"), and_more(result.nodes.len() as u64, MOST_NODES)))
}

pub(super) fn mapping(result: &RunResult) -> Option<String> {
    let (graph, nodes) = (&result.graph, result.nodes.len());
    if !(2..=MOST_NODES).contains(&nodes) || graph.lp_count > MOST_LPS || graph.lps.is_empty() {
        return None;
    }
    let moved = graph.lps.iter().any(|lp| lp.first_node != lp.final_node);
    let mut text = match (result.migration_count, moved) {
        (0, _) => "Mapping\n",
        (_, false) => "Final mapping, the same as the first\n",
        (_, true) => "Final mapping (* started elsewhere)\n",
    }
    .to_owned();
    for node in 0..nodes {
        let here = graph.lps.iter().filter(|lp| lp.final_node == node);
        let names =
            some_of(here.map(|lp| format!("{}{}", lp.name, if lp.first_node == node { "" } else { "*" })), MOST_LPS);
        text += &paragraph(&format!("  node {node}  "), if names.is_empty() { "-" } else { &names });
    }
    Some(text)
}
