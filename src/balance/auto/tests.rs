//! `auto` in closed loop with a machine that is only a formula.

use super::{Auto, forecast::Forecast, pools::can_hang, short_links::ShortLinks};
use crate::{
    balance::{Every, LpLoad, NodeLoad, Policy, Sample, Traffic, affinity::Affinity},
    lp::{Context, Graph, LpId, Model, Process, Time},
};
use std::sync::Arc;

/// The ticks from one round of a [`World`] to the next.
const ROUND: u64 = 1000;

struct Inert;

impl Process for Inert {
    type Message = ();

    fn handle(&mut self, (): (), _: &mut Context<'_, ()>) {}
}

/// `links` are (from, to, lookahead).
fn graph(lps: usize, links: impl IntoIterator<Item = (usize, usize, u64)>) -> Arc<Graph> {
    let mut model = Model::new();
    (0..lps).for_each(|_| _ = model.add(Inert));
    links.into_iter().for_each(|(from, to, ticks)| model.link(LpId(from as u32), LpId(to as u32), Time(ticks)));
    Arc::new(model.into_graph().unwrap())
}

/// In each round, every LP has one event and every link one message. It is a pipeline unless its graph is replaced.
struct World {
    graph: Arc<Graph>,
    prices: Vec<f64>,
    homes: Vec<usize>,
    /// By node, the factor by which its core is slow.
    slowdowns: Vec<f64>,
    /// Seconds a round that the nodes lose to keeping in step under a mapping, which no forecast can know.
    stall: fn(&[usize]) -> f64,
    pool: Option<usize>,
    seconds: f64,
    rounds: u64,
    policy: Auto,
    reasons: Vec<String>,
    /// The samples that had LPs.
    looks: usize,
}

impl World {
    fn new(prices: Vec<f64>, nodes: usize) -> World {
        let lps = prices.len();
        World {
            graph: graph(lps, (1..lps).map(|to| (to - 1, to, ROUND))),
            prices,
            homes: (0..lps).map(|lp| lp * nodes / lps).collect(),
            slowdowns: vec![1.0; nodes],
            stall: |_| 0.0,
            pool: None,
            seconds: 0.0,
            rounds: 0,
            policy: Auto::new(),
            reasons: Vec::new(),
            looks: 0,
        }
    }

    fn price(&self, lp: usize) -> f64 {
        self.prices[lp] * self.slowdowns[self.homes[lp]]
    }

    fn lps_on(&self, node: usize) -> impl Iterator<Item = usize> {
        (0..self.homes.len()).filter(move |&lp| self.homes[lp] == node)
    }

    fn load(&self, node: usize) -> f64 {
        self.lps_on(node).map(|lp| self.price(lp)).sum()
    }

    fn period(&self) -> f64 {
        (0..self.slowdowns.len()).map(|node| self.load(node)).fold(0.0, f64::max) + (self.stall)(&self.homes)
    }

    /// A sample of so many rounds that has just ended.
    fn sample(&self, rounds: u64, has_lps: bool) -> Sample {
        let lp = |lp: usize| {
            let seconds = self.price(lp) * rounds as f64;
            LpLoad { node: self.homes[lp], events: rounds, seconds, advanced: Time(rounds * ROUND), source: lp == 0 }
        };
        let node = |node| NodeLoad {
            events: rounds * self.lps_on(node).count() as u64,
            executing: self.load(node) * rounds as f64,
            buffered: 100,
            ..NodeLoad::default()
        };
        let traffic = self.graph.links().iter().map(|link| Traffic::new(link.from, link.to, rounds as f64));
        Sample {
            at_seconds: self.seconds,
            seconds: rounds as f64 * self.period(),
            time: Time(self.rounds * ROUND),
            nodes: (0..self.slowdowns.len()).map(node).collect(),
            lps: (0..self.homes.len()).filter(|_| has_lps).map(lp).collect(),
            traffic: traffic.filter(|_| has_lps).collect(),
            graph: Arc::clone(&self.graph),
            pool: self.pool,
            full_buffer_seconds: if self.pool.is_some() { 2e-3 } else { 0.0 },
            ..Sample::default()
        }
    }

