//! The LPs coloured by node, at the start and at the end.

use super::layers::{Layout, layout};
use crate::{
    report::{
        format,
        html::{
            draw::{self, CHARACTER, HALF, Mark, WIDE, Xy, colour, key, legend, node_keys, px, svg, toward},
            page,
        },
    },
    result::{RunResult, Sketch, SketchLp},
};
use maud::{Markup, html};
use std::collections::BTreeSet;

/// Twice what the engine writes.
const MOST_LPS: usize = 512;
const MOST_LINKS: usize = 2048;
const TALLEST: f64 = 720.0;

pub(super) fn section(result: &RunResult) -> Markup {
    let sketch = &result.graph;
    let lps = &sketch.lps[..sketch.lps.len().min(MOST_LPS)];
    if lps.is_empty() {
        return html! {};
    }
    let nodes =
        lps.iter().map(|lp| lp.first_node.max(lp.final_node).saturating_add(1)).fold(result.nodes.len(), usize::max);
    let moved = lps.iter().any(|lp| lp.first_node != lp.final_node);
    let staged =
        |narrow| Stage::network(sketch, lps.len(), narrow).unwrap_or_else(|| Stage::cells(lps.len(), nodes, narrow));
    let stage = staged(moved);
    let body = html! {
        (legend(html! { (node_keys(nodes)) @if moved { (key(Mark::Ring, colour::INK, "moved")) } }))
        @if moved {
            div class=[(stage.size.0 == HALF).then_some("pair")] {
                div { h3 { "At the start" } (stage.draw(lps, nodes, |lp| lp.first_node)) }
                div { h3 { "At the end" } (stage.draw(lps, nodes, |lp| lp.final_node)) }
            }
        } @else {
            (draw::fitted(stage.size.0, |width| staged(width == HALF).draw(lps, nodes, |lp| lp.final_node)))
        }
    };
    let unmoved = if !moved && result.migration_count > 0 { " Each of these ended where it began." } else { "" };
    page::section("LPs and their nodes", &(about(sketch, lps.len(), &stage) + unmoved), body)
}

fn about(sketch: &Sketch, shown: usize, stage: &Stage) -> String {
    let lps = format::counted(sketch.lp_count as u64, "LP");
    let whole = match sketch.all_linked {
        true => format!("{lps}, each of which may send to any other."),
        false => format!("{lps} and {}.", format::counted(sketch.link_count as u64, "link")),
    };
    match (stage.is_network(), shown < sketch.lp_count) {
        (true, _) => whole,
        (false, true) => format!("{whole} The cells are an even sample of {shown}, in order."),
        (false, false) => format!("{whole} Each cell is one LP, in order."),
    }
}

/// Where everything goes, which is the same at the start and at the end.
struct Stage {
    size: Xy,
    centres: Vec<Xy>,
    radius: f64,
    /// How many characters of a name there is room for.
    name_room: usize,
    /// The paths of the links, and of their arrows' heads.
    wires: String,
    heads: String,
}

impl Stage {
    fn is_network(&self) -> bool {
        !self.wires.is_empty()
    }

    /// Where colour alone tells the node, many cells are small, and calmer without its number.
    fn cells(lps: usize, nodes: usize, paired: bool) -> Stage {
        let small = nodes <= colour::DISTINCT.len() && lps > 64;
        let width = if paired { HALF } else { WIDE };
        let columns = [16, 32, 64][usize::from(small) + usize::from(!paired)];
        let pitch = (width / columns as f64).min(36.0);
        let centre = |lp: usize| (((lp % columns) as f64 + 0.5) * pitch, ((lp / columns) as f64 + 0.5) * pitch + 6.0);
        Stage {
            size: (width, lps.div_ceil(columns) as f64 * pitch + 8.0),
            centres: (0..lps).map(centre).collect(),
            radius: pitch * 0.43,
            name_room: 0,
            wires: String::new(),
            heads: String::new(),
        }
    }

