//! The pools of a hang: how they filled over time, and what fills them.

use super::migrations;
use crate::{
    report::{
        format,
        html::{
            draw::{Axis, Mark, Plot, Unit, WIDE, Xy, colour, fitted, key, legend},
            page,
        },
    },
    result::{Hang, Pool, RunResult},
};
use maud::{Markup, html};
use std::cmp::Reverse;

const MOST_HOLDERS: usize = 6;
/// Twice what the engine writes.
const MOST_POINTS: usize = 512;

/// A curve for each pool that was used. Where colours run out, those of the cycle go first, and then the fullest.
pub(super) fn curves(hang: &Hang, result: &RunResult) -> Markup {
    let is_used = |pool: &Pool| pool.history.iter().any(|&(_, held)| held > 0);
    let mut pools: Vec<_> = hang.pools.iter().enumerate().filter(|(_, pool)| is_used(pool)).collect();
    let in_cycle = |node: usize| hang.cycle.iter().take(MOST_POINTS).any(|wait| wait.node == node);
    pools.sort_by_cached_key(|&(node, pool)| Reverse((in_cycle(node), pool.held)));
    let left_out = pools.split_off(pools.len().min(colour::DISTINCT.len())).len();
    pools.sort_by_key(|&(node, _)| node);
    let Some(capacity) = pools.first().map(|(_, pool)| pool.capacity) else { return html! {} };

    // A node keeps the colour that it has elsewhere on the page, if that is its own.
    let has_own_colour = hang.pools.len() <= colour::DISTINCT.len();
    let curve = |(rank, &(node, pool)): (usize, &(usize, &Pool))| {
        let points = pool.history.iter().take(MOST_POINTS).map(|&(seconds, held)| (seconds, held as f64));
        (node, colour::DISTINCT[if has_own_colour { node } else { rank }], points.collect())
    };
    let curves: Vec<(usize, &str, Vec<Xy>)> = pools.iter().enumerate().map(curve).collect();
    let draw = |width: f64| {
        let times = curves.iter().flat_map(|(_, _, points)| points).map(|point| point.0);
        let x = Axis::up_to(times, (width / 100.0) as usize, Unit::Seconds);
        let plot = Plot::new(width, 200.0, x, Axis::around([0.0, capacity as f64], 4, Unit::Count));
        let (migrations, marked) = migrations::marks(result, &plot);
        let marks = html! {
            (plot.level(capacity as f64))
            @for (node, colour, points) in &curves {
                g { title { "node " (node) } (plot.line(points, Mark::Solid, colour)) }
            }
            (migrations)
        };
        html! {
            (legend(html! {
                @for (node, colour, _) in &curves { (key(Mark::Solid, colour, &format!("node {node}"))) }
                (key(Mark::Dashed, colour::SOFT, &format!("full at {}", format::count(capacity))))
                @if marked > 0 { (key(Mark::Tick, colour::INK, "migration")) }
            }))
            (plot.draw(&page::timed("wall-clock time", result.times()), "slots taken", marks))
        }
    };
    html! { h3 { "How the pools filled" } (fitted(WIDE, draw)) (page::left_out(left_out, "pools")) }
}

pub(super) fn taken(pool: &Pool) -> String {
    format!("{} of {}", format::count(pool.held), format::count(pool.capacity))
}

pub(super) fn holders(pools: &[Pool]) -> Markup {
    let mut rows = Vec::new();
    for (node, pool) in pools.iter().enumerate().filter(|(_, pool)| pool.held > 0) {
        let mut holders: Vec<Vec<String>> = (pool.holders.iter().take(MOST_HOLDERS))
            .map(|holder| {
                vec![
                    format!("{} → {}", holder.from, holder.to),
                    format::count(holder.messages),
                    format::count(holder.nulls),
                ]
            })
            .collect();
        match pool.holders.len() - holders.len() {
            0 if holders.is_empty() => holders.push(Vec::new()),
            0 => {}
            more => holders.push(vec![format!("and {}", format::counted(more as u64, "other link"))]),
        }
        let mut head = vec![format!("node {node}"), taken(pool)];
        for holder in holders {
            rows.push([std::mem::replace(&mut head, vec![String::new(); 2]), holder].concat());
        }
    }
    html! {
        @if !rows.is_empty() {
            h3 { "What fills the pools" }
            (page::table(&["pool", "slots taken", "link", "messages", "null messages"], &rows))
        }
    }
}
