//! The policies in a closed loop with a machine that is only arithmetic.

use super::{Gaia, GaiaPlus};
use crate::{
    balance::{Every, LpLoad, NodeLoad, Policy, Sample, Traffic},
    lp::LpId,
};
use rand::{RngExt, SeedableRng, seq::SliceRandom};
use rand_pcg::Pcg64Mcg;
use std::{f64::consts::TAU, time::Duration};

const SIDE: u32 = 40;
const LPS: u32 = SIDE * SIDE;

struct Rig {
    homes: Vec<usize>,
    nodes: usize,
    /// Draws the receiver of a message from this LP.
    partner: fn(u32, &mut Pcg64Mcg) -> u32,
    /// What each LP's events cost.
    costs: Vec<f64>,
    rng: Pcg64Mcg,
}

/// An LP up to two places away on a torus.
fn neighbour(lp: u32, rng: &mut Pcg64Mcg) -> u32 {
    let [row, column] = [lp / SIDE, lp % SIDE].map(|place| (place + SIDE - 2 + rng.random_range(0..5)) % SIDE);
    row * SIDE + column
}

impl Rig {
    fn new(nodes: usize, partner: fn(u32, &mut Pcg64Mcg) -> u32) -> Rig {
        let mut rng = Pcg64Mcg::seed_from_u64(7);
        let mut homes: Vec<usize> = (0..LPS as usize).map(|lp| lp % nodes).collect();
        homes.shuffle(&mut rng);
        Rig { homes, nodes, partner, costs: vec![1e-6; LPS as usize], rng }
    }

    fn traffic(&mut self, records: usize) -> Vec<Traffic> {
        let draw = |_| {
            let from = self.rng.random_range(0..self.homes.len() as u32);
            Traffic { from: LpId(from), to: LpId((self.partner)(from, &mut self.rng)), messages: 3.0 }
        };
        (0..records).map(draw).filter(|record| record.from != record.to).collect()
    }

    /// Takes one sample, with 3% of noise on each node's times, and makes the policy's moves. Gives their number.
    fn turn(&mut self, policy: &mut impl Policy, speeds: &[f64]) -> usize {
        let traffic = self.traffic((policy.traffic_budget() * self.nodes).min(20_000));
        let mut sample = Sample { traffic, nodes: vec![NodeLoad::default(); self.nodes], ..Sample::default() };
        let speeds: Vec<f64> = speeds.iter().map(|speed| speed * self.rng.random_range(0.97..1.03)).collect();
        for (&node, cost) in self.homes.iter().zip(&self.costs) {
            let seconds = 100.0 * cost / speeds[node];
            sample.lps.push(LpLoad { node, events: 100, seconds, ..LpLoad::default() });
            sample.nodes[node].events += 100;
            sample.nodes[node].executing += seconds;
        }
        let moves = policy.decide(&sample).map_or(Vec::new(), |plan| plan.moves);
        moves.iter().for_each(|one| self.homes[one.lp.index()] = one.to);
        moves.len()
    }

    fn turns(&mut self, turns: usize, policy: &mut impl Policy, speeds: &[f64]) -> usize {
        (0..turns).map(|_| self.turn(policy, speeds)).sum()
    }

    fn local_share(&mut self) -> f64 {
        let traffic = self.traffic(20_000);
        let local = traffic.iter().filter(|record| self.homes[record.from.index()] == self.homes[record.to.index()]);
        local.count() as f64 / traffic.len() as f64
    }

    fn count(&self, node: usize) -> usize {
        self.homes.iter().filter(|&&home| home == node).count()
    }

    /// How far the worst node's share of the LPs is from its share of the speed, relative to the latter.
    fn misfit(&self, speeds: &[f64]) -> f64 {
        let due = |node: usize| self.homes.len() as f64 * speeds[node] / speeds.iter().sum::<f64>();
        (0..self.nodes).map(|node| (self.count(node) as f64 / due(node) - 1.0).abs()).fold(0.0, f64::max)
    }
}

#[test]
fn gaia_gathers_neighbours_and_keeps_the_counts_whatever_the_speeds() {
    for (nodes, least_share) in [(2, 0.8), (4, 0.65)] {
        let mut rig = Rig::new(nodes, neighbour);
        assert!(rig.local_share() < 1.0 / nodes as f64 + 0.02);
        rig.turns(20, &mut Gaia::new(), &[1.0, 0.3, 1.0, 1.0]);
        assert!(rig.local_share() > least_share, "{} on {nodes} nodes", rig.local_share());
        assert!((0..nodes).all(|node| rig.count(node) == LPS as usize / nodes));
    }
}

#[test]
fn a_high_factor_makes_fewer_claims() {
    let moves =
        |factor| Rig::new(2, neighbour).turn(&mut Gaia::new().factor(factor).rounds(1).least_gain(0.0), &[1.0; 2]);
    assert!(moves(3.0) * 3 < moves(1.0), "{} against {}", moves(3.0), moves(1.0));
}

