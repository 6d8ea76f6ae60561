//! Contracting the links that are not to be cut.

use super::shape::{Bond, Shape};

/// Sets of LPs that stay together, numbered from the sources on.
pub(super) struct Clusters {
    /// No link between two clusters binds more tightly than this.
    pub level: Bond,
    /// By LP.
    pub of: Vec<u32>,
    /// By cluster.
    pub loads: Vec<u64>,
}

impl Clusters {
    /// Each LP's part, given each cluster's.
    pub fn homes(&self, parts: &[usize]) -> Vec<usize> {
        self.of.iter().map(|&cluster| parts[cluster as usize]).collect()
    }
}

/// Disjoint sets of LPs (union-find), which grow as the level gets stricter.
pub(super) struct Contraction<'a> {
    shape: &'a Shape<'a>,
    parents: Vec<u32>,
    /// That of the whole set, at its root.
    loads: Vec<u32>,
}

impl<'a> Contraction<'a> {
    pub fn new(shape: &'a Shape<'a>) -> Contraction<'a> {
        let loads: Vec<u32> = shape.loads.iter().map(|&load| load as u32).collect();
        Contraction { shape, parents: (0..loads.len() as u32).collect(), loads }
    }

    /// Joins the ends of every link that binds more tightly than `level`. Gives up once a set has over the `most` load.
    pub fn up_to(&mut self, level: Bond, most: f64) -> Option<Clusters> {
        let (shape, links) = (self.shape, self.shape.graph.links());
        let is_too_heavy = |(one, other)| f64::from(self.join(one, other)) > most;
        let gives_up = match level {
            _ if level <= shape.tightest() => false,
            // The components tell the same as all links on cycles would, and sooner.
            Bond::FREE => {
                shape.cycles.members().flat_map(|members| members.iter().map(|&lp| (members[0], lp))).any(is_too_heavy)
            }
            _ => links
                .iter()
                .filter(|link| shape.bond(link) < level)
                .map(|link| (link.from.0, link.to.0))
                .any(is_too_heavy),
        };
        if gives_up {
            return None;
        }
        let (mut of, mut loads) = (vec![u32::MAX; self.parents.len()], Vec::new());
        for &lp in &shape.cycles.order {
            let root = self.root(lp);
            if of[root] == u32::MAX {
                of[root] = loads.len() as u32;
                loads.push(self.loads[root].into());
            }
            of[lp as usize] = of[root];
        }
        Some(Clusters { level, of, loads })
    }

    /// Gives the load of the joined set.
    fn join(&mut self, one: u32, other: u32) -> u32 {
        let (one, other) = (self.root(one), self.root(other));
        let (root, lighter) = if self.loads[one] >= self.loads[other] { (one, other) } else { (other, one) };
        if root != lighter {
            self.parents[lighter] = root as u32;
            self.loads[root] += self.loads[lighter];
        }
        self.loads[root]
    }

    fn root(&mut self, mut lp: u32) -> usize {
        while self.parents[lp as usize] != lp {
            let grandparent = self.parents[self.parents[lp as usize] as usize];
            self.parents[lp as usize] = grandparent;
            lp = grandparent;
        }
        lp as usize
    }
}
