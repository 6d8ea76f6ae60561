//! Speedups, and why they fall short.

use super::{FROM_ONE, Sheet, Study, dagger, describe, level, or_dash};
use crate::{
    report::{format, table::Table},
    result::{Activity, BenchResult, BenchRow, BenchScenario, HotLp, Limit, Prediction, StudyOutcome, TrafficCosts},
    study::statistics::{deviation, mean},
};
use std::fmt;

/// Beyond this many nodes, a row's time split shows only its least and its most busy one.
const MOST_NODES: usize = 8;

/// An LP with less than this share of the work is not worth naming.
const HOT: f64 = 0.02;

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
            headline(&rows).into_iter().for_each(|line| sheet.text(line));
            sheet.table(speedups(scenario, &rows, self.confidence));
            let baseline = if scenario.baseline == "parallel" { "one node" } else { "the reference engine" };
            sheet.text(format!("Speedup is against {baseline}, the faster way to run on one plain thread."));
            if scenario.sequential_seconds.len() == 1 || rows.iter().any(|row| row.seconds.len() == 1) {
                sheet.text(FROM_ONE);
            }
            if let Some(bound) = scenario.critical_path_bound {
                sheet.text(format!(
                    "The model's critical path allows a speedup of at most {}.",
                    format::significant(bound, 3)
                ));
            }
            hot_lps(&scenario.hot_lps)
                .into_iter()
                .for_each(|lps| sheet.text(format!("The LPs with most work are {lps}.")));
            let predictions: Vec<&Prediction> = self.predictions_of(scenario).collect();
            advice(&rows, &[]).into_iter().for_each(|line| sheet.text(line));
            explain(&mut sheet, scenario, &rows);
            if !predictions.is_empty() {
                sheet.heading(format!("{}: predicted, not measured", scenario.name));
                sheet.table(predicted(&predictions, &rows));
                advice(&[], &predictions).into_iter().for_each(|line| sheet.text(line));
            }
        }
        if !self.predictions.is_empty() {
            sheet.heading("How the predictions were made");
            method(self.traffic.as_ref()).into_iter().for_each(|line| sheet.text(line));
        }
        sheet.heading("Measured on");
        sheet.text(describe(&self.host));
        let runs = format::counted(self.runs as u64, "timed run");
        sheet.text(format!("{runs} for each row, in turns; ± is their standard deviation."));
        sheet
    }

    /// One row for each scenario and node count. The time split is in seconds over all nodes. Predictions have columns of
    /// their own, so that nothing takes them for measurements.
    #[cfg(feature = "cli")]
    fn csv(&self) -> String {
        use serde_json::{Value, json};

        const OF_ROW: &str = "scenario nodes emulated mean_seconds deviation_seconds events_per_second speedup \
            speedup_low speedup_high efficiency nulls_per_message";
        const OF_SCENARIO: &str = "baseline baseline_seconds critical_path_bound events digest";
        const OF_NODES: &str = "executing messaging waiting_for_clock waiting_for_buffer migrating idle";
        const OF_WHOLE: &str = "total_seconds total_speedup limit";
        const OF_PREDICTION: &str = "speedup speedup_low speedup_high total_speedup limit";
        let of_prediction = if self.predictions.is_empty() { "" } else { OF_PREDICTION };
        let measured = [OF_ROW, "runs", OF_SCENARIO, OF_NODES, OF_WHOLE].into_iter().flat_map(str::split_whitespace);
        let measured: Vec<String> = measured.map(str::to_owned).collect();
        let predicted = of_prediction.split_whitespace().map(|key| format!("predicted_{key}"));
        let mut csv = crate::report::csv::Csv::new(measured.iter().cloned().chain(predicted));
        let pick = |value: Value, keys: &str| keys.split_whitespace().map(|key| value[key].clone()).collect::<Vec<_>>();
        for scenario in &self.scenarios {
            for row in self.rows_of(scenario).filter(|row| !row.seconds.is_empty()) {
                let total = |key| json!(row.time.iter().filter_map(|split| json!(split)[key].as_f64()).sum::<f64>());
                let (own, shared) = (pick(json!(row), OF_ROW), pick(json!(scenario), OF_SCENARIO));
                let split = OF_NODES.split_whitespace().map(total);
                let beside =
                    pick(json!(self.predictions_of(scenario).find(|one| one.nodes == row.nodes)), of_prediction);
                let cells = own.into_iter().chain([json!(row.seconds.len())]).chain(shared).chain(split);
                csv.row(cells.chain(pick(json!(row), OF_WHOLE)).chain(beside));
            }
            for one in
                self.predictions_of(scenario).filter(|one| self.rows_of(scenario).all(|row| row.nodes != one.nodes))
            {
                let place = pick(json!(one), "scenario nodes").into_iter().chain(std::iter::repeat(Value::Null));
                csv.row(place.take(measured.len()).chain(pick(json!(one), OF_PREDICTION)));
            }
        }
        csv.finish()
    }
}

/// The row whose whole run is fastest, with that speedup. Where the whole run was not timed, `speedup` decides.
pub(in crate::report) fn best<'a>(rows: &[&'a BenchRow]) -> Option<(&'a BenchRow, f64)> {
    rows.iter().filter_map(|&row| Some((row, row.total_speedup.or(row.speedup)?))).max_by(|a, b| a.1.total_cmp(&b.1))
}

