//! What nodes send each other.

use crate::{engine::parallel::store::Events, lp::Stamp};
use serde::{Deserialize, Serialize};

/// Where a null message on a lane to the bus goes.
pub const EVERY_NODE: usize = usize::MAX;

/// Messages on one lane, with the sender's promise. One without messages is a null message.
#[derive(Serialize, Deserialize)]
pub struct Batch {
    pub lane: usize,
    /// Between ranks, they follow the packet.
    #[serde(skip)]
    pub events: Events,
    /// The buffer space that its messages take.
    pub slots: u64,
    pub class: usize,
    /// No later batch has an event below this stamp.
    pub promise: Stamp,
    /// How far its sender had got.
    pub sent_at: Stamp,
}

impl Batch {
    pub fn null(lane: usize, promise: Stamp) -> Batch {
        Batch { lane, events: Events::default(), slots: 1, class: 0, promise, sent_at: Stamp::ZERO }
    }
}

#[derive(Serialize, Deserialize)]
pub enum Packet {
    Batch(Batch),
    /// Goes against its lane, and gives back buffer space for each class.
    Credit {
        lane: usize,
        slots: [u64; 2],
    },
    /// An LP has stopped the run at this stamp. It goes out ahead of any promise that reaches beyond that.
    Stop(Stamp),
}

impl Packet {
    pub fn batch(&self) -> Option<&Batch> {
        if let Packet::Batch(batch) = self { Some(batch) } else { None }
    }
}
