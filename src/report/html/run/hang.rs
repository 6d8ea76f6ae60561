//! A hang: its cycle drawn on the cube, and its story.

use super::pools::{self, taken};
use crate::{
    machine::cube,
    report::{
        format,
        html::{
            draw::{self, HALF, Mark, Xy, colour, key, legend, path, px, svg, toward},
            page,
        },
        summary,
    },
    result::{Hang, Pool, RunResult, WaitReason},
};
use maud::{Markup, html};

/// As many as a machine may have.
const MOST_NODES: usize = 512;
/// Where a step along each dimension leads, for the cubes that can be drawn with their links.
const STEPS: [Xy; 4] = [(1.0, 0.0), (0.0, 0.8), (0.5, -0.36), (1.9, 0.18)];
const MARGIN: f64 = 48.0;

pub(super) fn section(result: &RunResult) -> Markup {
    let Some(hang) = &result.hang else { return html! {} };
    let nodes = result.nodes.len().max(hang.pools.len()).min(MOST_NODES);
    let about = format!(
        "Each node of this cycle waits for the next, so none can ever go on. By then, {}. \
         It was proved in {}.",
        summary::progress(hang, result),
        page::timed(&format::seconds(hang.detected_after_seconds), result.times()),
    );
    let body = html! {
        div.pair {
            div { (picture(hang, nodes)) }
            div {
                @if !hang.cycle.is_empty() {
                    h3 { "The cycle" }
                    ol type="A" { @for wait in hang.cycle.iter().take(MOST_NODES) { li { (wait.story) } } }
                }
                @if !hang.advice.is_empty() {
                    h3 { "What to try" }
                    ul { @for sentence in &hang.advice { li { (page::prose(sentence)) } } }
                }
            }
        }
        (pools::curves(hang, result))
        (pools::holders(&hang.pools))
    };
    page::section("Why the machine hung", &about, body)
}

fn look(reason: WaitReason) -> (Mark, &'static str, &'static str) {
    match reason {
        WaitReason::FullBuffer => (Mark::Solid, colour::BAD, "waits for room in the pool of"),
        WaitReason::Clock => (Mark::Dashed, colour::INK, "waits for a clock from"),
    }
}

/// Where each node goes, in a box whose top left corner is the origin. A cube of over four dimensions is unfolded
/// into a Gray-coded grid, in which cells side by side are still neighbours.
fn places(nodes: usize) -> Vec<Xy> {
    let dimension = cube::dimension(nodes);
    if dimension > STEPS.len() {
        let (bits, order) = (dimension.div_ceil(2), cube::gray_order(1 << dimension.div_ceil(2)));
        let rank = |address| order.iter().position(|&other| other == address).unwrap_or(0) as f64;
        return (0..nodes).map(|node| (rank(node % (1 << bits)), rank(node >> bits))).collect();
    }
    let top = if nodes > 4 { -STEPS[2].1 } else { 0.0 };
    let place = |node| cube::route(0, node).fold((0.0, top), |(x, y), (_, bit)| (x + STEPS[bit].0, y + STEPS[bit].1));
    (0..nodes).map(place).collect()
}