    fn run(&mut self, samples: usize) {
        for _ in 0..samples {
            let Every::Wall(length) = self.policy.next_sample() else { unreachable!() };
            let rounds = (length.as_secs_f64() / self.period()).ceil() as u64;
            self.seconds += rounds as f64 * self.period();
            self.rounds += rounds;
            self.looks += usize::from(self.policy.looks_at_lps());
            let sample = self.sample(rounds, self.policy.looks_at_lps());
            if let Some(plan) = self.policy.decide(&sample) {
                plan.moves.iter().for_each(|one| self.homes[one.lp.index()] = one.to);
                self.reasons.push(plan.reason);
            }
        }
    }
}

#[test]
fn a_message_between_ranks_is_dearer_than_one_between_threads() {
    let sample = Sample { nodes_per_rank: Some(2), ..World::new(vec![1e-6; 2], 4).sample(1000, true) };
    let (mut affinity, short_links) = (Affinity::default(), ShortLinks::new(&sample.graph));
    affinity.rebuild(2, &sample.traffic);
    let forecast = Forecast::new(&sample, &[1e-3; 2], &affinity, &short_links, 1e6);
    let [within_first, across, within_second] = [[0, 1], [1, 2], [2, 3]].map(|homes| forecast.under(&homes).time());
    assert!((within_first - within_second).abs() < 1e-12 && across > 1.01 * within_first);
}

#[test]
fn an_even_load_is_left_alone_and_a_step_is_evened_out_once() {
    let mut world = World::new(vec![50e-6; 16], 2);
    world.run(50);
    assert!(world.reasons.is_empty(), "{:?}", world.reasons);
    world.prices[8..].fill(150e-6);
    world.run(100);
    assert_eq!(world.reasons.len(), 1, "{:?}", world.reasons);
    assert!(world.period() < 851e-6, "{:?}", world.homes);
}

#[test]
fn cheap_even_events_are_never_looked_at() {
    let mut world = World::new(vec![40e-9; 1000], 2);
    world.run(200);
    assert_eq!(world.looks, 0);
}

#[test]
fn a_brief_slow_spell_is_ignored_and_a_lasting_one_is_not() {
    for (price, lps) in [(40e-9, 1000), (10e-6, 40)] {
        let mut world = World::new(vec![price; lps], 2);
        world.run(60);
        for (slowdown, samples) in [(1.4, 4), (1.0, 40)] {
            world.slowdowns[1] = slowdown;
            world.run(samples);
        }
        assert!(world.reasons.is_empty(), "{price}: {:?}", world.reasons);
        world.slowdowns[1] = 2.0;
        let unbalanced = world.period();
        world.run(150);
        assert!(world.period() < 0.8 * unbalanced, "{price}: {:?}", world.reasons);
    }
}

#[test]
fn a_bottleneck_is_removed_and_not_merely_shifted() {
    let mut world = World::new(vec![1e-3; 16], 4);
    world.prices[10] = 5e-3;
    world.run(100);
    assert!(world.period() < 5.01e-3, "{:?}", world.homes);
}

#[test]
fn many_lps_are_poured_to_an_even_level() {
    let mut world = World::new((0..1000).map(|lp| if lp < 250 { 9e-6 } else { 3e-6 }).collect(), 4);
    world.run(30);
    assert!(world.period() < 1.02 * 4.5e-3 / 4.0, "{}", world.period());
}

#[test]
fn a_moving_load_is_spread_so_that_it_is_even_wherever_it_goes() {
    const LPS: usize = 2000;
    let hot_from =
        |first: usize| (0..LPS).map(|lp| if (first..first + 250).contains(&lp) { 1e-6 } else { 4e-8 }).collect();
    let mut world = World::new(hot_from(0), 4);
    for step in 0..50 {
        world.prices = hot_from(10 * step);
        world.run(1);
    }
    assert!(world.reasons.len() <= 3, "{:?}", world.reasons);
    for first in (0..LPS - 250).step_by(70) {
        world.prices = hot_from(first);
        assert!(world.period() < 1.08 * world.prices.iter().sum::<f64>() / 4.0, "{first}: {:?}", world.reasons);
    }
}

#[test]
fn short_links_on_a_cycle_are_not_cut() {
    for lps in [32, 400] {
        // On a ring, each four LPs in a row are tied by links of one tick.
        let mut world = World::new((0..lps).map(|lp| if lp < lps / 2 { 9e-6 } else { 3e-6 }).collect(), 2);
        world.graph = graph(lps, (0..lps).map(|lp| (lp, (lp + 1) % lps, if lp % 4 == 3 { ROUND } else { 1 })));
        let unbalanced = world.period();
        world.run(60);
        assert!(world.period() < 0.8 * unbalanced, "{lps}: {:?}", world.reasons);
        assert!(world.homes.chunks(4).all(|four| four.iter().all(|&home| home == four[0])), "{:?}", world.homes);
    }
}

#[test]
fn a_move_that_makes_things_worse_is_undone_and_seldom_tried_again() {
    let mut world = World::new(vec![50e-6, 50e-6, 150e-6, 150e-6], 2);
    world.stall = |homes| if homes == [0, 0, 1, 1] { 0.0 } else { 200e-6 };
    world.run(300);
    assert_eq!(world.homes, [0, 0, 1, 1]);
    assert!(world.reasons[1].contains("undone") && world.reasons.len() <= 14, "{:?}", world.reasons);
}

#[test]
fn nodes_are_given_up_while_fewer_are_faster_and_taken_back_when_events_get_costly() {
    let mut world = World::new(vec![40e-9; 16], 2);
    world.stall = |homes| if homes.contains(&0) && homes.contains(&1) { 1e-6 } else { 0.0 };
    world.run(20);
    assert!(world.homes.iter().all(|&home| home == world.homes[0]), "{:?}", world.reasons);
    world.prices.fill(10e-6);
    world.run(20);
    assert!(world.period() < 82e-6, "{:?}", world.reasons);
}

#[test]
fn once_pools_fill_the_source_is_made_the_slowest() {
    let mut world = World::new(vec![1.5e-3; 16], 4);
    world.prices[5] = 2.9e-3;
    world.run(60);
    assert!(world.reasons.is_empty(), "no mapping is faster: {:?}", world.reasons);
    world.pool = Some(100);
    world.run(60);
    assert!((0..4).all(|node| world.load(node) <= world.load(world.homes[0])), "{:?}", world.homes);
}

/// LP 1 forks into 2, 3, 4 and 5, 6, 7, which merge at 8.
fn fork_and_merge() -> World {
    let links = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 8), (1, 5), (5, 6), (6, 7), (7, 8), (8, 9)];
    World { graph: graph(10, links.map(|(from, to)| (from, to, 0))), ..World::new(vec![1e-3; 10], 4) }
}

