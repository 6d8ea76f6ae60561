//! The checked system that a configuration describes.
//!
//! Times are in the model's unit unless they are a [`Time`]. Things refer to each other by index.

use crate::{Time, distributions::Exponential, models::load_sharing::policy::Policies};
use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Config {
    pub header: Header,
    pub groups: Vec<String>,
    pub nodes: Vec<Node>,
    pub lines: Vec<Line>,
    pub loads: Vec<Load>,
    pub types: Vec<TaskType>,
    /// By node.
    pub agents: Vec<Option<Agent>>,
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Header {
    pub seed: [u64; 3],
    pub begin: f64,
    pub end: Option<Time>,
    pub report_interval: Option<f64>,
    pub control_bytes: u64,
    pub header_bytes: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Draw {
    pub mean: f64,
    pub exponential: bool,
}

impl Draw {
    pub fn sample(self, rng: &mut impl Rng) -> f64 {
        if self.exponential { self.mean * rng.sample(Exponential::STANDARD) } else { self.mean }
    }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Node {
    pub name: String,
    pub group: usize,
    pub lines: Vec<usize>,
    /// Indexed by every resource that any node has.
    pub resources: Vec<Option<Resource>>,
    /// In order of time, with no overlap.
    pub schedule: Vec<Period>,
    /// The time to pack or unpack a byte.
    pub packing: f64,
    /// The time to pass a byte from one line to another.
    pub routing: f64,
    /// Nodes that can reach each other have the same number here.
    pub network: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Resource {
    /// Its capacity is divided among the running tasks.
    Active(f64),
    /// A task holds units of it from its start to its end.
    Passive(u64),
    /// Passive, with the capacity -1: any number of tasks may hold it.
    Unlimited,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Period {
    pub from: Time,
    pub to: Time,
    pub load: usize,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Line {
    pub name: String,
    pub owner: usize,
    pub time_per_byte: f64,
    pub latency: Time,
    pub nodes: Vec<usize>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Load {
    pub gap: Draw,
    /// Each type of task, after the sum of the percentages up to and including its own.
    pub mix: Vec<(f64, usize)>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct TaskType {
    pub name: String,
    pub duration: Draw,
    pub deadline: Option<Draw>,
    pub needs: Vec<Need<Draw>>,
    /// The execution between two messages home.
    pub message_gap: Option<Draw>,
    pub message_bytes: Option<Draw>,
    pub bytes: Draw,
}

/// What a type of task asks of a resource, or with `f64` what one task does.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Need<A> {
    pub resource: usize,
    pub amount: A,
    pub active: bool,
    /// The fraction of an active resource that is set aside for the task.
    pub dedicated: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Agent {
    pub policies: Policies,
    pub peers: Vec<usize>,
}

impl Node {
    /// Whether a task with this need could ever run here.
    pub fn meets(&self, resource: usize, active: bool, amount: f64) -> bool {
        match self.resources[resource] {
            Some(Resource::Active(_)) => active,
            Some(Resource::Passive(units)) => !active && amount <= units as f64,
            Some(Resource::Unlimited) => !active,
            None => false,
        }
    }
}

impl Config {
    /// Every other node that `node` can reach.
    pub fn reachable(&self, node: usize) -> Vec<usize> {
        let network = self.nodes[node].network;
        (0..self.nodes.len()).filter(|&other| other != node && self.nodes[other].network == network).collect()
    }

    /// How often an underloaded node asks for work again, unless told: the mean of the task types' durations.
    pub fn usual_retry(&self) -> f64 {
        let mean = self.types.iter().map(|kind| kind.duration.mean).sum::<f64>() / self.types.len() as f64;
        if mean > 0.0 { mean } else { 1.0 }
    }
}
