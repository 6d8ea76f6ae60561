//! The story of a hang, and of the hunt for one.

use super::paragraph;
use crate::{
    host::FIRST_ROUGH_SEED,
    report::{
        format::{count, counted, seconds},
        table::Table,
    },
    result::{Hang, Holder, RunResult, Schedules},
};

const MOST_HOLDERS: usize = 4;

pub(super) fn story(hang: &Hang, result: &RunResult) -> String {
    let ring = hang.cycle.iter().chain(hang.cycle.first()).map(|wait| format!("node {}", wait.node));
    let opening = format!(
        "After {}, no node could ever go on. This was proved {} after the last event. \
         These wait for each other: {}.",
        progress(hang, result),
        result.times().mark(&seconds(hang.detected_after_seconds)),
        ring.collect::<Vec<_>>().join(" -> "),
    );
    let mut text = format!("The hang\n{}", paragraph("  ", &opening));
    for (step, wait) in hang.cycle.iter().enumerate() {
        text += &paragraph(&format!("  {}. ", step + 1), &wait.story);
    }
    text += &format!("\nPools\n{}", pools(hang, result));
    if !hang.advice.is_empty() {
        text += "\nWhat to try\n";
        text.extend(hang.advice.iter().map(|advice| paragraph("  - ", advice)));
    }
    text
}

/// How far the run had got. A model need not say which of its messages are new.
pub(in crate::report) fn progress(hang: &Hang, result: &RunResult) -> String {
    match hang.generated {
        0 => format!("{} had been executed", counted(result.events, "event")),
        generated => format!("{} had been generated", counted(generated, "message")),
    }
}

/// Sentences on the schedules that were tried. A command is the last of them, so that it can have a line to itself.
pub(in crate::report) fn schedules(result: &RunResult) -> Vec<String> {
    let Some(Schedules { first_seed, tried, hung, failed, replay }) = &result.schedules else { return Vec::new() };
    let failures = if failed.is_empty() { String::new() } else { format!(", and {} failed", failed.len()) };
    let tally = format!("{} of {} hung{failures}.", hung.len(), counted(*tried as u64, "schedule"));
    let sequel = match hung.first().or(failed.first()) {
        Some(seed) => format!("The first had schedule seed {seed}, and this command replays it:"),
        None if result.scenario["machine"]["flow"] != "ipsc" => "Only `ipsc` flow can hang (--flow ipsc).".to_owned(),
        None if *first_seed < FIRST_ROUGH_SEED => format!(
            "Add --schedule-seed {FIRST_ROUGH_SEED} for schedules that stall nodes as a very busy computer would, \
             or try another --seed."
        ),
        None => "Try more schedules, or another --seed.".to_owned(),
    };
    [format!("{tally} {sequel}")].into_iter().chain(replay.clone()).collect()
}

pub(super) fn hunt(result: &RunResult) -> Option<String> {
    let sentences = schedules(result);
    let (first, command) = sentences.split_first()?;
    let command: String = command.iter().map(|line| format!("    {line}\n")).collect();
    Some(format!("Schedules\n{}{command}", paragraph("  ", first)))
}

/// A row for each node, and more for a pool that several links fill.
fn pools(hang: &Hang, result: &RunResult) -> Table {
    let mut table = Table::new(["node", "pi", "held", "slots", "", "filled by"]);
    for (node, pool) in hang.pools.iter().enumerate() {
        let pi = result.nodes.get(node).map_or("-".to_owned(), |node| format!("{:.2}", node.pi));
        let state = if pool.held >= pool.capacity { "full" } else { "" };
        let rest = pool.holders.len().checked_sub(MOST_HOLDERS).filter(|&rest| rest > 0);
        let rest = rest.map(|rest| format!("and {}", counted(rest as u64, "more link")));
        let mut holders = pool.holders.iter().take(MOST_HOLDERS).map(describe).chain(rest);
        let first = holders.next().unwrap_or_default();
        table.row([&node.to_string(), &pi, &count(pool.held), &count(pool.capacity), state, &first]);
        holders.for_each(|holder| table.row(["", "", "", "", "", &holder]));
    }
    table
}

fn describe(holder: &Holder) -> String {
    let kinds = [(holder.messages, "message"), (holder.nulls, "null message")];
    let held: Vec<String> =
        kinds.into_iter().filter(|&(held, _)| held > 0).map(|(held, noun)| counted(held, noun)).collect();
    format!("{} -> {}: {}", holder.from, holder.to, held.join(" and "))
}
