//! Records as a table, for both the terminal and the page.

use super::{
    format::{count, number, significant, simulated},
    table::Table,
};
use crate::result::{Record, RunResult};

/// A heading, and how to get a record's cell under it.
pub(super) type Column = (&'static str, fn(&Record) -> Option<String>);

pub(super) const KIND: Column = ("kind", |record| Some(record.kind.to_string()));
pub(super) const LPS: Column = ("LPs", |record| record.lp_count.map(|lps| count(lps as u64)));
pub(super) const COUNT: Column = ("count", |record| Some(count(record.count)));
pub(super) const RATE: Column = ("rate", |record| record.rate.map(figure));
pub(super) const MEAN: Column = ("mean", |record| record.mean.map(figure));
pub(super) const SD: Column = ("sd", |record| record.sd.map(figure));
pub(super) const MIN: Column = ("min", |record| record.min.map(figure));
pub(super) const P50: Column = ("p50", |record| record.p50.map(percentile));
pub(super) const P90: Column = ("p90", |record| record.p90.map(percentile));
pub(super) const P95: Column = ("p95", |record| record.p95.map(percentile));
pub(super) const P99: Column = ("p99", |record| record.p99.map(percentile));
pub(super) const MAX: Column = ("max", |record| record.max.map(figure));

/// A row for each labelled record. Columns in which no record has a figure are left out.
pub(super) fn table(heading: &str, columns: &[Column], records: &[(&str, &Record)]) -> Table {
    let is_used = |(_, cell): &&Column| records.iter().any(|(_, record)| cell(record).is_some());
    let columns: Vec<&Column> = columns.iter().filter(is_used).collect();
    let mut table = Table::new([heading].into_iter().chain(columns.iter().map(|(heading, _)| *heading)));
    for (label, record) in records {
        let cells = columns.iter().map(|(_, cell)| cell(record).unwrap_or_default());
        table.row([(*label).to_owned()].into_iter().chain(cells));
    }
    table
}

/// The words for the warm-up, to follow a phrase about the records.
pub(super) fn warm_up(result: &RunResult) -> String {
    let warm_up = result.recorded.warm_up;
    if warm_up > 0.0 { format!(", after a warm-up of {}", simulated(warm_up, result)) } else { String::new() }
}

fn figure(value: f64) -> String {
    if value.fract() == 0.0 { number(value) } else { significant(value, 4) }
}

/// A percentile is good to 0.8%, so a fourth digit would mean nothing.
fn percentile(value: f64) -> String {
    if value.fract() == 0.0 { number(value) } else { significant(value, 3) }
}