    fn network(sketch: &Sketch, lps: usize, paired: bool) -> Option<Stage> {
        let ends = sketch.links.iter().take(MOST_LINKS).map(|link| (link.from, link.to));
        let links: Vec<_> =
            BTreeSet::from_iter(ends.filter(|&(from, to)| from != to && from.max(to) < lps)).into_iter().collect();
        let Layout { places, routes } = layout(lps, &links).filter(|_| !links.is_empty())?;
        let (columns, rows) = places.iter().fold((1.0, 1.0), |(columns, rows), &(column, row)| {
            (f64::max(columns, column as f64 + 1.0), f64::max(rows, row + 1.0))
        });
        let width = if paired && columns <= 12.0 { HALF } else { WIDE };
        let pitch = ((width / columns).min(150.0), (TALLEST / rows).min(56.0));
        let radius = (pitch.0 * 0.28).min(pitch.1 * 0.36).min(12.0);
        if radius < 2.0 {
            return None;
        }
        let left = (width - columns * pitch.0) / 2.0;
        let place = |(column, row): (usize, f64)| (left + (column as f64 + 0.5) * pitch.0, (row + 0.5) * pitch.1);
        let centres: Vec<Xy> = places.into_iter().map(place).collect();
        let (mut wires, mut heads) = (String::new(), String::new());
        for (route, &(from, to)) in routes.iter().zip(&links) {
            let points: Vec<Xy> = route.iter().map(|&place| centres[place]).collect();
            let (wire, head) = link(&points, radius, links.binary_search(&(to, from)).is_ok());
            wires += &wire;
            heads += &head;
        }
        let name_room = if pitch.1 >= 40.0 && pitch.0 >= 30.0 { (pitch.0 / CHARACTER) as usize } else { 0 };
        Some(Stage { size: (width, rows * pitch.1 + 8.0), centres, radius, name_room, wires, heads })
    }

    fn draw(&self, lps: &[SketchLp], nodes: usize, node_of: fn(&SketchLp) -> usize) -> Markup {
        let radius = self.radius;
        let rounding = if self.is_network() { radius } else { radius / 4.0 };
        let body = html! {
            @if self.is_network() {
                path.wire d=(self.wires) stroke-width=(px(0.4 + radius / 14.0)) {}
                path d=(self.heads) fill=(colour::FAINT) {}
            }
            @for (lp, &(x, y)) in lps.iter().zip(&self.centres) {
                @let (node, moved) = (node_of(lp), lp.first_node != lp.final_node);
                @let (numbered, contrast) = (radius >= 8.0 && nodes > 1, colour::on_nth(node, nodes));
                g transform={ "translate(" (px(x)) " " (px(y)) ")" } {
                    title { (describe(lp)) }
                    rect x=(px(-radius)) y=(px(-radius)) width=(px(radius * 2.0)) height=(px(radius * 2.0))
                        rx=(px(rounding)) fill=(colour::nth(node, nodes)) {}
                    @if moved && self.is_network() {
                        circle.moved r=(px(radius * 1.25)) stroke=(colour::INK) {}
                    } @else if moved {
                        circle.moved r=(px(radius * if numbered { 0.85 } else { 0.45 })) stroke=(contrast) {}
                    }
                    @if numbered { text.inside fill=(contrast) { (node) } }
                    @if self.name_room > 0 {
                        text.middle.halo y=(px(radius + 11.0)) { (page::clip(&lp.name, self.name_room)) }
                    }
                }
            }
        };
        svg(self.size, "The LPs, coloured by node", body)
    }
}

/// The path of a link through `points`, and that of its head. Links that go both ways may share one straight line.
fn link(points: &[Xy], radius: f64, two_way: bool) -> (String, String) {
    let (start, end) = (points[0], points[points.len() - 1]);
    let (gap, head) = (radius * 1.3, radius * 0.3 + 2.5);
    // A straight line inside a column would cross the LPs between, and a straight one backward would hide among others.
    if points.len() == 2 && (start.0 == end.0 || start.0 > end.0 && !two_way) {
        let (upper, lower) = if two_way && start.1 > end.1 { (end, start) } else { (start, end) };
        let control = draw::bend(upper, lower, radius * 3.0 + (start.1 - end.1).abs() * 0.15);
        let tip = toward(end, control, gap);
        return (draw::curve(toward(start, control, gap), control, tip), draw::arrowhead(control, tip, head));
    }
    let before = points[points.len() - 2];
    let tip = toward(end, before, gap);
    (draw::path(points[..points.len() - 1].iter().copied().chain([tip])), draw::arrowhead(before, tip, head))
}

fn describe(lp: &SketchLp) -> String {
    let (name, events) = (page::clip(&lp.name, 80), format::counted(lp.events, "event"));
    match lp.first_node == lp.final_node {
        true => format!("{name}: node {}, {events}", lp.final_node),
        false => format!("{name}: moved from node {} to {}, {events}", lp.first_node, lp.final_node),
    }
}
