//! Improving a cut by moving one vertex at a time (Fiduccia and Mattheyses, 1982).
//!
//! A pass moves the best vertex of the heavier side again and again, even at a loss, and each vertex at most once. It then
//! goes back to the best cut that it saw.

use super::weighted::Weighted;
use std::collections::BinaryHeap;

const MOST_PASSES: usize = 6;
/// A pass ends after a twentieth of the vertices have moved in vain, within these limits.
const MOVES_IN_VAIN: [usize; 2] = [15, 200];
/// A side may be too heavy by one part in this many.
const TOLERANCE: u32 = 200;

/// The loads that the two sides should have.
#[derive(Clone, Copy)]
pub struct Goal {
    pub total: u32,
    /// That of side 0.
    first: u32,
    /// By how much it may be missed.
    slack: u32,
}

impl Goal {
    /// Side 0 is for `some` of so many `parts`.
    pub fn new(graph: &Weighted, some: usize, parts: usize) -> Goal {
        let total: u32 = graph.loads.iter().sum();
        let first = (u64::from(total) * some as u64 / parts as u64) as u32;
        Goal { total, first, slack: first / TOLERANCE }
    }

    /// Heavy vertices cannot be shared out exactly, and the finer graphs will make up for that.
    pub fn on_coarser(self, graph: &Weighted) -> Goal {
        Goal { slack: self.slack.max(self.total / graph.len() as u32), ..self }
    }
}

pub struct Cut {
    /// 0 or 1 for each vertex.
    pub sides: Vec<u8>,
    /// By how much the goal is missed beyond its slack, the cost of the edges that are cut, and by how much it is missed.
    pub badness: (u32, i64, u32),
}

pub fn refine(graph: &Weighted, goal: Goal, sides: Vec<u8>) -> Cut {
    let mut state = State::new(graph, goal, sides);
    for _ in 0..MOST_PASSES {
        if !state.pass() {
            break;
        }
    }
    Cut { badness: state.badness(), sides: state.sides }
}

struct State<'a> {
    graph: &'a Weighted,
    goal: Goal,
    sides: Vec<u8>,
    /// For each vertex, the cost of its edges that are not cut, and of those that are.
    costs: Vec<[u32; 2]>,
    cut: i64,
    /// The load of side 0.
    first: u32,
}

impl<'a> State<'a> {
    fn new(graph: &'a Weighted, goal: Goal, sides: Vec<u8>) -> State<'a> {
        let (mut costs, mut cut, mut first) = (Vec::with_capacity(graph.len()), 0, 0);
        for (vertex, &side) in sides.iter().enumerate() {
            let (mut all, mut across) = (0, 0);
            for edge in graph.edges(vertex) {
                all += edge.cost;
                across += edge.cost * u32::from(sides[edge.to as usize] ^ side);
            }
            costs.push([all - across, across]);
            if side == 0 {
                (cut, first) = (cut + i64::from(across), first + graph.loads[vertex]);
            }
        }
        State { graph, goal, sides, costs, cut, first }
    }

    fn badness(&self) -> (u32, i64, u32) {
        let miss = self.first.abs_diff(self.goal.first);
        (miss.saturating_sub(self.goal.slack), self.cut, miss)
    }

    /// By how much the cut would fall if `vertex` changed sides.
    fn gain(&self, vertex: usize) -> i32 {
        self.costs[vertex][1] as i32 - self.costs[vertex][0] as i32
    }

    fn flip(&mut self, vertex: usize) {
        self.cut -= i64::from(self.gain(vertex));
        self.costs[vertex].swap(0, 1);
        self.sides[vertex] ^= 1;
        let (side, load) = (self.sides[vertex], self.graph.loads[vertex]);
        self.first = if side == 0 { self.first + load } else { self.first - load };
        for edge in self.graph.edges(vertex) {
            let (costs, is_cut) = (&mut self.costs[edge.to as usize], usize::from(self.sides[edge.to as usize] ^ side));
            costs[is_cut] += edge.cost;
            costs[1 - is_cut] -= edge.cost;
        }
    }

    /// Tells whether the cut has become better.
    fn pass(&mut self) -> bool {
        let count = self.graph.len();
        // For each side, its vertices on the border by gain, and of equals the latest first. An entry whose gain is out of
        // date is passed over.
        let mut borders = [BinaryHeap::new(), BinaryHeap::new()];
        for vertex in (0..count).filter(|&vertex| self.costs[vertex][1] > 0) {
            borders[usize::from(self.sides[vertex])].push((self.gain(vertex), 0, vertex as u32));
        }
        let (mut has_moved, mut moves, mut inland) = (vec![false; count], Vec::new(), [0..count, 0..count]);
        let (mut best, mut kept) = (self.badness(), 0);
        while moves.len() - kept < (count / 20).clamp(MOVES_IN_VAIN[0], MOVES_IN_VAIN[1]) {
            let side = usize::from(self.first <= self.goal.first);
            let is_current = |&(gain, _, vertex): &(i32, u32, u32)| {
                !has_moved[vertex as usize] && gain == self.gain(vertex as usize)
            };
            let on_border = std::iter::from_fn(|| borders[side].pop()).find(is_current).map(|entry| entry.2 as usize);
            // A side has no border if the graph is not connected.
            let is_free = |&vertex: &usize| !has_moved[vertex] && usize::from(self.sides[vertex]) == side;
            let Some(vertex) = on_border.or_else(|| inland[side].find(is_free)) else { break };
            self.flip(vertex);
            has_moved[vertex] = true;
            moves.push(vertex);
            for edge in self.graph.edges(vertex).iter().filter(|edge| !has_moved[edge.to as usize]) {
                let to = edge.to as usize;
                borders[usize::from(self.sides[to])].push((self.gain(to), moves.len() as u32, edge.to));
            }
            if self.badness() < best {
                (best, kept) = (self.badness(), moves.len());
            }
        }
        moves[kept..].iter().for_each(|&vertex| self.flip(vertex));
        kept > 0
    }
}
