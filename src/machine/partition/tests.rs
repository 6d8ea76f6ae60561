use super::{locality::has_locality, partition, stages};
use crate::lp::{Context, Graph, LpId, Model, Process, Time};
use rand::{RngExt, SeedableRng, seq::SliceRandom};
use rand_pcg::Pcg64Mcg;

struct Idle;

impl Process for Idle {
    type Message = ();

    fn handle(&mut self, (): (), _: &mut Context<'_, ()>) {}
}

/// Links are (from, to, lookahead).
fn graph(weights: &[f64], links: impl IntoIterator<Item = (u32, u32, u64)>) -> Graph {
    let mut model = Model::new();
    for &weight in weights {
        let lp = model.add(Idle);
        model.weigh(lp, weight);
    }
    links.into_iter().for_each(|(from, to, lookahead)| model.link(LpId(from), LpId(to), Time(lookahead)));
    model.into_parts().unwrap().1
}

/// Each pair is linked both ways, and no LP is weighed.
fn undirected(lps: u32, pairs: impl IntoIterator<Item = (u32, u32)>) -> Graph {
    let mut model = Model::new();
    model.add_many(lps, |_| Idle);
    for (from, to) in pairs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]) {
        model.link(LpId(from), LpId(to), Time(1));
    }
    model.into_graph().unwrap()
}

/// Its LPs are numbered at random.
fn shuffled_torus(side: u32, dimensions: u32) -> Graph {
    let lps = side.pow(dimensions);
    let mut ids: Vec<u32> = (0..lps).collect();
    ids.shuffle(&mut Pcg64Mcg::seed_from_u64(3));
    let next = |lp: u32, step: u32| if lp / step % side + 1 < side { lp + step } else { lp - (side - 1) * step };
    let pairs = (0..lps).flat_map(|lp| (0..dimensions).map(move |axis| (lp, next(lp, side.pow(axis)))));
    undirected(lps, pairs.map(|(a, b)| (ids[a as usize], ids[b as usize])))
}

/// It grows by preferential attachment, so its hubs come first.
fn scale_free(lps: u32) -> Graph {
    let (mut rng, mut pairs) = (Pcg64Mcg::seed_from_u64(4), vec![[0, 0]]);
    for new in (1..lps).flat_map(|new| [new; 4]) {
        pairs.push([new, pairs[rng.random_range(0..pairs.len())][rng.random_range(0..2)]]);
    }
    undirected(lps, pairs.into_iter().map(Into::into))
}

fn sizes(homes: &[usize], parts: usize) -> Vec<usize> {
    (0..parts).map(|part| homes.iter().filter(|&&home| home == part).count()).collect()
}

fn grid(side: u32, lookahead: impl Fn(u32, u32) -> u64) -> Graph {
    let across = (0..side * side).filter(|lp| lp % side + 1 < side).map(|lp| (lp, lp + 1));
    let pairs = across.chain((side..side * side).map(|lp| (lp - side, lp)));
    let links = pairs.flat_map(|(a, b)| [(a, b, lookahead(a, b)), (b, a, lookahead(a, b))]);
    graph(&vec![1.0; (side * side) as usize], links)
}

fn cut(graph: &Graph, homes: &[usize]) -> Vec<u64> {
    let cut = graph.links().iter().filter(|link| homes[link.from.index()] != homes[link.to.index()]);
    cut.map(|link| link.lookahead.0).collect()
}

