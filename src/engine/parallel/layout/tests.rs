//! Timelines and lanes for small graphs.

use super::{Components, Layout, Transition};
use crate::lp::{Context, Graph, LpId, Model, Process, Time};

struct Inert;

impl Process for Inert {
    type Message = ();

    fn handle(&mut self, (): (), _: &mut Context<'_, ()>) {}
}

fn graph(links: &[(u32, u32, u64)], lps: usize) -> Graph {
    let mut model = Model::new();
    (0..lps).for_each(|_| _ = model.add(Inert));
    links.iter().for_each(|&(from, to, lookahead)| model.link(LpId(from), LpId(to), Time(lookahead)));
    model.into_graph().unwrap()
}

/// The layout of (from, to, lookahead) links under a mapping.
pub fn layout(links: &[(u32, u32, u64)], homes: &[usize]) -> Layout {
    let graph = graph(links, homes.len());
    Layout::new(&graph, &Components::new(&graph), homes.to_vec(), homes.iter().max().unwrap() + 1, false)
}

#[test]
fn a_pipeline_that_leaves_a_node_and_returns_gains_no_cycle() {
    let layout = layout(&[(0, 1, 0), (1, 2, 0), (2, 3, 0)], &[0, 0, 1, 0]);
    assert_eq!(layout.by_node, [vec![0, 2], vec![1]]);
    assert!(layout.lanes.iter().all(|lane| !lane.on_cycle && !lane.feeds_merge));
    assert!(layout.zero_lookahead_lane().is_none());
}

#[test]
fn a_ring_has_one_timeline_a_node_and_its_weakest_link_is_known() {
    let layout = layout(&[(0, 1, 5), (1, 2, 0), (2, 3, 7), (3, 0, 0)], &[0, 0, 1, 1]);
    assert_eq!(layout.timelines.iter().map(|plan| plan.inner_lookahead.0).collect::<Vec<_>>(), [5, 7]);
    assert!(layout.lanes.iter().all(|lane| lane.on_cycle));
    assert_eq!(layout.zero_lookahead_lane().unwrap().ends, (LpId(1), LpId(2)));
}

#[test]
fn only_lanes_upstream_of_a_merge_feed_it() {
    let layout = layout(&[(0, 1, 1), (0, 2, 1), (1, 3, 1), (2, 3, 1), (3, 4, 1)], &[0, 1, 2, 3, 4]);
    let feeds: Vec<_> = layout.lanes.iter().map(|lane| lane.feeds_merge).collect();
    assert_eq!(feeds, [true, true, true, true, false]);
}

#[test]
fn a_move_renumbers_only_the_lp_that_fills_the_gap() {
    let ring: Vec<_> = (0..100).map(|lp| (lp, (lp + 1) % 100, 1)).collect();
    let (graph, mut homes) = (graph(&ring, 100), [[0; 50], [1; 50]].concat());
    let (components, before) = (Components::new(&graph), layout(&ring, &homes));
    homes[7] = 1;
    let Transition { layout: after, fates } = Transition::new(&before, &graph, &components, homes);
    let relocated: Vec<usize> = (0..100).filter(|&lp| before.places[lp] != after.places[lp]).collect();
    assert_eq!(relocated, [7, 49]);
    assert_eq!((&fates[0].leaving[..], fates[1].leaving.len()), (&[7][..], 0));
    assert_eq!((0..50).filter(|&index| fates[0].is_relocated[index]).collect::<Vec<_>>(), relocated);
}
