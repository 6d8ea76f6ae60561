//! The page of a speedup measurement.

use super::{
    Report,
    draw::{self, Axis, Mark, Plot, Unit, WIDE, Xy, colour, fitted, key, legend},
    page::{self, Tone},
    sealed::Page,
    study,
    values::{exact, values},
};
use crate::{
    report::{
        format::{self, seconds, significant},
        study::{FROM_ONE, bench as words, dagger},
    },
    result::{BenchResult, BenchRow, BenchScenario, Prediction},
};
use maud::{Markup, html};

const MOST_SCENARIOS: usize = 32;
const MOST_ROWS: usize = 64;
/// With more nodes than this in all rows, each row gets one bar.
const MOST_BARS: usize = 16;

impl Report for BenchResult {}

impl Page for BenchResult {
    fn page(&self) -> String {
        let emulated = self.scenarios.iter().any(|scenario| scenario.emulated);
        let shown = self.scenarios.iter().take(MOST_SCENARIOS);
        let shown: Vec<_> =
            shown.map(|scenario| (scenario, Vec::from_iter(self.rows_of(scenario).take(MOST_ROWS)))).collect();
        let best: Vec<_> = shown.iter().filter_map(|(scenario, rows)| best(scenario, rows)).collect();
        let body = html! {
            (page::notices(Tone::Bad, self.error.as_deref()))
            (page::tiles(&best))
            (page::notices(Tone::Warning, self.rows.iter().any(|row| row.seconds.len() == 1).then_some(FROM_ONE)))
            (page::notices(Tone::Warning, self.warnings.iter().map(String::as_str)))
            @for (scenario, rows) in &shown {
                (section(scenario, rows, &Vec::from_iter(self.predictions_of(scenario).take(MOST_ROWS))))
            }
            @if !self.predictions.is_empty() {
                (page::section("How the predictions were made", "", sentences(&words::method(self.traffic.as_ref()))))
            }
            (page::left_out(self.scenarios.len() - shown.len(), "scenarios"))
        };
        let about = format!(
            "{} per row · {}",
            format::counted(self.runs as u64, "run"),
            study::about(self.confidence, &self.host)
        );
        page::document("Speedup", &study::badges(self.outcome, emulated), &about, body)
    }
}

fn best(scenario: &BenchScenario, rows: &[&BenchRow]) -> Option<(String, String)> {
    let (row, speedup) = words::best(rows)?;
    let part = if row.total_speedup.is_some() { "the whole run " } else { "" };
    let label = page::timed(&format!("{}, {part}at best", scenario.name), scenario.emulated);
    let nodes = format::counted(row.nodes as u64, "node");
    Some((label, format!("{}× on {nodes}{}", significant(speedup, 3), dagger(row.seconds.len()))))
}

fn sentences(all: &[String]) -> Markup {
    html! { @for sentence in all { p { (page::prose(sentence)) } } }
}

fn section(scenario: &BenchScenario, rows: &[&BenchRow], predictions: &[&Prediction]) -> Markup {
    let about = format!(
        "{}. Speedup is in {}, against the fastest plain run on one thread: {} on the {} engine. {}",
        format::counted(scenario.events, "event"),
        page::timed("wall-clock time", scenario.emulated),
        seconds(scenario.baseline_seconds),
        scenario.baseline,
        if scenario.emulated { page::EMULATED } else { "" },
    );
    let split = time_split(rows, scenario.emulated);
    let body = html! {
        (fitted(WIDE, |width| speedup(scenario, rows, predictions, width)))
        (table(rows, scenario.emulated))
        @if !predictions.is_empty() {
            @let predicted = words::predicted(predictions, rows);
            h3 { "Predicted, not measured" }
            (page::table(&predicted.header, &predicted.rows))
        }
        @if let Some(lps) = words::hot_lps(&scenario.hot_lps) { p { "The LPs with most work are " (lps) "." } }
        (sentences(&words::advice(rows, predictions)))
        @if !split.0.is_empty() { h3 { "Where the time went, in the run of median time" } (split) }
        details { summary { "Settings" } (values(&scenario.settings, exact)) }
    };
    page::section(&scenario.name, &about, body)
}