fn headline(rows: &[&BenchRow]) -> Option<String> {
    let (row, _) = best(rows)?;
    let (nodes, mark) = (format::counted(row.nodes as u64, "node"), dagger(row.seconds.len()));
    let speedup = if row.emulated { "an emulated speedup" } else { "a speedup" };
    Some(match row.total_speedup? {
        best if best <= 1.0 && rows.len() > 1 => "No node count made the whole run faster than one thread.".to_owned(),
        best => format!("At best, the whole run has {speedup} of {best:.2}{mark}, on {nodes}."),
    })
}

/// Such as `hub (28%), lp7 (2.5%)`, unless no LP stands out.
pub(in crate::report) fn hot_lps(lps: &[HotLp]) -> Option<String> {
    let hot: Vec<String> = lps
        .iter()
        .filter(|lp| lp.share >= HOT)
        .map(|lp| format!("{} ({})", lp.name, format::percent(lp.share)))
        .collect();
    (!hot.is_empty()).then(|| format::some_of(hot, 5))
}

/// What to do about each limit, as it shows on the fewest nodes.
pub(in crate::report) fn advice(rows: &[&BenchRow], predictions: &[&Prediction]) -> Vec<String> {
    let measured = rows.iter().filter(|row| row.nodes > 1 || rows.len() == 1);
    let measured = measured.filter_map(|row| Some((row.limit?, "is", row.nodes, row.advice.as_ref()?)));
    let predicted =
        predictions.iter().filter_map(|one| Some((one.limit, "is predicted to be", one.nodes, one.advice.as_ref()?)));
    let mut all: Vec<_> = measured.chain(predicted).collect();
    all.dedup_by_key(|one| (one.0, one.1));
    let sentence = |(limit, verb, nodes, advice): (Limit, _, usize, _)| {
        format!("On {}, the limit {verb} {}: {advice}.", format::counted(nodes as u64, "node"), limit.label())
    };
    all.into_iter().map(sentence).collect()
}

/// The predictions, each beside its measurement if there is one.
pub(in crate::report) fn predicted(predictions: &[&Prediction], rows: &[&BenchRow]) -> Table {
    let measured = |one: &Prediction| rows.iter().find(|row| row.nodes == one.nodes)?.speedup;
    let columns = if predictions.iter().any(|one| measured(one).is_some()) { 7 } else { 5 };
    let header = ["nodes", "predicted whole run", "predicted speedup", "range", "limit", "measured speedup", "error"];
    let mut table = Table::new(&header[..columns]);
    for one in predictions {
        let cells = [
            one.nodes.to_string(),
            format!("{:.2}", one.total_speedup),
            format!("{:.2}", one.speedup),
            format!("{:.2} to {:.2}", one.speedup_low, one.speedup_high),
            one.limit.label().to_owned(),
            or_dash(measured(one).map(|speedup| format!("{speedup:.2}"))),
            or_dash(measured(one).map(|speedup| format!("{:+.0}%", 100.0 * (one.speedup / speedup - 1.0)))),
        ];
        table.row(&cells[..columns]);
    }
    table
}

/// What a prediction rests on, and what it leaves out.
pub(in crate::report) fn method(traffic: Option<&TrafficCosts>) -> [String; 3] {
    let costs = traffic.map_or("All costs are the virtual clock's fixed ones.".to_owned(), |traffic| {
        let [dear, usual, cheap] = traffic.line_seconds.map(format::seconds);
        let source = if traffic.measured { "as measured here" } else { "as is typical" };
        format!("A cache line takes {usual} between cores, {source}. The range runs from {dear} to {cheap}.")
    });
    [
        "The model ran with a virtual core for each node, and each was charged for all that it did.".to_owned(),
        costs,
        "Left out: memory bandwidth, each core's own cache, lower clock rates on busy cores, and a faster set-up."
            .to_owned(),
    ]
}

fn speedups(scenario: &BenchScenario, rows: &[&BenchRow], confidence: f64) -> Table {
    let speedup = if scenario.emulated { "emulated speedup" } else { "speedup" };
    let whole = format!("whole-run {speedup}");
    let interval = format!("{} interval", level(confidence));
    let mut table =
        Table::new(["nodes", "whole run", &whole, "simulating", "±", "events/s", speedup, &interval, "efficiency"]);
    let mut add = |name: String, seconds: &[f64], row: &BenchRow| {
        let time = mean(seconds).filter(|&time| time > 0.0);
        table.row([
            name,
            or_dash(row.total_seconds.map(format::seconds)),
            or_dash(row.total_speedup.map(|speedup| format!("{speedup:.2}{}", dagger(seconds.len())))),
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
        // A node also waits for an overloaded one, and the link between them is then not to blame.
        let link = row.bottleneck.as_ref().filter(|_| row.limit.is_none_or(|limit| limit == Limit::Lookahead));
        let link = link.map_or(String::new(), |link| {
            let (waited, lookahead) = (format::seconds(link.seconds), format::number(link.lookahead));
            format!("; node {} waited {waited} for {} -> {} (lookahead {lookahead})", link.to_node, link.from, link.to)
        });
        sheet.text(format!("On {} nodes, {nulls}{link}.", row.nodes));
    }
}