#[test]
fn pipelines_and_rings_get_consecutive_stages_from_the_source_on() {
    for (links, lookahead, parts) in [(15, 0, 2), (15, 0, 4), (15, 3, 8), (16, 0, 2), (16, 0, 4), (16, 3, 4)] {
        // Stage `i` is LP `7 * i % 16`, so that the LPs' numbers are no help.
        let lp = |stage: u32| 7 * stage % 16;
        let homes = partition(&graph(&[1.0; 16], (0..links).map(|i| (lp(i), lp(i + 1), lookahead))), parts);
        let along: Vec<usize> = (0..16).map(|stage| homes[lp(stage) as usize]).collect();
        assert_eq!(along, (0..16).map(|stage| stage * parts / 16).collect::<Vec<_>>(), "{links} links");
    }
    assert_eq!(partition(&graph(&[1.0; 4], [(3, 2, 1), (2, 1, 1), (1, 0, 1)]), 2), [1, 1, 0, 0]);
}

#[test]
fn stages_even_out_load_rather_than_count() {
    let weights = [3.0, 3.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0];
    assert_eq!(partition(&graph(&weights, (0..7).map(|lp| (lp, lp + 1, 0))), 2), [0, 0, 1, 1, 1, 1, 1, 1]);
    assert_eq!(partition(&graph(&weights, []), 4), [0, 1, 2, 2, 2, 3, 3, 3]);
}

#[test]
fn the_heaviest_stage_is_the_lightest_that_exhaustive_search_finds() {
    fn search(loads: &[u64], parts: usize) -> u64 {
        let first = |end: usize| loads[..end].iter().sum::<u64>();
        match parts {
            1 => first(loads.len()),
            _ => (0..=loads.len()).map(|end| first(end).max(search(&loads[end..], parts - 1))).min().unwrap(),
        }
    }
    let mut rng = Pcg64Mcg::seed_from_u64(1);
    for _ in 0..500 {
        let loads: Vec<u64> = (0..rng.random_range(1..10)).map(|_| 1 << rng.random_range(0..5)).collect();
        let parts = rng.random_range(1..6);
        let homes = stages(&loads, parts);
        let mut sums = vec![0; parts.min(loads.len())];
        (0..loads.len()).for_each(|item| sums[homes[item]] += loads[item]);
        assert!(homes.is_sorted() && !sums.contains(&0), "{loads:?} {homes:?}");
        assert_eq!(sums.into_iter().max(), Some(search(&loads, parts)), "{loads:?} {homes:?}");
    }
}

#[test]
fn zero_lookahead_cycles_stay_whole_at_some_cost_in_balance() {
    let first = (0..10).map(|lp| (lp, (lp + 1) % 10, 0));
    let second = (0..6).map(|lp| (10 + lp, 10 + (lp + 1) % 6, 0));
    let graph =
        graph(&[1.0; 16], first.chain(second).chain((0..6).flat_map(|lp| [(lp, lp + 10, 5), (lp + 10, lp, 5)])));
    assert_eq!(partition(&graph, 2), [[0; 10].as_slice(), &[1; 6]].concat());
}

#[test]
fn a_grid_is_cut_into_even_and_compact_parts() {
    let graph = grid(24, |_, _| 1);
    let homes = partition(&graph, 4);
    assert!(sizes(&homes, 4).iter().all(|size| (138..=150).contains(size)), "{:?}", sizes(&homes, 4));
    // Quadrants cut 96 links, and strips 144.
    assert!(cut(&graph, &homes).len() < 125, "{}", cut(&graph, &homes).len());
}

#[test]
fn many_long_links_are_cut_rather_than_one_short_one() {
    // The links that cross between even and odd pairs of diagonals are long.
    let band = |lp: u32| (lp / 12 + lp % 12) / 2;
    let graph = grid(12, |a, b| if band(a) == band(b) { 1 } else { 100 });
    let homes = partition(&graph, 2);
    assert_eq!(cut(&graph, &homes).into_iter().min(), Some(100));
    assert!(sizes(&homes, 2).iter().all(|&size| size >= 60));
}

#[test]
fn a_cut_on_no_cycle_is_preferred_whatever_its_lookahead() {
    let rings = (0..16).map(|lp| (lp, (lp + 2) % 16, 10));
    let graph = graph(&[1.0; 16], rings.chain((0..4).map(|lp| (4 * lp, 4 * lp + 1, 0))));
    assert_eq!(partition(&graph, 2), [0, 1].repeat(8));
}

