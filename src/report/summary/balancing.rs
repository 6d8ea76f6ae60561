//! What the policy decided, and what came of it.

use super::{and_more, paragraph};
use crate::{
    report::{
        format::{counted, percent, seconds, some_of},
        table::Table,
    },
    result::{Decision, RunResult},
};

const MOST_DECISIONS: usize = 5;
const MOST_MOVES: usize = 4;
const MOST_NODES: usize = 12;

/// The policy that ran. Where none was asked for, only the default one can have decided anything.
pub(in crate::report) fn policy(result: &RunResult) -> Option<&str> {
    match result.scenario["balance"]["policy"].as_str() {
        None | Some("off") if !result.decisions.is_empty() => Some("default"),
        named => named,
    }
}

pub(super) fn section(result: &RunResult) -> Option<String> {
    let policy = policy(result).filter(|&policy| policy != "off")?;
    if result.scenario["engine"] == "sequential" {
        return None;
    }
    let (moves, share) = (counted(result.migration_count, "move"), percent(result.balancing_share));
    let title = result.times().mark(&format!("Balancing by {policy}"));
    let mut text = format!("{title}\n  {moves}, {share} of the nodes' time");
    let pauses = &result.histograms.pause;
    if pauses.count > 0 {
        text += &format!("; pauses of {} at the median, {} at most", seconds(pauses.p50), seconds(pauses.max));
    }
    text.push('\n');
    // Decisions to move nothing are of interest only where there are no others.
    let any_moved = result.decisions.iter().any(|decision| decision.moves > 0);
    let decisions = result.decisions.iter().filter(|decision| decision.moves > 0 || !any_moved);
    let shown = if any_moved { MOST_DECISIONS } else { 1 };
    text.extend(decisions.clone().take(shown).map(|decision| describe(decision, result)));
    Some(text + &and_more(decisions.count() as u64, shown))
}

fn describe(decision: &Decision, result: &RunResult) -> String {
    let moves = result.migrations.iter().filter(|migration| migration.at_seconds == decision.at_seconds);
    let moves =
        some_of(moves.map(|moved| format!("{} from node {} to {}", moved.lp, moved.from, moved.to)), MOST_MOVES);
    let moves = if moves.is_empty() { counted(decision.moves as u64, "LP") } else { moves };
    let lead = format!("  at {}: ", seconds(decision.at_seconds));
    let text = paragraph(&lead, &format!("moved {moves} ({})", decision.reason));
    if decision.predicted_pi.is_empty() {
        return text;
    }
    let nodes = (0..decision.predicted_pi.len().min(MOST_NODES)).map(|node| format!("node {node}"));
    let mut table = Table::new(["pi".to_owned()].into_iter().chain(nodes));
    let lists =
        [("before", &decision.pi_before), ("predicted", &decision.predicted_pi), ("observed", &decision.observed_pi)];
    for (label, list) in lists.into_iter().filter(|(_, list)| !list.is_empty()) {
        table.row([label.to_owned()].into_iter().chain(list.iter().take(MOST_NODES).map(|pi| format!("{pi:.2}"))));
    }
    table.to_string().lines().fold(text, |text, line| format!("{text}    {line}\n"))
}
