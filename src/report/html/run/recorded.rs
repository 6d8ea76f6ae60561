//! What the LPs recorded: a table of all names, and then a card for each.

use crate::{
    report::{
        format,
        html::{
            draw::{Axis, HALF, Mark, Plot, Unit, Xy, colour, key, legend, path},
            page,
        },
        recorded::{self, COUNT, Column, KIND, LPS, MAX, MEAN, MIN, P50, P90, P95, P99, RATE, SD},
    },
    result::{Record, RecordKind, RecordPoint, RunResult},
};
use maud::{Markup, html};

const MOST_NAMES: usize = 100;
const MOST_CARDS: usize = 24;
const MOST_LPS: usize = 64;
/// Twice what the engine writes.
const MOST_POINTS: usize = 256;
const HEIGHT: f64 = 150.0;

/// A record, with its name or that of its LP.
type Labelled<'a> = (&'a str, &'a Record);

pub(super) fn sections(result: &RunResult, standing: &str) -> Markup {
    let recorded = &result.recorded;
    let all: Vec<Labelled> = recorded.all.iter().map(|(name, record)| (name.as_str(), record)).collect();
    let about = format!(
        "The figures are merged over the LPs{}. A rate is per {}. {standing}",
        recorded::warm_up(result),
        result.time_unit.as_deref().unwrap_or("unit of simulated time")
    );
    let columns = [KIND, COUNT, MEAN, SD, MIN, P50, P90, P95, P99, MAX, RATE, LPS];
    let (mut plotted, mut counters): (Vec<Labelled>, _) =
        all.iter().partition(|(_, record)| record.kind != RecordKind::Counter);
    plotted.truncate(MOST_CARDS);
    counters.truncate(MOST_CARDS - plotted.len());
    html! {
        (page::section("What the LPs recorded", &about, table("name", &columns, &all, MOST_NAMES)))
        // A counter's card has no picture, and would be mostly blank beside one that has.
        @for cards in [plotted, counters] {
            div.pair { @for (name, record) in cards { (card(name, record, result)) } }
        }
    }
}

fn table(heading: &str, columns: &[Column], records: &[Labelled], most: usize) -> Markup {
    let table = recorded::table(heading, columns, &records[..records.len().min(most)]);
    html! { (page::table(&table.header, &table.rows)) (page::left_out(records.len() - table.rows.len(), "rows")) }
}

/// One name's picture, and its figures for each LP. A counter that only one LP used has neither.
fn card(name: &str, merged: &Record, result: &RunResult) -> Markup {
    let recorded = &result.recorded;
    let mut lps: Vec<Labelled> =
        recorded.lps.iter().filter_map(|(lp, records)| Some((lp.as_str(), records.get(name)?))).collect();
    lps.sort_by_key(|&(lp, _)| (lp.trim_end_matches(|letter: char| letter.is_ascii_digit()), lp.len(), lp));
    let total = format!("A counter, whose total is {}.", format::count(merged.count));
    let (about, picture) = match merged.kind {
        RecordKind::Counter => (total.as_str(), html! {}),
        RecordKind::Tally => ("A tally: how many observations were at or below each value.", shares(name, merged)),
        RecordKind::Level => ("A level: for how long it was at or below each value.", shares(name, merged)),
        RecordKind::Series => ("A time series.", over_time(name, merged, &lps, result)),
    };
    let body = html! {
        (picture)
        @if lps.len() > 1 {
            details open[merged.kind == RecordKind::Counter && lps.len() <= 8] {
                summary { "For each LP" }
                (table("LP", &[COUNT, RATE, MEAN, SD, P50, P95, P99, MAX], &lps, MOST_LPS))
            }
        }
    };
    page::section(&page::clip(name, 80), about, body)
}

