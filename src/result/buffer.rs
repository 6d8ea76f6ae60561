//! The result of searching for the smallest buffer.

use super::StudyOutcome;
use crate::host::Clock;
use serde::{Deserialize, Serialize};

/// How a scenario fares in `ipsc` flow at several buffer sizes. Its JSON has `"kind": "buffer"`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, tag = "kind", rename = "buffer")]
pub(crate) struct BufferResult {
    pub format: u32,
    /// The scenario's name or path.
    pub name: String,
    /// `Hung` if no size was large enough.
    pub outcome: StudyOutcome,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    pub nodes: usize,
    pub clock: Clock,
    /// The runs that a size must complete. Each has the next seed, or on the virtual clock the next schedule seed.
    pub runs: usize,
    pub first_seed: u64,
    pub first_schedule_seed: u64,
    /// The smallest size found so far with which all of them completed.
    pub smallest: Option<usize>,
    /// Every size that was tried, from the least.
    pub sizes: Vec<BufferSize>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct BufferSize {
    pub buffer: usize,
    /// On the real clock and away from the edge, a size is left at its first hang.
    pub runs: usize,
    pub hung: usize,
    /// For each hang, the messages that the sources had made.
    pub generated_at_hang: Vec<u64>,
    /// For each hang, the events that had been executed.
    pub events_at_hang: Vec<u64>,
    /// The seed of the first hang, or on the virtual clock its schedule seed.
    pub first_hung: Option<u64>,
}
