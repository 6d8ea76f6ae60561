//! A node's packets on their way out and in. They leave in the order in which they were posted.

use super::{Batch, Packet, Receiver, Transport};
use crate::{
    engine::parallel::{
        flow::{Claim, FlowControl},
        store::Events,
    },
    host::{
        self, Signals,
        costs::{PACKET, RETRY},
    },
};
use std::{collections::VecDeque, mem, time::Duration};

/// An emptied list is used again only if it has room for no more than this many events, divided by the nodes. Each node
/// keeps some lists for every other, so one large burst would otherwise leave its memory behind in all of them.
const SPARE_EVENTS: usize = 1 << 14;

/// Why the first packet of the outbox has not left. The node executes nothing meanwhile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    FullPool,
    FullChannel,
}

pub struct Mailbox {
    node: usize,
    nodes: usize,
    pub transport: Box<dyn Transport>,
    /// Each packet with the node that it is for.
    outbox: VecDeque<(usize, Packet)>,
    /// The first packet of the outbox has been granted its slots.
    has_slots: bool,
    pub obstacle: Option<Obstacle>,
    /// The messages that the transport has accepted and still holds. The node goes on executing meanwhile.
    pub held: usize,
    /// From other nodes, and from this node's own timelines.
    pub arrived: VecDeque<Packet>,
    /// Emptied lists, for new batches.
    spares: Vec<Events>,
}

impl Mailbox {
    pub fn new(node: usize, nodes: usize, transport: Box<dyn Transport>) -> Mailbox {
        let (outbox, arrived, spares) = Default::default();
        Mailbox { node, nodes, transport, outbox, has_slots: false, obstacle: None, held: 0, arrived, spares }
    }

    pub fn post(&mut self, to: usize, packet: Packet) {
        if to == self.node { self.arrived.push_back(packet) } else { self.outbox.push_back((to, packet)) }
    }

    pub fn spare(&mut self) -> Events {
        self.spares.pop().unwrap_or_default()
    }

    pub fn recycle(&mut self, emptied: Events) {
        if (1..=SPARE_EVENTS / self.nodes).contains(&emptied.capacity()) && self.spares.len() < 8 + 2 * self.nodes {
            self.spares.push(emptied);
        }
    }

    /// Sends until the outbox is empty or something is in the way.
    #[inline]
    pub fn dispatch(&mut self, flow: &dyn FlowControl) {
        if self.outbox.is_empty() && self.held == 0 {
            return;
        }
        self.obstacle = None;
        while let Some((to, packet)) = self.outbox.pop_front() {
            if let Err((obstacle, packet)) = self.send(to, packet, flow) {
                self.outbox.push_front((to, packet));
                self.obstacle = Some(obstacle);
                break;
            }
        }
        self.held = self.transport.pass_on();
    }

    fn send(&mut self, to: usize, packet: Packet, flow: &dyn FlowControl) -> Result<(), (Obstacle, Packet)> {
        if let Some(batch) = packet.batch().filter(|_| !self.has_slots) {
            let claim = flow.claim(self.node, to, batch.slots);
            if claim == Claim::Refused {
                self.transport.bounce(to);
            }
            if claim != Claim::Granted {
                return Err((Obstacle::FullPool, packet));
            }
            self.has_slots = true;
        }
        host::charge(PACKET);
        let emptied = self.transport.send(to, packet).map_err(|packet| (Obstacle::FullChannel, packet))?;
        self.has_slots = false;
        self.recycle(emptied);
        Ok(())
    }

    /// Adds what other nodes have sent to [`arrived`](Mailbox::arrived).
    #[inline]
    pub fn receive(&mut self, receiver: Receiver) {
        self.transport.receive(receiver, &mut self.arrived);
    }

    /// When there will be something to do though no signal is raised.
    pub fn deadline(&self) -> Option<Duration> {
        let is_refused = self.obstacle == Some(Obstacle::FullChannel) || self.held > 0;
        let retry = is_refused.then(|| host::now() + RETRY);
        self.transport.deadline().into_iter().chain(retry).min()
    }

    /// The batches that have not left. Those of the outbox come first, in order.
    pub fn unsent(&self) -> impl Iterator<Item = &Batch> {
        self.outbox.iter().filter_map(|(_, packet)| packet.batch()).chain(self.transport.held())
    }

    /// Gives up any slots or place in line, ahead of a pause.
    pub fn withdraw(&mut self, flow: &dyn FlowControl, signals: &Signals) {
        if let Some((to, Packet::Batch(batch))) = self.outbox.front()
            && (mem::take(&mut self.has_slots) | flow.withdraw(self.node, *to))
        {
            flow.release(*to, batch.slots, signals);
        }
    }

    /// Takes back all that has not left, for a hand-over, and gives its batches.
    pub fn reset(&mut self) -> Vec<Batch> {
        (self.obstacle, self.held) = (None, 0);
        let batch = |(_, packet)| if let Packet::Batch(batch) = packet { Some(batch) } else { None };
        self.outbox.drain(..).filter_map(batch).chain(self.transport.reset()).collect()
    }
}
