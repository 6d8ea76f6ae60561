//! A run's figures by node, by decision, and for the whole.

use crate::{
    report::{
        format::{self, count, number, seconds},
        html::{draw, page},
    },
    result::{Decision, NodeResult, RunResult},
};
use maud::{Markup, html};

const MOST_BARS: usize = 32;
const MOST_DECISIONS: usize = 100;

pub(super) fn nodes(result: &RunResult) -> Markup {
    let each = result.nodes.len().div_ceil(MOST_BARS).max(1);
    let bar = |(index, nodes): (usize, &[NodeResult])| {
        let first = index * each;
        let label = if nodes.len() == 1 {
            format!("node {first}")
        } else {
            format!("nodes {first}–{}", first + nodes.len() - 1)
        };
        (label, draw::summed(nodes.iter().map(|node| &node.time)))
    };
    let bars: Vec<_> = result.nodes.chunks(each).enumerate().map(bar).collect();
    let row = |(index, node): (usize, &NodeResult)| {
        vec![
            format!("node {index}"),
            node.rank.map(|rank| rank.to_string()).unwrap_or_default(),
            node.host.clone().unwrap_or_default(),
            node.core.map(|core| core.to_string()).unwrap_or_default(),
            count(node.lps as u64),
            count(node.events),
            pi(node.pi),
            format::significant(node.lambda, 3),
            seconds(node.psi),
            count(node.buffer_peak),
            node.reserved.map(count).unwrap_or_default(),
        ]
    };
    let [lambda, psi] = ["lambda, per second", "psi"].map(|label| page::timed(label, result.times()));
    let headings = ["", "rank", "host", "core", "LPs", "events", "pi", &lambda, &psi, "buffer peak", "reserved"];
    let table = page::table(&headings, &result.nodes.iter().enumerate().map(row).collect::<Vec<_>>());
    // A node also waits for an overloaded one, and the link between them is then not to blame.
    let is_to_blame = result.limit.is_none_or(|limit| limit == crate::result::Limit::Lookahead);
    let about = result.bottleneck.as_ref().filter(|_| is_to_blame).map(|link| {
        format!(
            "Node {} waited longest, {}, for the clock of {} → {} from node {}, whose lookahead is {}.",
            link.to_node,
            page::timed(&seconds(link.seconds), result.times()),
            link.from,
            link.to,
            link.from_node,
            number(link.lookahead),
        )
    });
    let body = html! { (draw::time_split(&bars, result.times())) (table) };
    page::section(&page::timed("Each node's wall-clock time", result.times()), &about.unwrap_or_default(), body)
}

pub(super) fn decisions(result: &RunResult) -> Markup {
    let highest = |pis: &[f64]| pis.iter().copied().reduce(f64::max).map(pi).unwrap_or_default();
    let row = |decision: &Decision| {
        let moved = result.migrations.iter().filter(|moved| moved.at_seconds == decision.at_seconds);
        let moved = moved.take(3).map(|moved| format!("{} to\u{a0}node\u{a0}{}", page::clip(&moved.lp, 40), moved.to));
        vec![
            seconds(decision.at_seconds),
            page::clip(&decision.reason, 300),
            match decision.moves {
                0 => "none".to_owned(),
                1..=3 if !result.migrations.is_empty() => moved.collect::<Vec<_>>().join(", "),
                moves => format::counted(moves as u64, "LP"),
            },
            if decision.moves > 0 { seconds(decision.pause_seconds) } else { String::new() },
            highest(&decision.pi_before),
            highest(&decision.predicted_pi),
            highest(&decision.observed_pi),
        ]
    };
    let rows: Vec<_> = result.decisions.iter().take(MOST_DECISIONS).map(row).collect();
    let [at, pause] = ["at", "pause"].map(|label| page::timed(label, result.times()));
    let body = html! {
        (page::table(&[&at, "reason", "moved", &pause, "pi before", "pi predicted", "pi after"], &rows))
        (page::left_out(result.decisions.len() - rows.len(), "decisions"))
    };
    let share = format::percent(result.balancing_share);
    page::section(
        "Decisions",
        &format!("Balancing took {share} of the nodes' time. Each pi is the highest node's."),
        body,
    )
}

pub(super) fn details(result: &RunResult) -> Markup {
    let facts = [
        ("digest", Some(result.digest.clone())),
        ("events left", Some(count(result.events_left))),
        ("new messages", Some(count(result.generated))),
        ("null messages", Some(count(result.null_messages))),
        ("jumps to the next event", Some(count(result.jumps))),
        ("least lookahead declared", result.lookahead.map(number)),
        ("least delay seen", result.least_delay.map(number)),
        ("computer", result.topology.map(|topology| topology.to_string())),
        ("setup time", Some(seconds(result.setup_seconds))),
        ("processor time", Some(seconds(result.cpu_seconds))),
    ];
    let facts: Vec<_> = facts.into_iter().filter_map(|(label, value)| Some((label.to_owned(), value?))).collect();
    page::section("Details", result.times().caveat(), page::facts(&facts))
}

fn pi(pi: f64) -> String {
    if pi.abs() < 100.0 { format!("{pi:.2}") } else { format::significant(pi, 3) }
}
