//! An emulated hypercube, whose links take time and carry one message at a time.
//!
//! A sender books the links of its route, which gives the time of arrival. The batch goes through a channel at once, and
//! its receiver keeps it back until then. Credit and stops are no messages of the modelled machine, and take no time.

use super::{Transport, channels::Channels};
use crate::{
    engine::parallel::{packet::Packet, signal::Signals},
    machine::{Machine, cube::Wires},
};
use std::{
    collections::VecDeque,
    sync::Arc,
    time::{Duration, Instant},
};

struct Crossing<M> {
    packet: Packet<M>,
    due: Instant,
}

pub struct Cube<M> {
    channels: Channels<Crossing<M>>,
    wires: Arc<Wires>,
    hop_latency: Duration,
    bounce_cost: Duration,
    /// Out of the channel but not yet due, soonest first.
    crossing: VecDeque<Crossing<M>>,
    /// When the latest batch for each node is due there.
    latest_due: Vec<Instant>,
}

impl<M> Cube<M> {
    pub fn connect(machine: &Machine, signals: &Arc<Signals>) -> Vec<Cube<M>> {
        let (nodes, now) = (machine.node_count(), Instant::now());
        let wires = Arc::new(Wires::new(nodes));
        let end = |channels| Cube {
            channels,
            wires: Arc::clone(&wires),
            hop_latency: machine.hop_latency.0,
            bounce_cost: machine.full_buffer_cost.0,
            crossing: VecDeque::new(),
            latest_due: vec![now; nodes],
        };
        Channels::connect(0..nodes, signals).into_iter().map(end).collect()
    }

    fn empty_channel(&mut self) {
        while let Some(next) = self.channels.pop() {
            self.crossing.insert(self.crossing.partition_point(|other| other.due <= next.due), next);
        }
    }
}

impl<M: Send> Transport<M> for Cube<M> {
    fn send(&mut self, to: usize, packet: Packet<M>) -> Result<(), Packet<M>> {
        if self.channels.is_full(to) {
            return Err(packet);
        }
        let mut due = Instant::now();
        if let Some(batch) = packet.batch() {
            due = self.wires.book(self.channels.node, to, self.hop_latency * batch.events.len().max(1) as u32, due);
            self.latest_due[to] = due;
        }
        self.channels.push(to, Crossing { packet, due }).map_err(|refused| refused.packet)
    }

    fn receive(&mut self, is_signalled: bool) -> Option<Packet<M>> {
        if is_signalled {
            self.empty_channel();
        }
        self.crossing.pop_front_if(|next| next.due <= Instant::now()).map(|next| next.packet)
    }

    fn receive_early(&mut self) -> Option<Packet<M>> {
        self.empty_channel();
        self.crossing.pop_front().map(|next| next.packet)
    }

    fn next_arrival(&self) -> Option<Instant> {
        self.crossing.front().map(|next| next.due)
    }

    fn is_congested(&self, to: usize) -> bool {
        self.latest_due[to] > Instant::now()
    }

    fn bounce(&mut self, to: usize) {
        self.wires.book(self.channels.node, to, self.bounce_cost, Instant::now());
    }
}
