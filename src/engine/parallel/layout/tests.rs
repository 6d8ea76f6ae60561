//! Timelines and lanes for small graphs.

use super::{Layout, Transition, levels::levels};
use crate::lp::{Context, Graph, LpId, Model, Process, Time};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use std::collections::BTreeMap;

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
    Layout::new(&graph, homes.to_vec(), homes.iter().max().unwrap() + 1, false)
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
    let before = layout(&ring, &homes);
    homes[7] = 1;
    let Transition { layout: after, fates } = Transition::new(&before, &graph, homes);
    let relocated: Vec<usize> = (0..100).filter(|&lp| before.places[lp] != after.places[lp]).collect();
    assert_eq!(relocated, [7, 49]);
    assert_eq!((&fates[0].leaving[..], fates[1].leaving.len()), (&[7][..], 0));
    assert_eq!((0..50).filter(|&index| fates[0].is_relocated[index]).collect::<Vec<_>>(), relocated);
}

#[test]
fn a_stop_makes_the_same_levels_as_a_link_to_every_lp() {
    let mut rng = Pcg32::seed_from_u64(1);
    for _ in 0..300 {
        let mut links: Vec<_> =
            (0..rng.random_range(0..14)).map(|_| (rng.random_range(0..9), rng.random_range(0..9), 1)).collect();
        let homes: Vec<usize> = (0..9).map(|_| usize::from(rng.random_bool(0.3))).collect();
        let mut with_stops = graph(&links, 9);
        for stopper in [(); 2].map(|()| rng.random_range(0..9)) {
            with_stops.stoppers.insert(LpId(stopper), Time(1));
            links.extend((0..9).map(|lp| (stopper, lp, 1)));
        }
        assert_eq!(levels(&with_stops, &homes), levels(&graph(&links, 9), &homes), "{links:?} {homes:?}");
    }
}

#[test]
fn lanes_agree_with_a_plain_map_among_hundreds_of_timelines() {
    let mut rng = Pcg32::seed_from_u64(2);
    let line = (0..900).flat_map(|lp| [(lp, lp + 1), (lp, 900.min(lp + 5))]);
    let links: Vec<_> = line.map(|(from, to)| (from, to, rng.random_range(0..50))).collect();
    let layout = layout(&links, &(0..=900).map(|lp| lp / 3 % 2).collect::<Vec<_>>());
    let mut expected = BTreeMap::new();
    for (from, to, lookahead) in links {
        let least = expected.entry([from, to].map(|lp| layout.timeline_of(LpId(lp)))).or_insert(Time::NEVER);
        *least = Time(lookahead).min(*least);
    }
    let inner = layout.timelines.iter().enumerate().map(|(id, plan)| ([id, id], plan.inner_lookahead));
    let lanes = layout.lanes.iter().map(|lane| ([lane.from, lane.to], lane.lookahead));
    assert_eq!(layout.timelines.len(), 301);
    assert_eq!(inner.filter(|&(_, least)| least < Time::NEVER).chain(lanes).collect::<BTreeMap<_, _>>(), expected);
}