#[test]
fn traffic_without_a_pattern_moves_nothing_and_is_seldom_looked_at() {
    let (mut rig, mut gaia) = (Rig::new(2, |_, rng| rng.random_range(0..LPS)), Gaia::new());
    let mut looks = 0;
    for _ in 0..200 {
        looks += usize::from(gaia.traffic_budget() > 0);
        assert_eq!(rig.turn(&mut gaia, &[1.0; 2]), 0);
    }
    assert!((5..15).contains(&looks), "{looks}");
}

#[test]
fn partners_do_not_swap_with_each_other() {
    let decide = |homes: &[usize], pairs: &[(u32, u32)]| {
        let lps = homes.iter().map(|&node| LpLoad { node, ..LpLoad::default() }).collect();
        let traffic = pairs.iter().map(|&(from, to)| Traffic { from: LpId(from), to: LpId(to), messages: 9.0 });
        let sample =
            Sample { lps, traffic: traffic.collect(), nodes: vec![NodeLoad::default(); 2], ..Sample::default() };
        Gaia::new().decide(&sample).map(|plan| plan.moves.iter().map(|one| one.lp.0).collect::<Vec<_>>())
    };
    assert_eq!(decide(&[0, 1], &[(0, 1)]), None);
    let moved = decide(&[0, 1, 0, 1], &[(0, 1), (2, 3)]).unwrap();
    assert!(moved == [0, 3] || moved == [1, 2], "{moved:?}");
}

#[test]
fn gaia_plus_settles_on_shares_that_match_the_speeds_and_stays_there() {
    for speeds in [[1.0, 1.0, 0.83], [1.0, 0.25, 2.0]] {
        let (mut rig, mut policy) = (Rig::new(3, neighbour), GaiaPlus::new());
        rig.turns(4, &mut policy, &speeds);
        let (mut travelled, mut count) = (0, rig.count(2));
        for _ in 0..100 {
            rig.turn(&mut policy, &speeds);
            assert!(rig.misfit(&speeds) < 0.05, "{}", rig.misfit(&speeds));
            travelled += count.abs_diff(rig.count(2));
            count = rig.count(2);
        }
        assert!(travelled < 40, "node 2 gained or lost {travelled} LPs after it had settled");
        assert!(rig.local_share() > 0.7, "{}", rig.local_share());
    }
}

#[test]
fn gaia_plus_follows_a_sine_wave() {
    let (mut rig, mut policy) = (Rig::new(3, neighbour), GaiaPlus::new());
    let mut counts = Vec::new();
    for turn in 0..300 {
        let speeds = [0.7 + 0.3 * (TAU * f64::from(turn) / 150.0).cos(), 1.0, 1.0];
        rig.turn(&mut policy, &speeds);
        assert!(rig.misfit(&speeds) < 0.15, "{} at turn {turn}", rig.misfit(&speeds));
        counts.push(rig.count(0));
    }
    assert!(counts[75] < 290 && counts[150] > 490 && counts[225] < 290, "{counts:?}");
}

#[test]
fn one_slow_sample_moves_nothing() {
    let (mut rig, mut policy) = (Rig::new(2, |lp, _| lp), GaiaPlus::new().tolerance(0.05));
    let moves = [1.0, 1.0, 1.0, 0.2, 1.0, 1.0].map(|speed| rig.turn(&mut policy, &[speed, 1.0]));
    assert_eq!(moves, [0; 6]);
    assert!(rig.turns(3, &mut policy, &[0.2, 1.0]) > 400);
}

#[test]
fn a_costly_lp_is_not_passed_back_and_forth() {
    for costly in 0..8 {
        let (mut rig, mut policy) = (Rig::new(2, |lp, _| lp), GaiaPlus::new());
        rig.homes = vec![0, 0, 0, 0, 1, 1, 1, 1];
        rig.costs[costly] *= 5.0;
        rig.turns(30, &mut policy, &[1.0; 2]);
        assert_eq!(rig.turns(30, &mut policy, &[1.0; 2]), 0);
        assert!(rig.count(rig.homes[costly]) <= 3, "{:?}", rig.homes);
    }
}

#[test]
fn empty_samples_and_a_single_node_move_nothing() {
    assert_eq!(GaiaPlus::new().window(0).decide(&Sample::default()), None);
    assert_eq!(Rig::new(1, neighbour).turns(5, &mut GaiaPlus::new(), &[1.0]), 0);
}

#[test]
fn samples_lengthen_for_slow_events_and_long_pauses() {
    let after = |events, pause_seconds| {
        let (nodes, lps) = (vec![NodeLoad { events, ..NodeLoad::default() }; 2], vec![LpLoad::default(); 10]);
        let mut gaia = Gaia::new();
        assert_eq!(gaia.decide(&Sample { seconds: 0.125, nodes, lps, pause_seconds, ..Sample::default() }), None);
        gaia.next_sample()
    };
    let lengths = [after(1_000_000, 0.0), after(250, 0.0), after(0, 0.0), after(1_000_000, 0.5)];
    assert_eq!(lengths, [40, 250, 1000, 5000].map(|millis| Every::Wall(Duration::from_millis(millis))));
}
