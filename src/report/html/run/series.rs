//! The nodes' load over time, with the migrations marked.

use super::{migrations, pi::Strips};
use crate::{
    report::{
        format,
        html::{
            draw::{Axis, HALF, Mark, Plot, Unit, WIDE, Xy, colour, fitted, key, legend, node_keys, path},
            page,
        },
    },
    result::{NodePoint, Point, RunResult},
};
use maud::{Markup, html};

/// Twice what the engine writes.
const MOST_POINTS: usize = 512;
const MOST_HOVERS: usize = 64;
const HEIGHT: f64 = 180.0;

const ABOUT_PI: &str = "Pi is the rate of new messages times the execution that each costs. Above 1, a node is offered more than it can do.";
const ABOUT_BUFFERS: &str = "Messages from other nodes that wait on each node.";
const ABOUT_LPS: &str = "How many LPs each node holds.";
const ABOUT_LOCAL: &str = "The share of messages between LPs that stay on one node.";

/// Something that every node has at every point.
struct Quantity {
    title: &'static str,
    unit: Unit,
    of: fn(&NodePoint) -> f64,
}

impl Quantity {
    fn is_rate(&self) -> bool {
        self.unit != Unit::Count
    }
}

const PI: Quantity = Quantity { title: "pi", unit: Unit::Plain, of: |node| node.pi };
const BUFFERED: Quantity = Quantity { title: "messages", unit: Unit::Count, of: |node| node.buffered as f64 };
const LPS: Quantity = Quantity { title: "LPs", unit: Unit::Count, of: |node| node.lps as f64 };

pub(super) fn sections(result: &RunResult) -> Markup {
    let points: Vec<&Point> = result.series.iter().step_by(result.series.len().div_ceil(MOST_POINTS).max(1)).collect();
    let nodes = points.iter().map(|point| point.nodes.len()).max().unwrap_or(0);
    if nodes == 0 {
        return html! {};
    }
    let series = Series { result, points, nodes };
    let thresholds: Vec<_> =
        result.thresholds.iter().take(8).map(|level| (level.pi, page::clip(&level.name, 40))).collect();
    // A pool that is never near full would only flatten the curves.
    let fullest = series.values(&BUFFERED).fold(0.0, f64::max);
    // A hang's own section has finer curves.
    let is_drawn = result.hang.iter().flat_map(|hang| &hang.pools).any(|pool| !pool.history.is_empty());
    let fullest = if is_drawn { 0.0 } else { fullest };
    let buffer = result.scenario["machine"]["buffer"].as_f64().filter(|&buffer| buffer <= fullest * 4.0);
    let buffer = Vec::from_iter(buffer.map(|buffer| (buffer, "buffer size".to_owned())));
    let moved = result.migration_count > 0;
    let mixed = series.points.iter().any(|point| point.local_share.is_some()) && nodes > 1;
    // The last two plots share a row. Where one of them is missing, that of the buffers takes its place.
    let buffer_width = if moved == mixed { WIDE } else { HALF };
    let width = if moved && mixed || fullest > 0.0 { HALF } else { WIDE };
    let over_time = |what: &str| page::timed(&format!("{what} over wall-clock time"), result.times());
    let by_node = |quantity, width, levels| fitted(width, |width| series.by_node(quantity, width, levels));
    let pi = match nodes <= colour::DISTINCT.len() {
        true => fitted(WIDE, |width| series.pi_strips(width, &thresholds)),
        false => by_node(&PI, WIDE, &thresholds),
    };
    let buffers = html! {
        @if fullest > 0.0 {
            (page::section(&over_time("Buffer occupancy"), ABOUT_BUFFERS, by_node(&BUFFERED, buffer_width, &buffer)))
        }
    };
    html! {
        (page::section(&over_time("Pi"), ABOUT_PI, pi))
        @if buffer_width == WIDE { (buffers) }
        div.pair {
            @if buffer_width == HALF { (buffers) }
            @if moved { (page::section(&over_time("LPs per node"), ABOUT_LPS, by_node(&LPS, width, &[]))) }
            @if mixed {
                @let plot = fitted(width, |width| series.local_share(width));
                (page::section(&over_time("Local messages"), ABOUT_LOCAL, plot))
            }
        }
    }
}

struct Series<'a> {
    result: &'a RunResult,
    points: Vec<&'a Point>,
    nodes: usize,
}

