//! A communication line as an LP: a medium that carries one message at a time, first come, first served.
//!
//! A message takes at least the line's latency plus the sending of a header to cross. Half of that, the *lead*, is
//! spent on the way to this LP, which therefore sees every message equally late and in the true order. No message is
//! delivered any later for it, and the links both ways have lookahead even where packing costs nothing.

use super::{
    message::{Cx, Packet, SentTask},
    task::Task,
    world::World,
};
use crate::{LpId, Shared, Time};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

#[derive(Serialize, Deserialize)]
pub(crate) struct Line {
    index: usize,
    world: Shared<World>,
    free_at: Time,
    #[serde(default)]
    pub(super) now: Time,
    /// The start and the bytes of each message that has been counted, and may not have started.
    #[serde(default)]
    waiting: VecDeque<(Time, u64)>,
    #[serde(default)]
    pub(super) sent: VecDeque<SentTask>,
    /// Tasks that a checkpoint of version 0.2 had on their way beyond the end, each with the node that it left.
    pub(super) stranded: Vec<(usize, Task)>,
    /// These three count from the warm-up to the end, in advance.
    pub(super) messages: u64,
    pub(super) bytes: u64,
    pub(super) busy: Time,
}

impl World {
    fn sending(&self, line: usize, bytes: u64) -> Time {
        self.interval(bytes as f64 * self.config.lines[line].time_per_byte)
    }

    /// The least time in which a message crosses `line`.
    pub(super) fn crossing(&self, line: usize) -> Time {
        self.sending(line, self.config.header.header_bytes) + self.config.lines[line].latency
    }

    pub(super) fn lead(&self, line: usize) -> Time {
        Time(self.crossing(line).0 / 2)
    }
}

impl Line {
    pub(super) fn new(index: usize, world: Shared<World>) -> Line {
        let (free_at, now, waiting, sent, stranded, messages, bytes, busy) = Default::default();
        Line { index, world, free_at, now, waiting, sent, stranded, messages, bytes, busy }
    }

    /// Takes back what was counted for the time from `horizon` on. The line is busy without a gap until it is free.
    pub(super) fn close(&mut self, horizon: Time) {
        self.busy -= self.world.measured(horizon, self.free_at);
        for (_, bytes) in self.waiting.drain(..).filter(|&(start, _)| start >= horizon) {
            self.messages -= 1;
            self.bytes = self.bytes.saturating_sub(bytes);
        }
    }

    /// Sends a packet once, however many of the line's nodes take it off.
    pub(super) fn carry(&mut self, packet: Box<Packet>, cx: &mut Cx<'_>) {
        let world = &*self.world;
        self.now = cx.now();
        while self.waiting.front().is_some_and(|&(start, _)| start < self.now) {
            self.waiting.pop_front();
        }
        let start = self.free_at.max(cx.now() - world.lead(self.index));
        self.free_at = start + world.sending(self.index, packet.bytes);
        self.busy += world.measured(start, self.free_at);
        if (world.warmup..world.end).contains(&start) {
            self.waiting.push_back((start, packet.bytes));
            self.messages += 1;
            self.bytes = self.bytes.saturating_add(packet.bytes);
        }
        let delay = self.free_at + world.config.lines[self.index].latency - cx.now();
        let from = cx.sender().index();
        packet.split(
            |to| world.routes.hop(from, to).1,
            |node, copy| copy.post(LpId(node as u32), delay, &mut self.sent, cx),
        );
    }
}
