//! A run's result for a terminal.

mod balancing;
mod hang;
pub(super) mod model;
mod nodes;
mod recorded;

pub(super) use balancing::policy;
pub(super) use hang::{progress, schedules};

use super::{
    format::{count, counted, metric, number, one_line, percent, printable, seconds, simulated},
    study::bench::hot_lps,
    table::Table,
};
use crate::result::{Outcome, RunResult, Times};

/// Where sentences are broken.
const WIDTH: usize = 100;

/// The limit of a shorter run is not worth a word.
const TELLING_SECONDS: f64 = 0.1;

/// How many times the declared lookahead the least delay must be for a hint.
const FAR_ABOVE: f64 = 10.0;

/// The summary that `nullcube run` prints, without the result's warnings.
///
/// It tells of a failure or a hang first, then of the model's results, and last of how the engine ran.
pub fn summary(result: &RunResult) -> String {
    let sections = [
        Some(headline(result)),
        result.error.as_ref().map(|failure| paragraph("  ", &failure.message)),
        result.hang.as_ref().map(|hang| hang::story(hang, result)),
        model::section(&result.model),
        recorded::section(result),
        // A run that has lost a rank has no figures.
        (!result.digest.is_empty() || result.error.is_none()).then(|| format!("Engine\n{}", facts(result))),
        Some(hindrances(result).into_iter().map(|(label, text)| paragraph(&format!("{label}: "), &text)).collect())
            .filter(|text: &String| !text.is_empty()),
        nodes::table(result),
        nodes::mapping(result),
        balancing::section(result),
        lookahead_hint(result),
        hang::hunt(result),
    ];
    printable(&sections.into_iter().flatten().collect::<Vec<_>>().join("\n"))
}

fn headline(result: &RunResult) -> String {
    let time = simulated(result.time_reached, result);
    let ending = match result.outcome {
        Outcome::Stopped => format!("was stopped by the model at time {time}"),
        Outcome::Paused => format!("paused at time {time}"),
        Outcome::Drained => format!("drained at time {time}, with no event left"),
        Outcome::EndTime => format!("reached the end time, {time}"),
        Outcome::Hung => format!("the machine hung at time {time}"),
        Outcome::Failed => "failed".to_owned(),
        Outcome::Interrupted => format!("interrupted at time {time}; these are the results so far"),
    };
    format!("{}: {ending}\n", one_line(if result.name.is_empty() { "Run" } else { &result.name }))
}

fn facts(result: &RunResult) -> Table {
    let mut table = Table::default();
    let mut fact = |label: &str, text: String| table.row([label, &text]);
    if result.total_seconds > 0.0 {
        let real = if result.emulated { " of real time" } else { "" };
        fact("whole run", format!("{}{real}, from building the model to the result", seconds(result.total_seconds)));
    }
    let left = if result.events_left > 0 { format!(", and {} left", count(result.events_left)) } else { String::new() };
    fact("events", format!("{} executed{left}", count(result.events)));
    fact(
        "wall time",
        format!(
            "{}, at {} events/s",
            result.times().mark(&seconds(result.wall_seconds)),
            metric(result.events_per_second())
        ),
    );
    fact("other time", format!("{} of setup, {} of CPU", seconds(result.setup_seconds), seconds(result.cpu_seconds)));
    fact("machine", machine(result));
    result.topology.into_iter().for_each(|topology| fact("computer", topology.to_string()));
    if result.nodes.len() > 1 {
        let (real, null) = (counted(result.remote_messages, "message"), counted(result.null_messages, "null message"));
        fact("traffic", format!("{real} and {null} between nodes, {}", counted(result.jumps, "jump")));
    }
    fact("digest", result.digest.clone());
    table
}

/// What held the run back, as labelled sentences.
pub(super) fn hindrances(result: &RunResult) -> Vec<(String, String)> {
    let is_telling = result.emulated || result.total_seconds >= TELLING_SECONDS;
    let limit = result.limit.zip(result.advice.as_ref()).filter(|_| is_telling);
    let limit = limit.map(|(limit, advice)| (format!("Limited by {}", limit.label()), format!("{advice}.")));
    let lost = result.disturbed_nodes().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(node, share)| {
        (
            "Disturbed".to_owned(),
            format!("other programs had the core of node {node} for {} of the run.", percent(share)),
        )
    });
    let hot = hot_lps(&result.hot_lps).filter(|_| result.graph.lp_count > 1).map(|lps| ("Most work".to_owned(), lps));
    limit.into_iter().chain(lost).chain(hot).collect()
}

fn machine(result: &RunResult) -> String {
    let settings = &result.scenario["machine"];
    let word = |key: &str| settings[key].as_str().unwrap_or("unknown");
    let work = match result.times() {
        Times::Virtual => {
            format!("the virtual clock, schedule seed {}", settings["schedule_seed"].as_u64().unwrap_or(0))
        }
        _ => format!("{} work", word("work")),
    };
    if result.scenario["engine"] == "sequential" {
        return format!("the sequential engine, {work}");
    }
    let (nodes, buffer) = (counted(result.nodes.len() as u64, "node"), settings["buffer"].as_u64().unwrap_or_default());
    format!("{nodes}, {} flow, a buffer of {}, {work}", word("flow"), count(buffer))
}

fn lookahead_hint(result: &RunResult) -> Option<String> {
    let (declared, seen) = result.lookahead.zip(result.least_delay)?;
    // The least of many random draws is far above one tick, and yet of no use beside the gaps between events.
    let useful = result.time_reached / result.events as f64 / 100.0;
    let far = (declared * FAR_ABOVE).max(useful);
    let hint = format!(
        "the least lookahead is {}, but no delay between LPs was under {}. \
         If that always holds, declaring more lets nodes wait less.",
        number(declared),
        number(seen)
    );
    (seen > 0.0 && seen >= far && result.outcome.is_complete()).then(|| paragraph("Hint: ", &hint))
}

/// `text` broken into lines, the first after `lead` and the rest indented as far.
fn paragraph(lead: &str, text: &str) -> String {
    let indent = lead.chars().count();
    let (mut lines, mut column) = (lead.to_owned(), indent);
    for word in one_line(text).split_whitespace() {
        let length = word.chars().count();
        if column > indent && column + 1 + length > WIDTH {
            lines += &format!("\n{:indent$}", "");
            column = indent;
        } else if column > indent {
            lines.push(' ');
            column += 1;
        }
        lines += word;
        column += length;
    }
    lines + "\n"
}

/// A line for the rows of a list of `all` that follow the first `shown`, if any do.
fn and_more(all: u64, shown: usize) -> String {
    match all.saturating_sub(shown as u64) {
        0 => String::new(),
        more => format!("  ... and {} more\n", count(more)),
    }
}

#[cfg(test)]
mod tests;