impl Series<'_> {
    fn values(&self, quantity: &Quantity) -> impl Iterator<Item = f64> {
        self.points.iter().flat_map(|point| point.nodes.iter().map(quantity.of))
    }

    /// A rate is measured over the stretch before its point, so its curve begins at the start of the run.
    fn curve(&self, is_rate: bool, value: impl Fn(&Point) -> Option<f64>) -> Vec<Xy> {
        let start = self.points.first().filter(|_| is_rate).map(|&first| (0.0, first));
        let points = start.into_iter().chain(self.points.iter().map(|&point| (point.at_seconds, point)));
        points.filter_map(|(seconds, point)| Some((seconds, value(point)?))).collect()
    }

    fn plot(&self, width: f64, height: f64, y: Axis) -> Plot {
        let times = self.points.iter().map(|point| point.at_seconds).chain([self.result.wall_seconds]);
        Plot::new(width, height, Axis::up_to(times, (width / 100.0) as usize, Unit::Seconds), y)
    }

    fn pi_strips(&self, width: f64, levels: &[(f64, String)]) -> Markup {
        let strips = Strips::new(&self.points, self.nodes, levels);
        let plot = self.plot(width, strips.height(), strips.axis());
        let keys = html! { (strips.keys()) (level_key(levels)) };
        self.finish(&plot, "pi", keys, strips.draw(&plot, &self.result.nodes), |point| tell_each(point, &PI))
    }

    /// A curve for each node while each has its own colour, and otherwise their range and median.
    fn by_node(&self, quantity: &Quantity, width: f64, levels: &[(f64, String)]) -> Markup {
        let mut values: Vec<f64> = self.values(quantity).collect();
        values.sort_by(f64::total_cmp);
        let (usual, highest) = (values[values.len() * 95 / 100], values[values.len() - 1]);
        // One short sample can have a pi far above all others.
        let top = if quantity.is_rate() { highest.min(usual * 2.0).max(1.0) } else { highest };
        let range = [0.0, top].into_iter().chain(levels.iter().map(|level| level.0));
        let plot = self.plot(width, HEIGHT, Axis::around(range, 4, quantity.unit));
        let title = match plot.y.holds(highest) {
            true => quantity.title.to_owned(),
            false => format!("{} (cut off; the highest is {})", quantity.title, page::brief(highest)),
        };
        let (keys, curves, tell) = match self.nodes <= colour::DISTINCT.len() {
            true => (node_keys(self.nodes), self.each(&plot, quantity), tell_each as fn(&Point, &Quantity) -> String),
            false => (self.range_keys(), self.range(&plot, quantity), tell_range as _),
        };
        let marks = html! { @for (level, _) in levels { (plot.level(*level)) } (curves) };
        let keys = html! { (keys) (level_key(levels)) };
        self.finish(&plot, &title, keys, marks, |point| tell(point, quantity))
    }

    fn each(&self, plot: &Plot, quantity: &Quantity) -> Markup {
        html! { @for node in 0..self.nodes {
            @let curve = self.curve(quantity.is_rate(), |point| point.nodes.get(node).map(quantity.of));
            (plot.line(&curve, Mark::Solid, &colour::nth(node, self.nodes)))
        } }
    }

    fn range(&self, plot: &Plot, quantity: &Quantity) -> Markup {
        let [low, median, high] =
            [0, 1, 2].map(|rank| self.curve(quantity.is_rate(), |point| Some(ranked(point, quantity)?[rank].1)));
        let outline = high.iter().chain(low.iter().rev()).map(|&point| plot.at(point));
        html! {
            path d=(path(outline)) fill=(colour::SKY) opacity="0.3" {}
            (plot.line(&high, Mark::Solid, colour::RED))
            (plot.line(&median, Mark::Solid, colour::BLUE))
        }
    }

    fn range_keys(&self) -> Markup {
        html! {
            (key(Mark::Solid, colour::RED, "highest node"))
            (key(Mark::Solid, colour::BLUE, "median"))
            (key(Mark::Patch, &format!("{}4d", colour::SKY), &format!("all {} nodes", self.nodes)))
        }
    }

    fn local_share(&self, width: f64) -> Markup {
        let plot = self.plot(width, HEIGHT, Axis::up_to([1.0], 5, Unit::Share));
        let line = plot.line(&self.curve(true, |point| point.local_share), Mark::Solid, colour::INK);
        let tell = |point: &Point| point.local_share.map_or("no messages".to_owned(), format::percent);
        self.finish(&plot, "share", key(Mark::Solid, colour::INK, "all nodes"), line, tell)
    }

    fn finish(&self, plot: &Plot, title: &str, keys: Markup, marks: Markup, tell: impl Fn(&Point) -> String) -> Markup {
        let told: Vec<&Point> = self.points.iter().copied().step_by(self.points.len().div_ceil(MOST_HOVERS)).collect();
        let halfway = |a: usize, b: usize| f64::midpoint(told[a].at_seconds, told[b.min(told.len() - 1)].at_seconds);
        let (migrations, marked) = migrations::marks(self.result, plot);
        let marks = html! {
            (marks)
            @for (index, point) in told.iter().enumerate() {
                @let title = format!("{}\n{}", format::seconds(point.at_seconds), tell(point));
                @let from = if index == 0 { 0.0 } else { halfway(index - 1, index) };
                (plot.hover(from, halfway(index, index + 1), &title))
            }
            (migrations)
        };
        let meaning = match marked < self.result.migration_count {
            true => format!("the first {}", format::counted(marked, "migration")),
            false => "migration".to_owned(),
        };
        html! {
            (legend(html! { (keys) @if marked > 0 { (key(Mark::Tick, colour::INK, &meaning)) } }))
            (plot.draw(&page::timed("wall-clock time", self.result.times()), title, marks))
        }
    }
}

fn level_key(levels: &[(f64, String)]) -> Markup {
    let names: Vec<_> = levels.iter().map(|(level, name)| format!("{name} {}", format::number(*level))).collect();
    html! { @if !names.is_empty() { (key(Mark::Dashed, colour::SOFT, &names.join(", "))) } }
}

/// The lowest, the median and the highest node, with their values.
fn ranked(point: &Point, quantity: &Quantity) -> Option<[(usize, f64); 3]> {
    let mut nodes: Vec<_> = point.nodes.iter().map(quantity.of).enumerate().collect();
    nodes.sort_by(|a, b| a.1.total_cmp(&b.1));
    Some([*nodes.first()?, nodes[nodes.len() / 2], *nodes.last()?])
}

fn tell_each(point: &Point, quantity: &Quantity) -> String {
    let lines = point.nodes.iter().map(quantity.of).enumerate();
    lines.map(|(node, value)| format!("node {node}: {}", page::brief(value))).collect::<Vec<_>>().join("\n")
}

fn tell_range(point: &Point, quantity: &Quantity) -> String {
    let lines = ["lowest", "median", "highest"].into_iter().zip(ranked(point, quantity).into_iter().flatten());
    let lines = lines.map(|(rank, (node, value))| format!("{rank}: {} on node {node}", page::brief(value)));
    lines.collect::<Vec<_>>().join("\n")
}
