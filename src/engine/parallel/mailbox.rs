//! A node's packets on their way out and in. They leave in the order in which they were posted.

use super::{
    bus::Bus,
    flow::{Claim, FlowControl},
    packet::{Batch, Packet},
    signal::Signals,
    transport::Transport,
};
use crate::lp::{Event, Stamp};
use std::{
    collections::VecDeque,
    mem,
    time::{Duration, Instant},
};

/// How soon what the transport or the bus could not take is offered again.
const RETRY: Duration = Duration::from_micros(100);

/// Why the first packet of the outbox has not left. The node executes nothing meanwhile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    FullPool,
    FullChannel,
}

pub struct Mailbox<M> {
    node: usize,
    pub transport: Box<dyn Transport<M>>,
    /// If the run has one, it carries all messages and promises, and leaves only stops to the transport.
    pub bus: Option<Bus<M>>,
    /// Each packet with the node that it is for.
    outbox: VecDeque<(usize, Packet<M>)>,
    /// The first packet of the outbox has been granted its slots.
    has_slots: bool,
    pub obstacle: Option<Obstacle>,
    /// What the node can promise on the bus once the outbox is empty.
    pub promise: Stamp,
    /// Between two timelines of this node.
    local: VecDeque<Packet<M>>,
    /// Emptied vectors, for new batches.
    spares: Vec<Vec<Event<M>>>,
    most_spares: usize,
}

impl<M> Mailbox<M> {
    pub fn new(node: usize, nodes: usize, transport: Box<dyn Transport<M>>, bus: Option<Bus<M>>) -> Mailbox<M> {
        let (outbox, promise, local, spares) = Default::default();
        Mailbox {
            node,
            transport,
            bus,
            outbox,
            has_slots: false,
            obstacle: None,
            promise,
            local,
            spares,
            most_spares: 8 + 2 * nodes,
        }
    }

    pub fn post(&mut self, to: usize, packet: Packet<M>) {
        self.outbox.push_back((to, packet));
    }

    /// The messages for which the bus has had no room yet. The node goes on executing meanwhile.
    #[inline]
    pub fn unsent_on_bus(&self) -> usize {
        self.bus.as_ref().map_or(0, Bus::unsent_count)
    }

    pub fn spare(&mut self) -> Vec<Event<M>> {
        self.spares.pop().unwrap_or_default()
    }

    pub fn recycle(&mut self, emptied: Vec<Event<M>>) {
        if emptied.capacity() > 0 && self.spares.len() < self.most_spares {
            self.spares.push(emptied);
        }
    }

    /// Sends until the outbox is empty or something is in the way.
    #[inline]
    pub fn dispatch(&mut self, flow: &dyn FlowControl) {
        self.obstacle = None;
        while let Some((to, packet)) = self.outbox.pop_front() {
            if let Err((obstacle, packet)) = self.send(to, packet, flow) {
                self.outbox.push_front((to, packet));
                self.obstacle = Some(obstacle);
                return;
            }
        }
        self.bus.iter_mut().for_each(|bus| bus.dispatch(self.promise));
    }

    fn send(&mut self, to: usize, packet: Packet<M>, flow: &dyn FlowControl) -> Result<(), (Obstacle, Packet<M>)> {
        if to == self.node {
            self.local.push_back(packet);
            return Ok(());
        }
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
        self.transport.send(to, packet).map_err(|packet| (Obstacle::FullChannel, packet))?;
        self.has_slots = false;
        Ok(())
    }

    #[inline]
    pub fn receive(&mut self, is_signalled: bool) -> Option<Packet<M>> {
        self.local.pop_front().or_else(|| self.transport.receive(is_signalled))
    }

    /// As [`receive`](Mailbox::receive), also for packets that are still on their way. No node may be sending.
    pub fn receive_early(&mut self) -> Option<Packet<M>> {
        self.local.pop_front().or_else(|| self.transport.receive_early())
    }

    /// When there will be something to do though no signal is raised.
    pub fn deadline(&self) -> Option<Instant> {
        let is_refused = self.obstacle == Some(Obstacle::FullChannel) || self.unsent_on_bus() > 0;
        let retry = is_refused.then(|| Instant::now() + RETRY);
        self.transport.next_arrival().into_iter().chain(retry).min()
    }

    /// The batches that have not left, in order.
    pub fn unsent(&self) -> impl Iterator<Item = &Batch<M>> {
        self.outbox.iter().filter_map(|(_, packet)| packet.batch())
    }

    /// Gives up any slots or place in line, ahead of a pause.
    pub fn withdraw(&mut self, flow: &dyn FlowControl, signals: &Signals) {
        if let Some((to, Packet::Batch(batch))) = self.outbox.front()
            && (mem::take(&mut self.has_slots) | flow.withdraw(self.node, *to))
        {
            flow.release(*to, batch.slots, signals);
        }
    }

    /// Empties the outbox, and gives its batches.
    pub fn take_unsent(&mut self) -> impl Iterator<Item = Batch<M>> {
        self.obstacle = None;
        self.outbox
            .drain(..)
            .filter_map(|(_, packet)| if let Packet::Batch(batch) = packet { Some(batch) } else { None })
    }
}
