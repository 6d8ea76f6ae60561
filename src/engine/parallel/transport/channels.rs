//! Threads of one process, with a bounded channel into each. A packet arrives as it is sent.

use super::{Packet, Receiver, Transport};
use crate::{
    engine::parallel::store::Events,
    host::{Signals, sync::Channel},
};
use std::{collections::VecDeque, iter, ops::Range, sync::Arc};

/// One node's end of channels that carry items of type `T`.
pub struct Channels<T> {
    pub(super) node: usize,
    /// The node whose inbox comes first.
    first: usize,
    inboxes: Arc<[Channel<T>]>,
    signals: Arc<Signals>,
}

impl<T> Channels<T> {
    pub fn connect(nodes: Range<usize>, signals: &Arc<Signals>) -> Vec<Channels<T>> {
        // Flow control bounds the messages. This bounds the packets that wait while a node is busy with an event.
        let inboxes: Arc<[Channel<T>]> = nodes.clone().map(|_| Channel::new(256 + 4 * nodes.len())).collect();
        let end =
            |node| Channels { node, first: nodes.start, inboxes: Arc::clone(&inboxes), signals: Arc::clone(signals) };
        nodes.clone().map(end).collect()
    }

    pub(super) fn push(&self, to: usize, item: T) -> Result<(), T> {
        self.inboxes[to - self.first].send(item)?;
        self.signals.of(to).raise();
        Ok(())
    }

    pub(super) fn pop(&self) -> Option<T> {
        self.inboxes[self.node - self.first].receive()
    }

    pub(super) fn is_full(&self, to: usize) -> bool {
        self.inboxes[to - self.first].is_full()
    }
}

impl Transport for Channels<Packet> {
    fn send(&mut self, to: usize, packet: Packet) -> Result<Events, Packet> {
        self.push(to, packet).map(|()| Events::default())
    }

    fn receive(&mut self, receiver: Receiver, arrived: &mut VecDeque<Packet>) {
        if receiver.may_have_news() {
            arrived.extend(iter::from_fn(|| self.pop()));
        }
    }
}
