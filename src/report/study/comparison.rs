//! Two benchmarks side by side.

use super::{Sheet, Study, dagger, describe, level, or_dash};
use crate::{
    report::{csv::Csv, format, table::Table},
    result::{ComparedRow, Comparison, Estimate},
};
use serde_json::json;

pub(in crate::report) const ABOUT: &str = "A ratio is the old mean time over the new, so above 1 the new is faster. \
    Its interval covers only the spread within each benchmark.";

impl Study for Comparison {
    fn sheet(&self) -> Sheet {
        let mut sheet = Sheet::new(None, &self.warnings);
        sheet.heading(format!("{} against {}", self.new.file, self.old.file));
        sheet.table(self.table());
        sheet.text(ABOUT);
        if self.rows.iter().any(|row| row.ratio.n == 1) {
            sheet.text(super::FROM_ONE);
        }
        sheet.heading("Measured on");
        self.hosts().into_iter().for_each(|host| sheet.text(host));
        sheet
    }

    fn csv(&self) -> String {
        let header = "scenario nodes emulated old_seconds new_seconds old_speedup new_speedup \
            ratio ratio_low ratio_high total_ratio total_ratio_low total_ratio_high";
        let mut csv = Csv::new(header.split_whitespace());
        for row in self.rows.iter().map(|row| json!(row)) {
            let plain = header.split_whitespace().take(7).map(|key| row[key].clone());
            let ratios = ["ratio", "total_ratio"].map(|key| ["mean", "low", "high"].map(|end| row[key][end].clone()));
            csv.row(plain.chain(ratios.into_iter().flatten()));
        }
        csv.finish()
    }
}

impl Comparison {
    pub(in crate::report) fn hosts(&self) -> [String; 2] {
        [("New", &self.new), ("Old", &self.old)].map(|(which, side)| format!("{which}: {}", describe(&side.host)))
    }

    pub(in crate::report) fn table(&self) -> Table {
        let interval = format!("{} interval", level(self.confidence));
        let header = [
            "scenario",
            "nodes",
            "old time",
            "new time",
            "ratio",
            &interval,
            "verdict",
            "whole run's ratio",
            "speedup",
        ];
        let mut table = Table::new(header);
        self.rows.iter().for_each(|row| table.row(cells(row)));
        table
    }
}

fn cells(row: &ComparedRow) -> [String; 9] {
    let ends = |ratio: &Estimate| Some(format!("{:.2} to {:.2}", ratio.low?, ratio.high?));
    let mean = |ratio: &Estimate| format!("{:.2}{}", ratio.mean, dagger(ratio.n));
    let verdict = match (row.ratio.low, row.ratio.high) {
        (Some(low), _) if low > 1.0 => "faster",
        (_, Some(high)) if high < 1.0 => "slower",
        _ => "unclear",
    };
    [
        format!("{}{}", row.scenario, if row.emulated { " (emulated)" } else { "" }),
        row.nodes.to_string(),
        format::seconds(row.old_seconds),
        format::seconds(row.new_seconds),
        mean(&row.ratio),
        or_dash(ends(&row.ratio)),
        verdict.to_owned(),
        or_dash(
            row.total_ratio
                .map(|ratio| mean(&ratio) + &ends(&ratio).map_or(String::new(), |ends| format!(" ({ends})"))),
        ),
        or_dash(row.old_speedup.zip(row.new_speedup).map(|(old, new)| format!("{old:.2} -> {new:.2}"))),
    ]
}