#[test]
fn odd_graphs_get_a_valid_partition_and_the_same_one_on_every_thread() {
    let all = || {
        let mut rng = Pcg64Mcg::seed_from_u64(2);
        let cases = (0..200).map(|_| {
            let (lps, parts) = (rng.random_range(1..40u32), rng.random_range(2..12));
            let choices = &[0.0, 1.0, 1.0, 7.0, 1e-300, f64::MAX][..rng.random_range(1..=6)];
            let weights: Vec<f64> = (0..lps).map(|_| choices[rng.random_range(0..choices.len())]).collect();
            let links = (0..rng.random_range(0..3 * lps)).map(|_| {
                (rng.random_range(0..lps), rng.random_range(0..lps), [0, 1, 9, u64::MAX][rng.random_range(0..4)])
            });
            let homes = partition(&graph(&weights, links), parts);
            assert!(homes.len() == lps as usize && homes.iter().all(|&home| home < parts) && homes.contains(&0));
            homes
        });
        cases.collect::<Vec<_>>()
    };
    let alone = all();
    std::thread::scope(|scope| {
        for thread in [scope.spawn(all), scope.spawn(all)] {
            assert_eq!(thread.join().unwrap(), alone);
        }
    });
}

#[test]
fn long_chains_need_no_deep_stack() {
    let homes = partition(&graph(&vec![1.0; 60_000], (0..60_000).map(|lp| (lp, (lp + 1) % 60_000, 1))), 3);
    assert_eq!(sizes(&homes, 3), [20_000; 3]);
}

#[test]
fn a_torus_is_cut_nearly_as_well_as_can_be_however_it_is_numbered() {
    // The best cuts make two straight slices, or six for the square's eight blocks.
    for (side, dimensions, parts, best) in [(120, 2, 2, 480), (48, 2, 8, 576), (16, 3, 2, 1024)] {
        let graph = shuffled_torus(side, dimensions);
        let (homes, even) = (partition(&graph, parts), graph.lp_count() / parts);
        assert!(sizes(&homes, parts).iter().all(|&size| size <= even + even / 50), "{:?}", sizes(&homes, parts));
        assert!(cut(&graph, &homes).len() < best * 13 / 10, "{} for {best}", cut(&graph, &homes).len());
    }
}

#[test]
fn a_scale_free_graph_is_shared_out_evenly_by_both_lps_and_links() {
    let (graph, parts) = (scale_free(10_000), 4);
    let homes = partition(&graph, parts);
    let receivers: Vec<usize> = graph.links().iter().map(|link| homes[link.to.index()]).collect();
    for items in [homes, receivers] {
        let (sizes, even) = (sizes(&items, parts), items.len() / parts);
        assert!(sizes.iter().all(|size| size.abs_diff(even) < even / 25), "{sizes:?}");
    }
}

#[test]
fn meshes_are_told_from_random_graphs() {
    let mut rng = Pcg64Mcg::seed_from_u64(5);
    let random = undirected(10_000, (0..30_000).map(|_| [(); 2].map(|()| rng.random_range(0..10_000)).into()));
    let graphs = [shuffled_torus(100, 2), shuffled_torus(22, 3), scale_free(10_000), random];
    assert_eq!(graphs.each_ref().map(has_locality), [true, true, false, false]);
}

#[test]
fn a_hub_that_no_one_has_weighed_may_have_half_of_the_work_or_none() {
    for clients in [7, 200] {
        let homes = partition(&undirected(clients + 1, (1..=clients).map(|client| (0, client))), 2);
        let beside_hub = (sizes(&homes, 2)[homes[0]] - 1) as f64 / f64::from(clients);
        assert!((0.28..0.42).contains(&beside_hub), "{beside_hub}");
    }
}
