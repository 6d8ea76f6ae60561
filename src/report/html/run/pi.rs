//! Each node's pi in a strip of its own.
//!
//! A balanced machine keeps every node near 1, and single samples scatter widely. On one pair of axes the curves would
//! hide each other. So each strip shows its samples as an area, red where it is above 1, and a running median as a line.

use crate::{
    report::html::{
        draw::{Axis, Mark, Plot, Xy, colour, key, path, px},
        page,
    },
    result::{NodeResult, Point},
};
use maud::{Markup, html};

/// In pixels, with the room for the node's name.
const STRIP_HEIGHT: f64 = 78.0;
/// The share of a strip's height that its values take. The name stands above them.
const VALUES_SHARE: f64 = 0.72;
/// The running median reaches this share of the run to either side.
const MEDIAN_REACH: f64 = 0.05;
/// One sample can reach 30 or more, which would flatten all else. An overload beyond this fills its strip with red,
/// and the label gives its size.
const HIGHEST_MEDIAN: f64 = 3.0;

/// One node's pi over a stretch of wall-clock time.
#[derive(Clone, Copy)]
struct Sample {
    from: f64,
    to: f64,
    pi: f64,
}

pub(super) struct Strips<'a> {
    /// By node.
    samples: Vec<Vec<Sample>>,
    levels: &'a [(f64, String)],
    /// The pi at the top of every strip. It holds the levels, and the running medians up to [`HIGHEST_MEDIAN`].
    top: f64,
}

impl<'a> Strips<'a> {
    pub fn new(points: &[&Point], nodes: usize, levels: &'a [(f64, String)]) -> Strips<'a> {
        let of_node = |node: usize| {
            let starts = [0.0].into_iter().chain(points.iter().map(|point| point.at_seconds));
            let sample = |(from, point): (f64, &&Point)| {
                Some(Sample { from, to: point.at_seconds, pi: point.nodes.get(node)?.pi })
            };
            starts.zip(points).filter_map(sample).collect()
        };
        let samples: Vec<Vec<Sample>> = (0..nodes).map(of_node).collect();
        let medians = samples.iter().flat_map(|samples| running_median(samples)).map(|(_, pi)| pi.min(HIGHEST_MEDIAN));
        let highest = medians.chain(levels.iter().map(|&(level, _)| level)).fold(1.5, f64::max);
        Strips { samples, levels, top: (highest.min(1e6) * 2.0).ceil() / 2.0 }
    }

    pub fn height(&self) -> f64 {
        STRIP_HEIGHT * self.samples.len() as f64
    }

    /// Where `pi` lies on the axis of all strips, each of which is 1 high. Node 0 is at the top.
    fn place(&self, node: usize, pi: f64) -> f64 {
        (self.samples.len() - 1 - node) as f64 + (pi / self.top).clamp(0.0, 1.0) * VALUES_SHARE
    }

    pub fn axis(&self) -> Axis {
        // In a strip that reaches far up, a label for 1 would run into that for 0.
        let labelled = if self.top <= 4.0 { vec![0.0, 1.0, self.top] } else { vec![0.0, self.top] };
        let ticks = |node| labelled.iter().map(move |&pi| (self.place(node, pi), page::brief(pi).replace(".50", ".5")));
        Axis::labelled(0.0, self.samples.len() as f64, (0..self.samples.len()).flat_map(ticks).collect())
    }

    pub fn keys(&self) -> Markup {
        html! {
            (key(Mark::Patch, &format!("{}4d", colour::SKY), "each sample"))
            (key(Mark::Patch, colour::RED, "above 1"))
            (key(Mark::Solid, colour::INK, "median over a tenth of the run"))
        }
    }

    /// `nodes` gives each node's pi over the whole run.
    pub fn draw(&self, plot: &Plot, nodes: &[NodeResult]) -> Markup {
        html! {
            @for (node, samples) in self.samples.iter().enumerate() { (self.strip(plot, node, samples, nodes.get(node))) }
        }
    }

    fn strip(&self, plot: &Plot, node: usize, samples: &[Sample], whole: Option<&NodeResult>) -> Markup {
        let (Some(first), Some(last)) = (samples.first(), samples.last()) else { return html! {} };
        let area = |low: f64, high: f64| {
            let steps =
                samples.iter().flat_map(|sample| [sample.from, sample.to].map(|at| (at, sample.pi.max(low).min(high))));
            let outline = [(first.from, low)].into_iter().chain(steps).chain([(last.to, low)]);
            path(outline.map(|(seconds, pi)| plot.at((seconds, self.place(node, pi)))))
        };
        let median: Vec<Xy> = running_median(samples).map(|(seconds, pi)| (seconds, self.place(node, pi))).collect();
        let highest = samples.iter().map(|sample| sample.pi).fold(0.0, f64::max);
        let (x, y) = plot.at((0.0, self.place(node, self.top)));
        html! {
            path d=(area(0.0, 1.0)) fill=(colour::SKY) opacity="0.3" {}
            @if highest > 1.0 { path d=(area(1.0, self.top)) fill=(colour::RED) opacity="0.75" {} }
            @for (level, _) in self.levels { (plot.level(self.place(node, *level))) }
            (plot.line(&median, Mark::Solid, colour::INK))
            text.halo x=(px(x + 4.0)) y=(px(y - 9.0)) {
                "node " (node) ": "
                @if let Some(whole) = whole { (format!("{:.2}", whole.pi)) " over the whole run, " }
                "highest " (page::brief(highest)) @if highest > self.top { " (cut off)" }
            }
        }
    }
}

/// The median around the middle of each sample. Unlike a mean, it does not smear one spike into a long overload.
fn running_median(samples: &[Sample]) -> impl Iterator<Item = Xy> {
    let reach = samples.last().map_or(0.0, |last| last.to) * MEDIAN_REACH;
    samples.iter().filter_map(move |sample| {
        let middle = f64::midpoint(sample.from, sample.to);
        let near = samples.iter().filter(|other| other.to >= middle - reach && other.from <= middle + reach);
        let mut pis: Vec<f64> = near.map(|other| other.pi).collect();
        pis.sort_by(f64::total_cmp);
        Some((middle, *pis.get(pis.len() / 2)?))
    })
}
