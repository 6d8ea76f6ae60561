//! The fastest path between any two nodes, on an idle network.

use super::config::{Config, Line};
use crate::Scale;
use serde::{Deserialize, Serialize};
use std::{cmp::Reverse, collections::BinaryHeap};

/// Paths are timed for a message of this size. It matters only where lines have latency.
const BYTES: f64 = 1000.0;

/// The first step of a path. The limits on lines and nodes keep both within 16 bits.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Hop {
    line: u16,
    node: u16,
}

/// Indexed by destination, then by where the message is. The paths to one destination form a tree, so none loops.
#[derive(Serialize, Deserialize)]
pub(super) struct Routes(Vec<Vec<Hop>>);

impl Routes {
    pub fn new(config: &Config, scale: Scale) -> Routes {
        let crossing = |line: &Line| BYTES * line.time_per_byte + scale.units(line.latency);
        let crossings: Vec<f64> = config.lines.iter().map(crossing).collect();
        Routes((0..config.nodes.len()).map(|to| tree(config, &crossings, to)).collect())
    }

    /// The line that a message for `to` takes from `from`, and the node that takes it off that line.
    pub fn hop(&self, from: usize, to: usize) -> (usize, usize) {
        let Hop { line, node } = self.0[to][from];
        (line.into(), node.into())
    }
}

/// Dijkstra's algorithm, outward from the destination. Of equal paths the first found is kept.
fn tree(config: &Config, crossings: &[f64], to: usize) -> Vec<Hop> {
    let mut hops = vec![Hop::default(); config.nodes.len()];
    let mut times = vec![f64::INFINITY; config.nodes.len()];
    let mut crossed = vec![false; config.lines.len()];
    times[to] = 0.0;
    // A time counts the node's own routing, so the first node to reach a line is the best way off it.
    // Floats of 0 or more are ordered as their bits are.
    let mut frontier = BinaryHeap::from([Reverse((0, to))]);
    while let Some(Reverse((_, node))) = frontier.pop() {
        for &line in &config.nodes[node].lines {
            if std::mem::replace(&mut crossed[line], true) {
                continue;
            }
            for &other in &config.lines[line].nodes {
                let time = times[node] + crossings[line] + BYTES * config.nodes[other].routing;
                if time < times[other] {
                    times[other] = time;
                    hops[other] = Hop { line: line as u16, node: node as u16 };
                    frontier.push(Reverse((time.to_bits(), other)));
                }
            }
        }
    }
    hops
}
