//! Nodes on several ranks of an MPI job. Channels serve within a rank, and a packet for another rank crosses as bytes.
//!
//! Such a packet can be in flight unseen, so here the proof of a standstill also counts packets; see
//! [`cluster`](crate::engine::parallel::cluster).

use super::{Packet, Receiver, Transport, channels::Channels, select::boxed};
use crate::{
    engine::parallel::{
        cluster::gateway::{Gateway, Recipient},
        shared::Shared,
        store::Events,
    },
    host::{self, Poll, costs::GATHERING_FOR_A_RANK},
    lp::{CheckedEncoder, Codec, Decoder, Process},
};
use std::{collections::VecDeque, error::Error, mem, sync::Arc, time::Duration};

/// With this many bytes waiting for a rank, a node that has more for it must wait too.
const MOST_UNSENT: usize = 1 << 20;
/// A node that has other work spends at most one part in this many of its time on sends to one node. Over TCP, a send
/// can cost as much as a whole turn.
const SPACING: u32 = 12;
/// On a lane that lies on no cycle it gathers for so many times as long, since the delay cannot come back to hold it up.
const OFF_CYCLE: u32 = 8;
/// How much [`Shared`](crate::Shared) data a rank remembers having sent, over all pairs of nodes together.
const MOST_REMEMBERED: usize = 64 << 20;

pub struct MpiTransport<P: Process> {
    channels: Channels<Packet>,
    gateway: Arc<Gateway>,
    codec: Codec<P>,
    nodes_per_rank: usize,
    /// By node, the series of batches that go to it, and the series that come from it.
    outgoing: Vec<Option<CheckedEncoder<P>>>,
    incoming: Vec<Option<Decoder<P>>>,
    /// By node, when the latest batch left for it, and for how long from then packets should be gathered.
    gatherings: Vec<(Duration, Duration)>,
    /// The emptied list of a batch that was sent, for one that arrives.
    spare: Events,
}

impl<P: Process> MpiTransport<P> {
    /// The ends of this rank's nodes.
    pub fn connect(shared: &Shared, gateway: &Arc<Gateway>, codec: Codec<P>) -> Vec<Box<dyn Transport>> {
        let nodes_per_rank = shared.own_nodes.len();
        let end = |channels| MpiTransport {
            channels,
            gateway: Arc::clone(gateway),
            codec,
            nodes_per_rank,
            outgoing: (0..shared.nodes()).map(|_| None).collect(),
            incoming: (0..shared.nodes()).map(|_| None).collect(),
            gatherings: vec![Default::default(); shared.nodes()],
            spare: Events::default(),
        };
        boxed(Channels::connect(shared.own_nodes.clone(), &shared.control.signals).into_iter().map(end).collect())
    }

    fn encode(&mut self, to: usize, mut packet: Packet) -> Result<Vec<u8>, Box<dyn Error>> {
        let mut bytes = Vec::with_capacity(128 + packet.batch().map_or(0, |batch| batch.events.bytes()));
        rmp_serde::encode::write(&mut bytes, &packet)?;
        if let Packet::Batch(batch) = &mut packet
            && !batch.events.is_empty()
        {
            rmp_serde::encode::write(&mut bytes, &self.channels.node)?;
            let most_bytes = MOST_REMEMBERED / (self.nodes_per_rank * self.outgoing.len());
            self.codec.write_more_events(&mut self.outgoing[to], most_bytes, batch.events.typed(), &mut bytes)?;
            self.spare = mem::take(&mut batch.events);
            self.spare.typed::<P::Message>().clear();
        }
        Ok(bytes)
    }

    fn decode(&mut self, mut bytes: &[u8]) -> Result<Packet, Box<dyn Error>> {
        let mut packet = rmp_serde::from_read(&mut bytes)?;
        if let Packet::Batch(batch) = &mut packet
            && !bytes.is_empty()
        {
            batch.events = mem::take(&mut self.spare);
            let from: usize = rmp_serde::from_read(&mut bytes)?;
            self.codec.read_more_events(&mut self.incoming[from], &mut bytes, batch.events.typed())?;
        }
        Ok(packet)
    }
}

impl<P: Process> Transport for MpiTransport<P> {
    fn send(&mut self, to: usize, packet: Packet) -> Result<Events, Packet> {
        let rank = to / self.nodes_per_rank;
        if rank == self.gateway.rank {
            return self.channels.send(to, packet);
        }
        if self.gateway.unsent_bytes(rank) > MOST_UNSENT {
            return Err(packet);
        }
        let is_batch = packet.batch().is_some();
        match self.encode(to, packet) {
            Ok(bytes) => {
                let began = host::now();
                self.gateway.send(rank, Recipient::Node(to), bytes);
                // Credit cannot be gathered, and must not keep putting off a promise.
                if is_batch {
                    let [shortest, longest] = GATHERING_FOR_A_RANK;
                    self.gatherings[to] = (began, ((host::now() - began) * SPACING).clamp(shortest, longest));
                }
            }
            Err(error) => _ = self.gateway.fail_to_carry(error),
        }
        Ok(Events::default())
    }

    fn receive(&mut self, receiver: Receiver, arrived: &mut VecDeque<Packet>) {
        self.channels.receive(receiver, arrived);
        // Once a packet is lost, no later promise on its lane can be trusted.
        while !self.gateway.has_failed()
            && let Some(frame) = self.gateway.take(Recipient::Node(self.channels.node))
        {
            arrived.extend(self.decode(&frame.bytes).map_err(|error| self.gateway.fail_to_carry(error)));
        }
    }

    fn is_congested(&self, to: usize) -> bool {
        let rank = to / self.nodes_per_rank;
        rank != self.gateway.rank && self.gateway.unsent_bytes(rank) > 0
    }

    fn should_gather(&self, to: usize, is_on_cycle: bool) -> bool {
        let (since, length) = self.gatherings[to];
        host::now() < since + if is_on_cycle { length } else { length * OFF_CYCLE }
    }

    fn poller(&self) -> Option<Poll> {
        let gateway = Arc::clone(&self.gateway);
        Some(Box::new(move || gateway.poll()))
    }
}
