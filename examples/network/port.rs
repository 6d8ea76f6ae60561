//! The sending end of a link, with credit-based flow control.
//!
//! A port holds one credit for each free slot in the buffer at the far end, so no buffer ever overflows. But a ring of
//! full buffers would wait for itself for ever. So a packet may join a ring only if it leaves a slot free there, which
//! is known as bubble flow control.

use crate::message::{Message, Packet};
use nullcube::{Context, LpId, Time};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// What every link is like.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Link {
    /// How long it takes to put a packet on the wire.
    pub transmission: Time,
    /// How long anything takes to travel along the wire.
    pub propagation: Time,
    /// The slots in the buffer at the far end.
    pub buffer: u32,
    /// The chance that a packet is garbled on the way.
    pub loss: f64,
}

/// A slot in this router's buffer for the link from `port` of `neighbour`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Slot {
    pub neighbour: LpId,
    pub port: u8,
}

impl Slot {
    /// Gives the neighbour its credit back, for a slot that is empty from `time` on.
    pub fn free_at(self, time: Time, link: &Link, cx: &mut Context<'_, Message>) {
        cx.send_at(self.neighbour, time + link.propagation, Message::Credit { port: self.port });
    }
}

#[derive(Serialize, Deserialize)]
struct Waiting {
    packet: Packet,
    /// A packet from the router's own host takes up no slot.
    slot: Option<Slot>,
}

#[derive(Serialize, Deserialize)]
pub struct Port {
    number: u8,
    neighbour: LpId,
    credits: u32,
    /// When the wire has taken every packet that has been given a credit.
    idle_at: Time,
    /// Packets that are already on this port's ring. They go first.
    passing: VecDeque<Waiting>,
    /// Packets from the host, or from another dimension.
    joining: VecDeque<Waiting>,
}

impl Port {
    pub fn new(number: u8, neighbour: LpId, link: &Link) -> Port {
        let (passing, joining) = (VecDeque::new(), VecDeque::new());
        Port { number, neighbour, credits: link.buffer, idle_at: Time::ZERO, passing, joining }
    }

    pub fn enqueue(&mut self, packet: Packet, slot: Option<Slot>, link: &Link, cx: &mut Context<'_, Message>) {
        let is_passing = slot.is_some_and(|slot| slot.port == self.number);
        let queue = if is_passing { &mut self.passing } else { &mut self.joining };
        queue.push_back(Waiting { packet, slot });
        self.transmit(link, cx);
    }

    pub fn add_credit(&mut self, link: &Link, cx: &mut Context<'_, Message>) {
        self.credits += 1;
        self.transmit(link, cx);
    }

    /// Sends all that the credits allow, each packet after the one before.
    fn transmit(&mut self, link: &Link, cx: &mut Context<'_, Message>) {
        while let Some(Waiting { packet, slot }) = self.take_next() {
            self.credits -= 1;
            self.idle_at = self.idle_at.max(cx.now()) + link.transmission;
            cx.send_at(self.neighbour, self.idle_at + link.propagation, Message::Arrive { packet, port: self.number });
            if let Some(slot) = slot {
                slot.free_at(self.idle_at, link, cx);
            }
        }
    }

    fn take_next(&mut self) -> Option<Waiting> {
        match self.credits {
            0 => None,
            1 => self.passing.pop_front(),
            _ => self.passing.pop_front().or_else(|| self.joining.pop_front()),
        }
    }
}