fn picture(hang: &Hang, nodes: usize) -> Markup {
    if nodes == 0 {
        return html! {};
    }
    let places = places(nodes);
    let extent = places.iter().fold((0.0, 0.0), |far: Xy, place| (far.0.max(place.0), far.1.max(place.1)));
    let scale = ((HALF - 2.0 * MARGIN) / extent.0).min(280.0 / extent.1).min(230.0);
    let left = (HALF - extent.0 * scale) / 2.0;
    let centres: Vec<Xy> = places.iter().map(|(x, y)| (left + x * scale, MARGIN + y * scale)).collect();
    let linked = nodes <= 1 << STEPS.len();
    let radius = (scale * if linked { 0.12 } else { 0.3 }).clamp(11.0, 22.0);
    let is_link = |&(a, b): &(usize, usize)| {
        let apart = (places[a].0 - places[b].0).hypot(places[a].1 - places[b].1);
        b < a && (linked || apart == 1.0)
    };
    let neighbours = (0..nodes).flat_map(|node| (0..cube::dimension(nodes)).map(move |bit| (node, node & !(1 << bit))));
    let wires: String = neighbours.filter(is_link).map(|(a, b)| path([centres[a], centres[b]])).collect();
    let waits: Vec<_> = hang
        .cycle
        .iter()
        .take(MOST_NODES)
        .enumerate()
        .filter(|(_, wait)| wait.node.max(wait.waits_for) < nodes)
        .collect();
    let in_cycle = |node: usize| waits.iter().any(|(_, wait)| wait.node == node || wait.waits_for == node);
    let body = html! {
        g.cube {
            path.wire d=(wires) opacity="0.6" {}
            @for node in (0..nodes).filter(|&node| !in_cycle(node)) {
                (bystander(node, centres[node], if nodes <= 64 { radius } else { 2.5 }, hang.pools.get(node)))
            }
            @for &(step, wait) in &waits {
                g {
                    title { (wait.story) }
                    (arrow(centres[wait.node], centres[wait.waits_for], radius, step, wait.reason))
                }
            }
            @for node in (0..nodes).filter(|&node| in_cycle(node)) {
                (member(node, nodes, centres[node], radius, hang.pools.get(node)))
            }
        }
    };
    html! {
        (svg((HALF, extent.1 * scale + 2.0 * MARGIN), "The cycle of waiting nodes on the cube", body))
        (legend(html! {
            @for (mark, colour, meaning) in [WaitReason::FullBuffer, WaitReason::Clock].map(look) {
                (key(mark, colour, meaning))
            }
            (key(Mark::Ring, colour::BAD, "full pool"))
        }))
    }
}

/// Bent, so that two nodes that wait for each other get two arrows, and lettered as its step of the story is.
fn arrow(from: Xy, to: Xy, radius: f64, step: usize, reason: WaitReason) -> Markup {
    let (mark, colour, _) = look(reason);
    let control = draw::bend(from, to, radius * 2.8);
    let (tail, tip) = (toward(from, control, radius + 6.0), toward(to, control, radius + 6.0));
    let middle = ((tail.0 + tip.0) / 4.0 + control.0 / 2.0, (tail.1 + tip.1) / 4.0 + control.1 / 2.0);
    html! {
        path.(mark.class()) d=(draw::curve(tail, control, toward(tip, control, 8.0))) stroke=(colour) {}
        path d=(draw::arrowhead(control, tip, 12.0)) fill=(colour) {}
        @if let Some(letter) = ('A'..='Z').nth(step) {
            circle cx=(px(middle.0)) cy=(px(middle.1)) r="9" fill=(colour) {}
            text.inside x=(px(middle.0)) y=(px(middle.1)) fill=(colour::CARD) { (letter) }
        }
    }
}

fn member(node: usize, nodes: usize, (x, y): Xy, radius: f64, pool: Option<&Pool>) -> Markup {
    html! {
        g {
            (marks(node, (x, y), radius, pool))
            circle cx=(px(x)) cy=(px(y)) r=(px(radius)) fill=(colour::nth(node, nodes)) {}
            text.inside x=(px(x)) y=(px(y)) font-size=(px(radius * 0.4 + 6.0)) fill=(colour::on_nth(node, nodes)) {
                (node)
            }
        }
    }
}

fn bystander(node: usize, (x, y): Xy, radius: f64, pool: Option<&Pool>) -> Markup {
    html! {
        g {
            (marks(node, (x, y), radius, pool))
            circle cx=(px(x)) cy=(px(y)) r=(px(radius)) fill=(colour::CARD) stroke=(colour::FAINT) {}
            @if radius > 10.0 { text.inside x=(px(x)) y=(px(y)) font-size=(px(radius * 0.4 + 6.0)) { (node) } }
        }
    }
}

/// A node's title, and a ring round it if its pool is full.
fn marks(node: usize, (x, y): Xy, radius: f64, pool: Option<&Pool>) -> Markup {
    html! {
        title { "node " (node) @if let Some(pool) = pool { ": " (taken(pool)) " slots taken" } }
        @if pool.is_some_and(|pool| pool.held >= pool.capacity) {
            circle.solid cx=(px(x)) cy=(px(y)) r=(px(radius + 3.5)) stroke=(colour::BAD) {}
        }
    }
}
