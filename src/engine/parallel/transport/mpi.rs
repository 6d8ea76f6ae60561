//! Nodes on several ranks of an MPI job. Channels serve within a rank, and a packet for another rank crosses as bytes.
//!
//! Such a packet can be in flight unseen, so here the proof of a standstill also counts packets; see
//! [`cluster`](crate::engine::parallel::cluster).

use super::{Poll, Transport, channels::Channels};
use crate::{
    engine::parallel::{
        gateway::{Gateway, Recipient},
        packet::{Batch, Packet},
        shared::Shared,
    },
    lp::{Codec, Event, Process},
};
use std::{
    error::Error,
    mem,
    sync::Arc,
    time::{Duration, Instant},
};

/// With this many bytes waiting for a rank, a node that has more for it must wait too.
const MOST_UNSENT: usize = 1 << 20;
/// A node that has other work spends at most one part in this many of its time on sends to one node. Over TCP, a send
/// can cost as much as a whole turn.
const SPACING: u32 = 12;
/// The bounds on how long it then gathers packets. Even over shared memory, one costs both ends some microseconds in all.
const SHORTEST_GATHERING: Duration = Duration::from_micros(50);
const LONGEST_GATHERING: Duration = Duration::from_micros(500);
/// On a lane that lies on no cycle it gathers for so many times as long, since the delay cannot come back to hold it up.
const OFF_CYCLE: u32 = 8;

pub struct MpiTransport<P: Process> {
    channels: Channels<Packet<P::Message>>,
    gateway: Arc<Gateway>,
    codec: Codec<P>,
    nodes_per_rank: usize,
    /// By node, when the latest batch left for it, and for how long from then packets should be gathered.
    gatherings: Vec<(Instant, Duration)>,
    /// The emptied vector of a batch that was sent, for one that arrives.
    spare: Vec<Event<P::Message>>,
}

impl<P: Process> MpiTransport<P> {
    /// The ends of this rank's nodes.
    pub fn connect(shared: &Shared, gateway: &Arc<Gateway>, codec: Codec<P>) -> Vec<Box<dyn Transport<P::Message>>> {
        let nodes_per_rank = shared.own_nodes.len();
        let end = |channels| MpiTransport {
            channels,
            gateway: Arc::clone(gateway),
            codec,
            nodes_per_rank,
            gatherings: vec![(Instant::now(), Duration::ZERO); shared.nodes()],
            spare: Vec::new(),
        };
        let ends = Channels::connect(shared.own_nodes.clone(), &shared.control.signals).into_iter();
        ends.map(|channels| Box::new(end(channels)) as Box<dyn Transport<P::Message>>).collect()
    }

    /// A packet is written without its events, which follow it.
    fn encode(&mut self, packet: Packet<P::Message>) -> Result<Vec<u8>, Box<dyn Error>> {
        let (head, events) = packet.with_events::<()>(Vec::new());
        let mut bytes = Vec::with_capacity(128 + size_of_val(&events[..]));
        rmp_serde::encode::write(&mut bytes, &head)?;
        if !events.is_empty() {
            self.codec.write_events(&events, &mut bytes)?;
            self.spare = events;
            self.spare.clear();
        }
        Ok(bytes)
    }

    fn decode(&mut self, mut bytes: &[u8]) -> Result<Packet<P::Message>, Box<dyn Error>> {
        let head: Packet<()> = rmp_serde::from_read(&mut bytes)?;
        let mut packet = head.with_events(Vec::new()).0;
        if let Packet::Batch(Batch { events, .. }) = &mut packet
            && !bytes.is_empty()
        {
            *events = mem::take(&mut self.spare);
            self.codec.read_events(&mut bytes, events)?;
        }
        Ok(packet)
    }
}

impl<P: Process> Transport<P::Message> for MpiTransport<P> {
    fn send(&mut self, to: usize, packet: Packet<P::Message>) -> Result<(), Packet<P::Message>> {
        let rank = to / self.nodes_per_rank;
        if rank == self.gateway.rank {
            return self.channels.push(to, packet);
        }
        if self.gateway.unsent_bytes(rank) > MOST_UNSENT {
            return Err(packet);
        }
        let is_batch = packet.batch().is_some();
        match self.encode(packet) {
            Ok(bytes) => {
                let began = Instant::now();
                self.gateway.send(rank, Recipient::Node(to), bytes);
                // Credit cannot be gathered, and must not keep putting off a promise.
                if is_batch {
                    self.gatherings[to] =
                        (began, (began.elapsed() * SPACING).clamp(SHORTEST_GATHERING, LONGEST_GATHERING));
                }
            }
            Err(error) => _ = self.gateway.fail_to_carry(error),
        }
        Ok(())
    }

    fn receive(&mut self, is_signalled: bool) -> Option<Packet<P::Message>> {
        // Once a packet is lost, no later promise on its lane can be trusted.
        if self.gateway.has_failed() {
            return None;
        }
        self.channels.receive(is_signalled).or_else(|| {
            let frame = self.gateway.take(Recipient::Node(self.channels.node))?;
            self.decode(&frame.bytes).map_err(|error| self.gateway.fail_to_carry(error)).ok()
        })
    }

    fn is_congested(&self, to: usize) -> bool {
        let rank = to / self.nodes_per_rank;
        rank != self.gateway.rank && self.gateway.unsent_bytes(rank) > 0
    }

    fn should_gather(&self, to: usize, is_on_cycle: bool) -> bool {
        let (since, length) = self.gatherings[to];
        since.elapsed() < if is_on_cycle { length } else { length * OFF_CYCLE }
    }

    fn poller(&self) -> Option<Poll> {
        let gateway = Arc::clone(&self.gateway);
        Some(Box::new(move || gateway.poll()))
    }
}
