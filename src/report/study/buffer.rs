//! The smallest buffer, and how the sizes around it fared.

use super::{Sheet, Study, or_dash};
use crate::{
    host::Clock,
    report::{csv::Csv, format, table::Table},
    result::{BufferResult, BufferSize, StudyOutcome},
};
use serde_json::json;

impl Study for BufferResult {
    fn sheet(&self) -> Sheet {
        let mut sheet = Sheet::new(self.error.clone(), &[]);
        sheet.heading(format!("{} {}: {}", self.name, machine(self), finding(self)));
        sheet.table(table(self));
        advice(self).into_iter().for_each(|sentence| sheet.text(sentence));
        sheet
    }

    fn csv(&self) -> String {
        let mut csv =
            Csv::new(["buffer", "runs", "hung", "median_generated_at_hang", "median_events_at_hang", "share_hung"]);
        for size in &self.sizes {
            let medians = [&size.generated_at_hang, &size.events_at_hang].map(|counts| json!(median(counts)));
            let counts = [size.buffer, size.runs, size.hung].map(|count| json!(count));
            csv.row(counts.into_iter().chain(medians).chain([json!(share(size))]));
        }
        csv.finish()
    }
}

/// What one of a size's runs is called.
pub(in crate::report) fn run(result: &BufferResult) -> &'static str {
    if result.clock == Clock::Virtual { "schedule" } else { "run" }
}

pub(in crate::report) fn machine(result: &BufferResult) -> String {
    let node = if result.clock == Clock::Virtual { "virtual node" } else { "node" };
    format!("in ipsc flow on {}", format::counted(result.nodes as u64, node))
}

pub(in crate::report) fn finding(result: &BufferResult) -> String {
    let runs = format::counted(result.runs as u64, run(result));
    let so_far = if result.outcome == StudyOutcome::Complete { "" } else { " so far" };
    result.smallest.map_or(format!("no buffer{so_far} completed {runs}"), |smallest| {
        format!("the smallest buffer{so_far} that completed {runs} is {}", format::count(smallest as u64))
    })
}

pub(in crate::report) fn table(result: &BufferResult) -> Table {
    // A model need not say which of its messages are new.
    let generates = result.sizes.iter().flat_map(|size| &size.generated_at_hang).any(|&generated| generated > 0);
    let progress = format!("median {} before a hang", if generates { "messages" } else { "events" });
    let mut table = Table::new(["buffer", "hung", "share", &progress]);
    for size in &result.sizes {
        let before = median(if generates { &size.generated_at_hang } else { &size.events_at_hang });
        table.row([
            format::count(size.buffer as u64),
            format!("{} of {}", size.hung, size.runs),
            format::percent(share(size)),
            or_dash(before.map(format::count)),
        ]);
    }
    table
}

pub(in crate::report) fn advice(result: &BufferResult) -> Vec<String> {
    let Some(largest) = result.sizes.iter().rfind(|size| size.hung > 0) else { return Vec::new() };
    let sentences = match largest.first_hung.filter(|_| result.clock == Clock::Virtual) {
        Some(seed) => [
            format!("All runs had seed {}. Other seeds move the edge, so leave a margin.", result.first_seed),
            format!(
                "To replay the hang nearest to the edge, give `run` the same flags and \
                 `--clock virtual --flow ipsc --buffer {} --schedule-seed {seed}`.",
                largest.buffer
            ),
        ],
        None => [
            "Other seeds and thread timing move the edge, so leave a margin.".to_owned(),
            "With `--clock virtual` the search is quicker, and each hang can be replayed.".to_owned(),
        ],
    };
    sentences.into()
}

pub(in crate::report) fn share(size: &BufferSize) -> f64 {
    size.hung as f64 / size.runs.max(1) as f64
}

fn median(counts: &[u64]) -> Option<u64> {
    let mut sorted = counts.to_vec();
    sorted.sort_unstable();
    let upper = *sorted.get(sorted.len() / 2)?;
    Some(upper.midpoint(sorted[(sorted.len() - 1) / 2]))
}
