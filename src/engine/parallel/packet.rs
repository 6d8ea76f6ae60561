//! What nodes send each other.

use crate::lp::{Event, Stamp};
use serde::{Deserialize, Serialize};

/// Messages on one lane, with the sender's promise. One without messages is a null message.
#[derive(Serialize, Deserialize)]
pub struct Batch<M> {
    pub lane: usize,
    pub events: Vec<Event<M>>,
    /// The buffer space that its messages take.
    pub slots: u64,
    pub class: usize,
    /// No later batch has an event below this stamp.
    pub promise: Stamp,
    /// How far its sender had got.
    pub sent_at: Stamp,
}

#[derive(Serialize, Deserialize)]
pub enum Packet<M> {
    Batch(Batch<M>),
    /// Goes against its lane, and gives back buffer space for each class.
    Credit {
        lane: usize,
        slots: [u64; 2],
    },
    /// An LP has stopped the run at this stamp. It goes out ahead of any promise that reaches beyond that.
    Stop(Stamp),
}

impl<M> Packet<M> {
    /// The same packet with other `events` if it is a batch, and the events that it had.
    pub fn with_events<N>(self, events: Vec<Event<N>>) -> (Packet<N>, Vec<Event<M>>) {
        match self {
            Packet::Batch(Batch { lane, events: own, slots, class, promise, sent_at }) => {
                (Packet::Batch(Batch { lane, events, slots, class, promise, sent_at }), own)
            }
            Packet::Credit { lane, slots } => (Packet::Credit { lane, slots }, Vec::new()),
            Packet::Stop(stop) => (Packet::Stop(stop), Vec::new()),
        }
    }

    pub fn batch(&self) -> Option<&Batch<M>> {
        if let Packet::Batch(batch) = self { Some(batch) } else { None }
    }
}
