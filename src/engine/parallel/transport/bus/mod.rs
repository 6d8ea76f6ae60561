//! The bus, which takes the place of the lanes between timelines where many nodes may all send to each other.
//!
//! On lanes, each of n nodes would send n - 1 packets in each window, and keep a clock and credit for every other. On the
//! bus, a node adds its messages to the [inboxes](inbox) of their receivers, and then writes one promise for all into a
//! [tree of clocks](clock_tree). The tree's root is the safe time of every node. A node reads the root before it empties
//! its inboxes, so it has every message that lies below what it read.
//!
//! A message wakes nobody, since it is of no use until the root moves. The nodes that have LPs are [woken](wake_up) each
//! time that has moved by half a lookahead. The hindmost node can always move it so far, because a bucket of its queue is no
//! wider than the other half.
//!
//! Stops go through channels, and so does everything while the layout has lanes between the timelines.
//!
//! **Why memory is bounded.** Half of a node's buffer is the space of its inboxes, and half holds what it last took from
//! them. It makes room only when it has executed all that was safe. A sender that finds none keeps the rest of its messages,
//! and its promise with them. That holds back the root, so nobody can leave a slow node behind.
//!
//! **Why it cannot hang.** Such a sender goes on executing, and keeps signalling the receiver. So every node comes to its
//! safe time, and then makes room.

mod clock_tree;
mod inbox;
mod wake_up;

use super::{Batch, EVERY_NODE, Packet, Receiver, Transport, channels::Channels};
use crate::{
    engine::parallel::{layout::Layout, store::Events},
    host::{Signals, sync::Mutex},
    lp::{Stamp, Time},
    machine::Machine,
};
use clock_tree::ClockTree;
use crossbeam_utils::CachePadded;
use inbox::Inbox;
use std::{collections::VecDeque, mem, sync::Arc};
use wake_up::WakeUp;

/// A node has an inbox for each core up to this many, so that senders seldom take its cache lines from each other.
const MOST_INBOXES: usize = 4;

struct Common {
    tree: ClockTree,
    wake_up: WakeUp,
    /// By node.
    inboxes: Vec<Vec<CachePadded<Mutex<Inbox>>>>,
    signals: Arc<Signals>,
}

/// A node's place on the bus under one layout.
struct Seat {
    lane: usize,
    lookahead: Time,
    /// The nodes that have a seat.
    members: Vec<usize>,
    /// The root when it last took that as its safe time.
    seen: Time,
    /// Its signal has been raised since then.
    is_signalled: bool,
}

/// One node's end of the bus.
pub struct Bus {
    channels: Channels<Packet>,
    common: Arc<Common>,
    seat: Option<Seat>,
    /// The batches that have found no room yet, each with the node that it is for, and the number of their messages.
    refused: VecDeque<(usize, Batch)>,
    refused_messages: usize,
    /// What it will promise once no batch is left.
    promise: Option<Time>,
}

impl Bus {
    pub fn connect(machine: &Machine, signals: &Arc<Signals>) -> Vec<Bus> {
        let (nodes, space) = (machine.node_count(), (machine.buffer / 2).max(1));
        let count = machine.parallelism().min(MOST_INBOXES).min(space);
        let inboxes =
            |_| (0..count).map(|_| CachePadded::new(Mutex::new(Inbox::new((space / count) as u64)))).collect();
        let (tree, inboxes) = (ClockTree::new(nodes), (0..nodes).map(inboxes).collect());
        let wake_up = WakeUp::new(machine.parallelism() >= nodes);
        let common = Arc::new(Common { tree, wake_up, inboxes, signals: Arc::clone(signals) });
        let end = |channels| {
            let (seat, refused, refused_messages, promise) = Default::default();
            Bus { channels, common: Arc::clone(&common), seat, refused, refused_messages, promise }
        };
        Channels::connect(0..nodes, signals).into_iter().map(end).collect()
    }

    /// Gives the emptied list if there was room for all. If not, it keeps the rest, and is signalled once there is more.
    fn offer(&mut self, to: usize, mut batch: Batch) -> Option<Events> {
        let (node, inboxes) = (self.channels.node, &self.common.inboxes[to]);
        if inboxes[node % inboxes.len()].lock().add(node, &mut batch) {
            return Some(batch.events);
        }
        self.common.signals.of(to).raise();
        self.refused_messages += batch.events.len();
        self.refused.push_front((to, batch));
        None
    }
}