/// The cumulative distribution, as steps through the whole percentiles.
fn shares(name: &str, record: &Record) -> Markup {
    let values = &record.percentiles[..record.percentiles.len().min(MOST_POINTS)];
    if values.len() < 2 {
        return html! {};
    }
    let share = |index: usize| index as f64 / (values.len() - 1) as f64;
    // A long tail would squeeze all the rest against the axis.
    let (least, next_greatest, greatest) = (values[0], values[values.len() - 2], values[values.len() - 1]);
    let has_long_tail = next_greatest > least && greatest - least > 2.0 * (next_greatest - least);
    let unit = if values.iter().all(|value| value.fract() == 0.0) { Unit::Count } else { Unit::Plain };
    let x = Axis::around([least, if has_long_tail { next_greatest } else { greatest }], 5, unit);
    let plot = Plot::new(HALF, HEIGHT, x, Axis::up_to([1.0], 5, Unit::Share));
    let steps =
        values.iter().enumerate().flat_map(|(index, &value)| [index.max(1) - 1, index].map(|at| (value, share(at))));
    let steps: Vec<Xy> = steps.filter(|&(value, _)| plot.x.holds(value)).collect();
    let marks = html! {
        (plot.line(&steps, Mark::Solid, colour::BLUE))
        @for (label, share, value) in [("p50", 0.5, record.p50), ("p95", 0.95, record.p95), ("p99", 0.99, record.p99)] {
            @if let Some(value) = value {
                (plot.estimate((value, share), None, colour::BLUE, &format!("{label}: {}", page::brief(value))))
            }
        }
    };
    let mut x_title = page::clip(name, 30);
    if !plot.x.holds(greatest) {
        x_title += &format!(" (cut off; the greatest is {})", page::brief(greatest));
    }
    let y_title = if record.kind == RecordKind::Level { "share of simulated time" } else { "share of observations" };
    plot.draw(&x_title, y_title, marks)
}

/// The range of each interval as a band, and the mean of each LP if all have points, or else the mean over them.
fn over_time(name: &str, merged: &Record, lps: &[Labelled], result: &RunResult) -> Markup {
    let warm_up = result.recorded.warm_up;
    let curve = |record: &Record, value: fn(&RecordPoint) -> f64| -> Vec<Xy> {
        record.points.iter().take(MOST_POINTS).map(|point| (point.time, value(point))).collect()
    };
    let (low, high) = (curve(merged, |point| point.min), curve(merged, |point| point.max));
    if low.is_empty() {
        return html! {};
    }
    let x = Axis::up_to(low.iter().map(|&(time, _)| time), 5, Unit::Plain);
    let y = Axis::around(low.iter().chain(&high).map(|&(_, value)| value), 4, Unit::Plain);
    let plot = Plot::new(HALF, HEIGHT, x, y);
    let has_few_lps = (2..=colour::DISTINCT.len()).contains(&lps.len());
    let lines = if has_few_lps { lps } else { &[("mean", merged)] };
    let has_warm_up = warm_up > 0.0 && plot.x.holds(warm_up);
    let keys = html! {
        @for (&(label, _), colour) in lines.iter().zip(colour::DISTINCT) {
            (key(Mark::Solid, colour, &page::clip(label, 30)))
        }
        (key(Mark::Patch, &format!("{}4d", colour::SKY), "least to greatest"))
        @if has_warm_up { (key(Mark::Dashed, colour::SOFT, "end of the warm-up")) }
    };
    let ((_, top), (_, bottom)) = plot.frame();
    let warm = plot.at((warm_up, 0.0)).0;
    let points = &merged.points[..low.len()];
    let marks = html! {
        path d=(path(high.iter().chain(low.iter().rev()).map(|&point| plot.at(point)))) fill=(colour::SKY) opacity="0.3" {}
        @for (&(_, record), colour) in lines.iter().zip(colour::DISTINCT) {
            (plot.line(&curve(record, |point| point.mean), Mark::Solid, colour))
        }
        @if has_warm_up { path.dashed d=(path([(warm, top), (warm, bottom)])) stroke=(colour::SOFT) {} }
        @for (point, next) in points.iter().zip(&points[1..]) {
            @let [mean, min, max] = [point.mean, point.min, point.max].map(page::brief);
            @let title = format!("from time {}: mean {mean}, {min} to {max}", format::number(point.time));
            (plot.hover(point.time, next.time, &title))
        }
    };
    let unit = result.time_unit.as_ref().map(|name| format!(" ({})", page::clip(name, 20))).unwrap_or_default();
    html! { (legend(keys)) (plot.draw(&format!("simulated time{unit}"), &page::clip(name, 60), marks)) }
}
