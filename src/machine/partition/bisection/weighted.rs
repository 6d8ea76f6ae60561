//! An undirected graph with a load on each vertex, and on each edge a cost of cutting it.

use crate::machine::partition::{
    clusters::Clusters,
    shape::{Bond, Shape},
};

/// Stands for a vertex that belongs to no group.
const LEFT_OUT: u32 = u32::MAX;

/// One end's view of an edge.
#[derive(Clone, Copy, Default)]
pub struct Edge {
    pub to: u32,
    pub cost: u32,
}

pub struct Weighted {
    pub loads: Vec<u32>,
    /// Where each vertex's edges start.
    starts: Vec<u32>,
    edges: Vec<Edge>,
}

impl Weighted {
    /// The clusters, with one edge for all links between two of them.
    pub fn of_clusters(shape: &Shape<'_>, clusters: &Clusters) -> Weighted {
        let between = || {
            let links = shape.graph.links().iter();
            let ends = links.map(|link| (link, clusters.of[link.from.index()], clusters.of[link.to.index()]));
            ends.filter(|(_, from, to)| from != to)
        };
        let mut ends = vec![0; clusters.loads.len() + 1];
        between().for_each(|(_, from, to)| [from, to].iter().for_each(|&end| ends[end as usize] += 1));
        (1..ends.len()).for_each(|vertex| ends[vertex] += ends[vertex - 1]);
        let mut edges = vec![Edge::default(); ends[clusters.loads.len()] as usize];
        for (link, from, to) in between() {
            let tightness = match shape.bond(link) {
                Bond::RIGID => 8,
                Bond::FREE => 1,
                _ => 2,
            };
            let cost = (shape.traffic(link) * tightness / 16 + 1) as u32;
            for (from, to) in [(from, to), (to, from)] {
                ends[from as usize] -= 1;
                edges[ends[from as usize] as usize] = Edge { to, cost };
            }
        }
        let loads: Vec<u32> = clusters.loads.iter().map(|&load| load as u32).collect();
        let each_alone: Vec<u32> = (0..loads.len() as u32).collect();
        Weighted { loads, starts: ends, edges }.contract(&each_alone, each_alone.len())
    }

    pub fn len(&self) -> usize {
        self.loads.len()
    }

    /// Each edge is counted at both of its ends.
    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    #[inline]
    pub fn edges(&self, vertex: usize) -> &[Edge] {
        &self.edges[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }

    /// The vertices that are on this `side`, in the same order.
    pub fn side(&self, sides: &[u8], side: u8) -> Weighted {
        let (mut groups, mut count) = (vec![LEFT_OUT; self.len()], 0);
        for (group, _) in groups.iter_mut().zip(sides).filter(|&(_, &chosen)| chosen == side) {
            (*group, count) = (count, count + 1);
        }
        self.contract(&groups, count as usize)
    }

    /// The graph that has one vertex for each of so many `groups`, into which this one's vertices are put.
    pub fn contract(&self, groups: &[u32], count: usize) -> Weighted {
        // The members of each group form a linked list.
        let (mut firsts, mut nexts) = (vec![LEFT_OUT; count], vec![LEFT_OUT; self.len()]);
        for (vertex, &group) in groups.iter().enumerate().rev().filter(|&(_, &group)| group != LEFT_OUT) {
            nexts[vertex] = std::mem::replace(&mut firsts[group as usize], vertex as u32);
        }
        let (mut loads, mut starts) = (vec![0; count], vec![0; count + 1]);
        // For each group, how long `edges` was once the latest edge to it had been added.
        let (mut edges, mut latest) = (Vec::<Edge>::with_capacity(self.edges.len()), vec![0; count]);
        for (group, mut member) in firsts.into_iter().enumerate() {
            while member != LEFT_OUT {
                loads[group] += self.loads[member as usize];
                for edge in self.edges(member as usize) {
                    let to = groups[edge.to as usize];
                    match latest.get_mut(to as usize).filter(|_| to as usize != group) {
                        None => {}
                        Some(latest) if *latest > starts[group] => edges[*latest as usize - 1].cost += edge.cost,
                        Some(latest) => {
                            edges.push(Edge { to, cost: edge.cost });
                            *latest = edges.len() as u32;
                        }
                    }
                }
                member = nexts[member as usize];
            }
            starts[group + 1] = edges.len() as u32;
        }
        Weighted { loads, starts, edges }
    }
}