fn speedup(scenario: &BenchScenario, rows: &[&BenchRow], predictions: &[&Prediction], width: f64) -> Markup {
    let measured: Vec<(Xy, &BenchRow)> =
        rows.iter().filter_map(|&row| Some(((row.nodes as f64, row.speedup?), row))).collect();
    let points: Vec<Xy> = measured.iter().map(|&(point, _)| point).collect();
    let wholes: Vec<Xy> = rows.iter().filter_map(|row| Some((row.nodes as f64, row.total_speedup?))).collect();
    let curve =
        |figure: fn(&Prediction) -> f64| Vec::from_iter(predictions.iter().map(|one| (one.nodes as f64, figure(one))));
    let (predicted, lows, tops) =
        (curve(|one| one.speedup), curve(|one| one.speedup_low), curve(|one| one.speedup_high));
    let Some(most_nodes) = points.iter().chain(&predicted).map(|point| point.0).reduce(f64::max) else {
        return html! {};
    };
    // A bound far above the ideal would flatten everything else, so only the legend gives it.
    let near_bound = scenario.critical_path_bound.filter(|&bound| bound <= most_nodes * 2.0);
    let highs = measured.iter().map(|(point, row)| row.speedup_high.unwrap_or(point.1).min(point.1 * 2.0));
    let y = Axis::around(
        highs.chain(tops.iter().map(|top| top.1)).chain([0.0, most_nodes]).chain(near_bound),
        4,
        Unit::Plain,
    );
    let plot = Plot::new(width, 230.0, Axis::around([1.0, most_nodes.max(2.0)], 16, Unit::Count), y);
    let marks = html! {
        (plot.line(&[(1.0, 1.0), (most_nodes, most_nodes)], Mark::Dotted, colour::SOFT))
        @if let Some(bound) = near_bound { (plot.level(bound)) }
        (plot.band(&lows, &tops, colour::RED))
        (plot.line(&predicted, Mark::Dashed, colour::RED))
        @for (one, &point) in predictions.iter().zip(&predicted) {
            @let [speedup, low, high] = [one.speedup, one.speedup_low, one.speedup_high].map(|figure| significant(figure, 3));
            @let title = format!("predicted for {} nodes: {speedup} [{low}, {high}]", one.nodes);
            (plot.estimate(point, Some([(point.0, one.speedup_low), (point.0, one.speedup_high)]), colour::RED, &title))
        }
        (plot.line(&wholes, Mark::Solid, colour::SKY))
        (plot.line(&points, Mark::Solid, colour::BLUE))
        @for &((nodes, speedup), row) in &measured {
            @let ends = row.speedup_low.zip(row.speedup_high).map(|(low, high)| [(nodes, low), (nodes, high)]);
            @let place = format::counted(row.nodes as u64, "node");
            @let title = format!("{place}: {} {}", significant(speedup, 3), interval(row));
            (plot.estimate((nodes, speedup), ends, colour::BLUE, &title))
        }
    };
    let keys = html! {
        (key(Mark::Solid, colour::BLUE, if scenario.emulated { "emulated" } else { "measured" }))
        @if !wholes.is_empty() { (key(Mark::Solid, colour::SKY, "the same for the whole run")) }
        @if !predicted.is_empty() { (key(Mark::Dashed, colour::RED, "predicted, from dear to cheap traffic between cores")) }
        (key(Mark::Dotted, colour::SOFT, "ideal"))
        @if let Some(bound) = scenario.critical_path_bound {
            @let place = if near_bound.is_some() { "" } else { ", above the plot" };
            (key(Mark::Dashed, colour::SOFT, &format!("critical-path bound: {}{place}", significant(bound, 3))))
        }
    };
    html! { (legend(keys)) (plot.draw("nodes", &page::timed("speedup", scenario.emulated), marks)) }
}

fn interval(row: &BenchRow) -> String {
    let ends = row.speedup_low.zip(row.speedup_high);
    ends.map(|(low, high)| format!("[{}, {}]", significant(low, 3), significant(high, 3))).unwrap_or_default()
}

fn table(rows: &[&BenchRow], emulated: bool) -> Markup {
    let cells = |row: &&BenchRow| {
        let timed = |cell: String| if row.seconds.is_empty() { "–".to_owned() } else { cell };
        vec![
            row.nodes.to_string(),
            row.total_seconds.map(seconds).unwrap_or_default(),
            row.total_speedup.map(|speedup| significant(speedup, 3) + dagger(row.seconds.len())).unwrap_or_default(),
            timed(seconds(row.mean_seconds) + dagger(row.seconds.len())),
            row.deviation_seconds.map(seconds).unwrap_or_default(),
            timed(format::metric(row.events_per_second)),
            row.speedup.map(|speedup| significant(speedup, 3) + dagger(row.seconds.len())).unwrap_or_default(),
            interval(row),
            row.efficiency.map(format::percent).unwrap_or_default(),
            row.nulls_per_message.map(page::brief).unwrap_or_default(),
            row.limit.map(|limit| limit.label().to_owned()).unwrap_or_default(),
            row.bottleneck.as_ref().map(|link| format!("{} → {}", link.from, link.to)).unwrap_or_default(),
        ]
    };
    let [whole, time, rate, speedup] = ["whole-run speedup", "mean wall-clock time", "events per second", "speedup"]
        .map(|label| page::timed(label, emulated));
    let headings = [
        "nodes",
        "whole run",
        &whole,
        &time,
        "deviation",
        &rate,
        &speedup,
        "interval",
        "efficiency",
        "nulls per message",
        "limit",
        "most waited for",
    ];
    page::table(&headings, &rows.iter().map(cells).collect::<Vec<_>>())
}

fn time_split(rows: &[&BenchRow], emulated: bool) -> Markup {
    let few = rows.iter().map(|row| row.time.len()).sum::<usize>() <= MOST_BARS;
    let mut bars = Vec::new();
    for row in rows.iter().filter(|row| !row.time.is_empty()) {
        if few && row.time.len() > 1 {
            bars.extend(
                row.time.iter().enumerate().map(|(node, &split)| (format!("node {node} of {}", row.nodes), split)),
            );
        } else {
            bars.push((format::counted(row.nodes as u64, "node"), draw::summed(row.time.iter())));
        }
    }
    draw::time_split(&bars, emulated)
}
