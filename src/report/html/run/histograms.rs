//! The four distributions, in bins that double.

use crate::{
    report::{
        format,
        html::{
            draw::{Axis, HALF, Plot, Unit, colour, px},
            page,
        },
    },
    result::{Distribution, RunResult},
};
use maud::{Markup, html};

/// As many as a `u64` has doublings.
const MOST_BINS: usize = 65;
/// A few bins are drawn in the middle of this many places, so that they still look like bars.
const FEWEST_PLACES: f64 = 8.0;

pub(super) fn sections(result: &RunResult) -> Markup {
    let all = &result.histograms;
    let timed = |label| page::timed(label, result.times());
    html! {
        div.pair {
            (section("Time to execute an event", &all.service, "events", &timed("wall-clock time"), format::seconds))
            (section("Time in a node's buffer", &all.waiting, "messages", &timed("wall-clock time"), format::seconds))
            (section("Buffer occupancy at arrival", &all.occupancy, "arrivals", "messages in the buffer", page::brief))
            (section("Migration pauses", &all.pause, "pauses", &timed("wall-clock time"), format::seconds))
        }
    }
}

fn section(title: &str, distribution: &Distribution, counted: &str, measure: &str, show: fn(f64) -> String) -> Markup {
    let Distribution { mean, p50, p99, max, .. } = *distribution;
    let bins = &distribution.bins[..distribution.bins.len().min(MOST_BINS)];
    if bins.is_empty() {
        return html! {};
    }
    // Bin i reaches from i to i + 1, where its edge is.
    let edges = bins.iter().enumerate().map(|(bin, &(edge, _))| (bin as f64 + 1.0, show(edge)));
    let margin = (FEWEST_PLACES - bins.len() as f64).max(0.0) / 2.0;
    let x = Axis::labelled(
        -margin,
        bins.len() as f64 + margin,
        edges.step_by(bins.len().max(FEWEST_PLACES as usize).div_ceil(6)).collect(),
    );
    let y = Axis::around(bins.iter().map(|&(_, count)| count as f64).chain([0.0]), 3, Unit::Count);
    let plot = Plot::new(HALF, 110.0, x, y);
    let bars = html! {
        @for (bin, &(edge, count)) in bins.iter().enumerate().filter(|(_, (_, count))| *count > 0) {
            @let (from, to) = (bin as f64, bin as f64 + 1.0);
            @let ((left, top), (right, bottom)) = (plot.at((from, count as f64)), plot.at((to, 0.0)));
            // The tail matters, however few it holds.
            @let height = (bottom - top).max(1.5);
            rect x=(px(left + 1.0)) y=(px(bottom - height)) width=(px(right - left - 2.0)) height=(px(height))
                fill=(colour::SLATE) {}
            (plot.hover(from, to, &format!("up to {}: {}", show(edge), format::count(count))))
        }
    };
    let [mean, p50, p99, max] = [mean, p50, p99, max].map(show);
    let about = format!("mean {mean} · median {p50} · p99 {p99} · max {max}");
    page::section(title, &about, plot.draw(&format!("{measure}, log scale"), counted, bars))
}
