//! An emulated hypercube, whose links take time and carry one message at a time.
//!
//! A sender books the links of its route, which gives the time of arrival. The batch goes through a channel at once, and
//! its receiver keeps it back until then. Credit and stops are no messages of the modelled machine, and take no time.

use super::{Packet, Receiver, Transport, channels::Channels};
use crate::{
    engine::parallel::store::Events,
    host::{self, Signals},
    machine::{Machine, cube::Wires},
};
use std::{collections::VecDeque, sync::Arc, time::Duration};

struct Crossing {
    packet: Packet,
    due: Duration,
}

pub struct Cube {
    channels: Channels<Crossing>,
    wires: Arc<Wires>,
    hop_latency: Duration,
    bounce_cost: Duration,
    /// Out of the channel but not yet due, soonest first.
    crossing: VecDeque<Crossing>,
    /// When the latest batch for each node is due there.
    latest_due: Vec<Duration>,
}

impl Cube {
    pub fn connect(machine: &Machine, signals: &Arc<Signals>) -> Vec<Cube> {
        let nodes = machine.node_count();
        let wires = Arc::new(Wires::new(nodes));
        let end = |channels| Cube {
            channels,
            wires: Arc::clone(&wires),
            hop_latency: machine.hop_latency.0,
            bounce_cost: machine.full_buffer_cost.0,
            crossing: VecDeque::new(),
            latest_due: vec![Duration::ZERO; nodes],
        };
        Channels::connect(0..nodes, signals).into_iter().map(end).collect()
    }
}

impl Transport for Cube {
    fn send(&mut self, to: usize, packet: Packet) -> Result<Events, Packet> {
        if self.channels.is_full(to) {
            return Err(packet);
        }
        let mut due = host::now();
        if let Some(batch) = packet.batch() {
            due = self.wires.book(self.channels.node, to, self.hop_latency * batch.events.len().max(1) as u32, due);
            self.latest_due[to] = due;
        }
        self.channels.push(to, Crossing { packet, due }).map(|()| Events::default()).map_err(|refused| refused.packet)
    }

    fn receive(&mut self, receiver: Receiver, arrived: &mut VecDeque<Packet>) {
        while let Some(next) = receiver.may_have_news().then(|| self.channels.pop()).flatten() {
            self.crossing.insert(self.crossing.partition_point(|other| other.due <= next.due), next);
        }
        let is_due = |next: &mut Crossing| matches!(receiver, Receiver::Paused) || next.due <= host::now();
        while let Some(next) = self.crossing.pop_front_if(is_due) {
            arrived.push_back(next.packet);
        }
    }

    fn deadline(&self) -> Option<Duration> {
        self.crossing.front().map(|next| next.due)
    }

    fn is_congested(&self, to: usize) -> bool {
        self.latest_due[to] > host::now()
    }

    fn bounce(&mut self, to: usize) {
        self.wires.book(self.channels.node, to, self.bounce_cost, host::now());
    }
}
