use super::{Components, Graph, Link, sorting};
use crate::lp::{LpId, Time};
use rand::{RngExt, SeedableRng, seq::SliceRandom};
use rand_pcg::Pcg32;
use std::collections::BTreeMap;

/// Half of the links leave the first few LPs, and the last LPs have none.
fn random_links(lps: u32, count: usize, rng: &mut Pcg32) -> Vec<Link> {
    let link = |_| {
        let senders = if rng.random() { lps.div_ceil(200) } else { lps - lps / 10 };
        let (from, to) = (LpId(rng.random_range(0..senders)), LpId(rng.random_range(0..lps)));
        Link { from, to, lookahead: Time(rng.random_range(0..9)) }
    };
    (0..count).map(link).collect()
}

#[test]
fn links_are_sorted_alike_on_any_number_of_threads() {
    let mut rng = Pcg32::seed_from_u64(1);
    for (lps, threads, is_by_sender) in [(100, 1, false), (5000, 3, false), (5000, 2, true)] {
        let mut links = random_links(lps, 40_000, &mut rng);
        if is_by_sender {
            links.sort_by_key(|link| link.from);
        }
        let ends = |links: &[Link]| links.iter().map(|link| (link.from.0, link.to.0)).collect::<Vec<_>>();
        let mut expected = ends(&links);
        expected.sort_unstable();
        sorting::sort(&mut links, lps as usize, threads);
        assert!(ends(&links) == expected, "{lps} LPs on {threads} threads");
    }
}

#[test]
fn repeated_links_merge_as_in_a_plain_map() {
    let mut rng = Pcg32::seed_from_u64(2);
    let (mut graph, mut plain) = (Graph { lps: 30, ..Graph::default() }, BTreeMap::new());
    for link in random_links(30, 200, &mut rng) {
        // A link from an LP to itself is dropped, so it need not declare its room.
        graph.declare(link, Some([1, link.lookahead.0 as u32]).filter(|_| link.from != link.to));
        let (least, room) = plain.entry((link.from, link.to)).or_insert((Time::NEVER, [0; 2]));
        (*least, *room) = (link.lookahead.min(*least), [room[0] + 1, room[1] + link.lookahead.0 as u32]);
    }
    plain.retain(|(from, to), _| from != to);
    let mut partly_declared = graph.clone();
    graph.index();
    let merged = graph.links().iter().zip(graph.rooms().unwrap());
    assert!(merged.map(|(link, &room)| ((link.from, link.to), (link.lookahead, room))).eq(plain.clone()));
    for lp in graph.ids() {
        let senders: Vec<LpId> = plain.keys().filter(|ends| ends.1 == lp).map(|ends| ends.0).collect();
        assert_eq!((graph.predecessors(lp).collect(), graph.is_source(lp)), (senders.clone(), senders.is_empty()));
    }

    partly_declared.declare(graph.links()[0], None);
    partly_declared.index();
    assert_eq!(partly_declared.rooms(), None);
}

#[test]
fn components_agree_with_the_transitive_closure() {
    let mut rng = Pcg32::seed_from_u64(3);
    for case in 0..300 {
        let count = rng.random_range(1..50);
        let edges: Vec<(usize, usize)> =
            (0..rng.random_range(0..3 * count)).map(|_| [(); 2].map(|()| rng.random_range(0..count)).into()).collect();
        // A ring that is numbered at random is more than the sweeps can follow.
        let mut ring: Vec<usize> = (0..count).filter(|_| case % 2 == 0).collect();
        ring.shuffle(&mut rng);
        let edges: Vec<_> = ring
            .iter()
            .copied()
            .zip(ring.iter().copied().cycle().skip(1))
            .chain(edges.into_iter().step_by(9 - case % 2 * 8))
            .collect();
        let mut reached: Vec<u64> = (0..count).map(|vertex| 1 << vertex).collect();
        (0..count).for_each(|_| edges.iter().for_each(|&(from, to)| reached[from] |= reached[to]));

        let mut graph = Graph { lps: count, ..Graph::default() };
        for &(from, to) in &edges {
            graph.declare(Link { from: LpId(from as u32), to: LpId(to as u32), lookahead: Time(1) }, None);
        }
        graph.index();
        for components in [&Components::of_edges(count, edges.iter().copied()), graph.components()] {
            assert!(edges.iter().all(|&(from, to)| components.of[from] <= components.of[to]), "{edges:?}");
            let members: Vec<&[u32]> = components.members().collect();
            for vertex in 0..count {
                let mutual = (0..count as u32).filter(|&other| reached[other as usize] == reached[vertex]);
                assert_eq!(members[components.of[vertex] as usize], mutual.collect::<Vec<_>>(), "{edges:?}");
            }
        }
    }
}