impl Transport for Bus {
    fn send(&mut self, to: usize, packet: Packet) -> Result<Events, Packet> {
        match packet {
            Packet::Batch(batch) if to == EVERY_NODE => self.promise = Some(batch.promise.time),
            Packet::Batch(batch) if self.seat.is_some() => return Ok(self.offer(to, batch).unwrap_or_default()),
            packet => return self.channels.send(to, packet),
        }
        Ok(Events::default())
    }

    fn pass_on(&mut self) -> usize {
        while let Some((to, batch)) = self.refused.pop_front() {
            self.refused_messages -= batch.events.len();
            if self.offer(to, batch).is_none() {
                return self.refused_messages;
            }
        }
        if let Some((promise, seat)) = self.promise.take().zip(self.seat.as_ref())
            && self.common.tree.raise(self.channels.node, promise, Time(seat.lookahead.0.div_ceil(2)))
        {
            self.common.wake_up.start(&seat.members, &self.common.signals);
        }
        0
    }

    fn receive(&mut self, receiver: Receiver, arrived: &mut VecDeque<Packet>) {
        let Some(seat) = &mut self.seat else { return self.channels.receive(receiver, arrived) };
        let root = match receiver {
            // In a pause it makes no room, or each pause would let a slow node fall further behind.
            Receiver::Paused => None,
            Receiver::Running { is_signalled, is_stalled } => {
                if is_signalled {
                    seat.is_signalled = true;
                    self.common.wake_up.join_in(&seat.members, &self.common.signals);
                }
                match is_stalled.then(|| self.common.tree.root()) {
                    Some(root) if seat.is_signalled || root > seat.seen => Some(root),
                    _ => return self.channels.receive(receiver, arrived),
                }
            }
        };
        // A stop goes out ahead of the promises that reach beyond it, so the root has been read first.
        self.channels.receive(Receiver::Paused, arrived);
        // Just after a hand-over, having nothing safe does not show that it has caught up.
        let has_caught_up = root.is_some() && seat.seen > Time::ZERO;
        for inbox in &self.common.inboxes[self.channels.node] {
            let mut inbox = inbox.lock();
            let (batch, refused) = (inbox.take(seat.lane), if has_caught_up { inbox.make_room() } else { Vec::new() });
            drop(inbox);
            refused.into_iter().for_each(|sender| self.common.signals.of(sender).raise());
            // By its next stall it will be within a lookahead of the root, and so have no backlog.
            let caught_up = root.map_or(Stamp::NEVER, |root| Stamp::at(root - seat.lookahead));
            arrived.extend(batch.map(|batch| Packet::Batch(Batch { sent_at: batch.sent_at.min(caught_up), ..batch })));
        }
        if let Some(root) = root {
            seat.is_signalled = false;
            if root > mem::replace(&mut seat.seen, root) {
                arrived.push_back(Packet::Batch(Batch::null(seat.lane, Stamp::at(root))));
            }
        }
    }

    fn held(&self) -> Vec<&Batch> {
        self.refused.iter().map(|(_, batch)| batch).collect()
    }

    fn reset(&mut self) -> Vec<Batch> {
        self.common.tree.forget(self.channels.node);
        (self.refused_messages, self.promise) = (0, None);
        self.refused.drain(..).map(|(_, batch)| batch).collect()
    }

    fn resume(&mut self, layout: &Layout) {
        let timeline = layout.by_node[self.channels.node].first().filter(|_| layout.has_bus);
        self.seat = timeline.map(|&timeline| {
            let (lane, members) =
                (layout.timelines[timeline].lanes_in[0], layout.timelines.iter().map(|plan| plan.node));
            let lookahead = layout.lanes[lane].lookahead;
            Seat { lane, lookahead, members: members.collect(), seen: Time::ZERO, is_signalled: false }
        });
        if layout.has_bus && self.seat.is_none() && self.common.tree.raise(self.channels.node, Time::NEVER, Time(1)) {
            self.common.signals.nodes().for_each(|signal| signal.raise());
        }
    }

    fn signal_arrivals(&self) {
        for (inboxes, signal) in self.common.inboxes.iter().zip(self.common.signals.nodes()) {
            if inboxes.iter().any(|inbox| !inbox.lock().is_empty()) {
                signal.raise();
            }
        }
    }

    fn slowest_sender(&self) -> Option<usize> {
        self.seat.as_ref().map(|_| self.common.tree.slowest())
    }
}
