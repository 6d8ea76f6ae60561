//! Speedups, and why they fall short.

use super::{FROM_ONE, Sheet, Study, dagger, describe, level, or_dash};
use crate::{
    report::{format, table::Table},
    result::{Activity, BenchResult, BenchRow, BenchScenario, StudyOutcome},
    study::statistics::{deviation, mean},
};
use std::fmt;

/// Beyond this many nodes, a row's time split shows only its least and its most busy one.
const MOST_NODES: usize = 8;

/// The tables that `nullcube bench` prints, followed by any warnings.
impl fmt::Display for BenchResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.sheet().fmt(f)
    }
}

impl Study for BenchResult {
    fn sheet(&self) -> Sheet {
        let mut sheet = Sheet::new(self.error.clone(), &self.warnings);
        if self.outcome == StudyOutcome::Hung {
            sheet.heading("The modelled machine hung");
            sheet.text("The measurement stopped at that run, so the tables hold only the runs before it.");
        }
        for scenario in &self.scenarios {
            let rows: Vec<&BenchRow> = self.rows_of(scenario).collect();
            if rows.iter().all(|row| row.seconds.is_empty()) {
                sheet.heading(format!("{}: not measured", scenario.name));
                continue;
            }
            let emulated = if scenario.emulated { " (emulated: not real speedup)" } else { "" };
            let events = format::counted(scenario.events, "event");
            sheet.heading(format!("{}: {events}, digest {}{emulated}", scenario.name, scenario.digest));
            sheet.table(speedups(scenario, &rows, self.confidence));
            let baseline = if scenario.baseline == "parallel" { "one node" } else { "the reference engine" };
            sheet.text(format!("Speedup is against {baseline}, the faster way to run on one plain thread."));
            if scenario.sequential_seconds.len() == 1 || rows.iter().any(|row| row.seconds.len() == 1) {
                sheet.text(FROM_ONE);
            }
            if let Some(bound) = scenario.critical_path_bound {
                sheet.text(format!("The model's critical path allows at most {}.", format::significant(bound, 3)));
            }
            explain(&mut sheet, scenario, &rows);
        }
        sheet.heading("Measured on");
        sheet.text(describe(&self.host));
        let runs = format::counted(self.runs as u64, "timed run");
        sheet.text(format!("{runs} for each row, in turns; ± is their standard deviation."));
        sheet
    }

    /// One row for each scenario and node count. The time split is in seconds over all nodes.
    #[cfg(feature = "cli")]
    fn csv(&self) -> String {
        use serde_json::{Value, json};

        const OF_ROW: &str = "scenario nodes emulated mean_seconds deviation_seconds events_per_second speedup \
            speedup_low speedup_high efficiency nulls_per_message";
        const OF_SCENARIO: &str = "baseline baseline_seconds critical_path_bound events digest";
        const OF_NODES: &str = "executing messaging waiting_for_clock waiting_for_buffer migrating idle";
        let header = [OF_ROW, "runs", OF_SCENARIO, OF_NODES].into_iter().flat_map(str::split_whitespace);
        let mut csv = crate::report::csv::Csv::new(header);
        let pick = |value: Value, keys: &str| keys.split_whitespace().map(|key| value[key].clone()).collect::<Vec<_>>();
        for scenario in &self.scenarios {
            for row in self.rows_of(scenario).filter(|row| !row.seconds.is_empty()) {
                let total = |key| json!(row.time.iter().filter_map(|split| json!(split)[key].as_f64()).sum::<f64>());
                let (own, shared) = (pick(json!(row), OF_ROW), pick(json!(scenario), OF_SCENARIO));
                let split = OF_NODES.split_whitespace().map(total);
                csv.row(own.into_iter().chain([json!(row.seconds.len())]).chain(shared).chain(split));
            }
        }
        csv.finish()
    }
}

fn speedups(scenario: &BenchScenario, rows: &[&BenchRow], confidence: f64) -> Table {
    let speedup = if scenario.emulated { "emulated speedup" } else { "speedup" };
    let interval = format!("{} interval", level(confidence));
    let mut table = Table::new(["nodes", "time", "±", "events/s", speedup, &interval, "efficiency"]);
    let mut add = |name: String, seconds: &[f64], row: &BenchRow| {
        let time = mean(seconds).filter(|&time| time > 0.0);
        table.row([
            name,
            or_dash(time.map(|time| format::seconds(time) + dagger(seconds.len()))),
            or_dash(deviation(seconds).zip(time).map(|(spread, time)| format::percent(spread / time))),
            or_dash(time.map(|time| format::metric(scenario.events as f64 / time))),
            or_dash(row.speedup.map(|speedup| format!("{speedup:.2}{}", dagger(seconds.len())))),
            or_dash(row.speedup_low.zip(row.speedup_high).map(|(low, high)| format!("{low:.2} to {high:.2}"))),
            or_dash(row.efficiency.map(format::percent)),
        ]);
    };
    add("reference".to_owned(), &scenario.sequential_seconds, &BenchRow::default());
    if rows.iter().all(|row| row.nodes != 1) {
        add("1".to_owned(), &scenario.one_node_seconds, &BenchRow::default());
    }
    rows.iter().for_each(|row| add(row.nodes.to_string(), &row.seconds, row));
    table
}

fn explain(sheet: &mut Sheet, scenario: &BenchScenario, rows: &[&BenchRow]) {
    let rows = || rows.iter().filter(|row| row.nodes > 1 && !row.time.is_empty());
    if rows().next().is_none() {
        return;
    }
    sheet.heading(format!("{}: where the time went, in the run of median time", scenario.name));
    let mut table = Table::new(["nodes", "node"].into_iter().chain(Activity::ALL.map(Activity::label)));
    for row in rows() {
        let mut nodes: Vec<_> = row.time.iter().enumerate().collect();
        if nodes.len() > MOST_NODES {
            nodes.sort_by(|a, b| b.1.executing.total_cmp(&a.1.executing));
            nodes.drain(1..nodes.len() - 1);
        }
        for (node, split) in nodes {
            let shares = split.parts().map(|(_, seconds)| format::percent(seconds / split.total().max(1e-12)));
            table.row([row.nodes.to_string(), node.to_string()].into_iter().chain(shares));
        }
    }
    sheet.table(table);
    if rows().any(|row| row.time.len() > MOST_NODES) {
        sheet.text(format!("Of more than {MOST_NODES} nodes, only the busiest and the least busy are shown."));
    }
    for row in rows() {
        let nulls = row.nulls_per_message.map_or("no real message crossed nodes".to_owned(), |nulls| {
            format!("{} null messages for each real one", format::significant(nulls, 2))
        });
        let link = row.bottleneck.as_ref().map_or(String::new(), |link| {
            let (waited, lookahead) = (format::seconds(link.seconds), format::number(link.lookahead));
            format!("; node {} waited {waited} for {} -> {} (lookahead {lookahead})", link.to_node, link.from, link.to)
        });
        sheet.text(format!("On {} nodes, {nulls}{link}.", row.nodes));
    }
}