#[test]
fn a_mapping_can_hang_if_a_merge_hears_from_two_nodes_or_messages_come_back() {
    let sample = fork_and_merge().sample(1, true);
    assert!(!can_hang(&sample, &[0, 0, 1, 1, 2, 0, 1, 2, 3, 3]));
    assert!(can_hang(&sample, &[0, 0, 1, 1, 1, 2, 2, 2, 3, 3]));
    assert!(can_hang(&sample, &[0, 0, 1, 1, 1, 1, 1, 1, 2, 0]));
    let pipeline = World::new(vec![1e-3; 4], 3).sample(1, true);
    assert!(!can_hang(&pipeline, &[0, 1, 2, 0]) && can_hang(&pipeline, &[0, 1, 2, 1]));
    let two_lines = World { graph: graph(4, [(0, 1, 0), (2, 3, 0)]), ..World::new(vec![1e-3; 4], 3) }.sample(1, true);
    assert!(can_hang(&two_lines, &[0, 2, 1, 2]) && !can_hang(&two_lines, &[0, 1, 0, 2]));
}

#[test]
fn in_small_pools_every_link_is_made_to_stay_on_its_node_or_lead_to_the_next() {
    let mut world = World { homes: vec![0, 0, 1, 1, 1, 2, 2, 2, 3, 3], pool: Some(100), ..fork_and_merge() };
    world.prices[3] = 2.5e-3;
    world.run(60);
    let stage = |lp: LpId| [0, 1, 3, 2][world.homes[lp.index()]];
    assert!(
        world.graph.links().iter().all(|link| [0, 1].contains(&(stage(link.to) - stage(link.from)))),
        "{:?}",
        world.homes
    );
    assert!(world.period() < 4.01e-3 && world.reasons.len() == 1, "{:?}", world.reasons);
}
