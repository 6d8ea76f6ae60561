//! The proof that the modelled machine hung, and its story.

use serde::{Deserialize, Serialize};

/// A state from which no node can ever go on.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Hang {
    /// Messages that the sources had made.
    pub generated: u64,
    /// Each entry waits for the node of the next, and the last for that of the first.
    pub cycle: Vec<Wait>,
    /// Every node's pool, by node.
    pub pools: Vec<Pool>,
    /// Seconds from the last event's end to the proof.
    pub detected_after_seconds: f64,
    /// What to try, a sentence each.
    pub advice: Vec<String>,
}

/// What a node of a hang is waiting for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum WaitReason {
    /// It is stopped in a send to a full pool.
    FullBuffer,
    /// It can consume nothing until a link's clock advances.
    Clock,
}

/// One step of a hang's cycle.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Wait {
    /// The node that waits.
    pub node: usize,
    /// The node that would have to act.
    pub waits_for: usize,
    /// Why.
    pub reason: WaitReason,
    /// The LP on `node` at one end of the link.
    pub lp: String,
    /// The LP on `waits_for` at its other end.
    pub peer: String,
    /// The same as a sentence.
    pub story: String,
}

/// What fills one node's pool.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pool {
    /// Its slots.
    pub capacity: u64,
    /// Slots that are taken, by the pool's own count.
    pub held: u64,
    /// Who took them, most first, by the node's own record.
    pub holders: Vec<Holder>,
    /// How it filled: up to 256 pairs of the seconds since the start and the slots that were taken then.
    #[serde(default)]
    pub history: Vec<(f64, u64)>,
}

/// The slots of a pool that one link holds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Holder {
    /// The sending LP.
    pub from: String,
    /// The LP that has yet to consume them.
    pub to: String,
    /// Real messages.
    pub messages: u64,
    /// Null messages.
    pub nulls: u64,
}

/// A hunt for a hang among schedule seeds. The run that carries it is the first that hung, or else the first of all.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Schedules {
    /// The first schedule seed. Each further run had the next.
    pub first_seed: u64,
    /// How many were tried.
    pub tried: usize,
    /// The seeds that hung.
    pub hung: Vec<u64>,
    /// The seeds that failed.
    pub failed: Vec<u64>,
    /// The command that replays the first that hung, or else the first that failed.
    pub replay: Option<String>,
}
