//! The bus, which takes the place of the lanes where many nodes may all send to each other.
//!
//! On lanes, each of n nodes would send n - 1 packets in each window, and keep a clock and credit for every other. On the
//! bus, a node adds its messages to the [inboxes](inbox) of their receivers, and then writes one promise for all into a
//! [tree of clocks](clock_tree). The tree's root is the safe time of every node. A node reads the root before it empties
//! its inboxes, so it has every message that lies below what it read.
//!
//! A message wakes nobody, since it is of no use until the root moves. All nodes are woken each time that has moved by half
//! a lookahead.
//!
//! **Why memory is bounded.** Half of a node's buffer is the space of its inboxes, and half holds what it last took from
//! them. It makes room only when it has executed all that was safe. A sender that finds none keeps the rest of its messages,
//! and its promise with them. That holds back the root, so nobody can leave a slow node behind.
//!
//! **Why it cannot hang.** Such a sender goes on executing, and keeps signalling the receiver. So every node comes to its
//! safe time, and then makes room.

mod clock_tree;
mod inbox;

pub use inbox::Pile;

use super::{
    shared::Shared,
    signal::Signals,
    sync::{IS_MODEL_CHECKED, Mutex},
};
use crate::lp::{Event, Graph, Stamp, Time};
use clock_tree::ClockTree;
use crossbeam_utils::CachePadded;
use inbox::Inbox;
use std::{collections::VecDeque, mem, sync::Arc};

/// Up to this many nodes, lanes cost less.
const FEW_NODES: usize = if IS_MODEL_CHECKED { 1 } else { 4 };
/// A node has an inbox for each core up to this many, so that senders seldom take its cache lines from each other.
const MOST_INBOXES: usize = 4;

struct Common<M> {
    tree: ClockTree,
    /// Those of node 0 come first.
    inboxes: Vec<CachePadded<Mutex<Inbox<M>>>>,
    inboxes_per_node: usize,
    signals: Arc<Signals>,
}

/// Messages that have found no room yet.
struct Refused<M> {
    to: usize,
    pile: Pile<M>,
    sent_at: Stamp,
}

/// One node's end of the bus.
pub struct Bus<M> {
    node: usize,
    common: Arc<Common<M>>,
    /// Which inbox of each node it sends to.
    own_inbox: usize,
    /// No message has less delay than this, which is not zero.
    pub lookahead: Time,
    promised: Time,
    refused: VecDeque<Refused<M>>,
    refused_messages: usize,
    /// The root when it last took that as its safe time.
    seen: Time,
    /// Its signal has been raised since then.
    is_signalled: bool,
    /// Empty, and exchanged for what an inbox has.
    spare: Pile<M>,
}

impl<M> Bus<M> {
    /// Each of this process's nodes gets an end, if the run should have a bus.
    pub fn connect(shared: &Shared) -> Vec<Option<Bus<M>>> {
        let (machine, nodes) = (shared.machine(), shared.nodes());
        // Where packets take time, or slots of a pool, they are part of what is being modelled.
        let are_packets_modelled = machine.has_costly_links() || shared.flows.remote.pool_size().is_some();
        let suits = nodes > FEW_NODES && nodes == shared.own_nodes.len() && !are_packets_modelled;
        let Some(lookahead) = lookahead_between_all(&shared.prepared.graph).filter(|_| suits) else {
            return shared.own_nodes.clone().map(|_| None).collect();
        };
        let space = (machine.buffer / 2).max(1);
        let inboxes_per_node = machine.parallelism().min(MOST_INBOXES).min(space);
        let inbox = |_| CachePadded::new(Mutex::new(Inbox::new((space / inboxes_per_node) as u64)));
        let common = Arc::new(Common {
            tree: ClockTree::new(nodes, Time(lookahead.0.div_ceil(2))),
            inboxes: (0..nodes * inboxes_per_node).map(inbox).collect(),
            inboxes_per_node,
            signals: Arc::clone(&shared.control.signals),
        });
        let end = |node| Bus {
            node,
            common: Arc::clone(&common),
            own_inbox: node % inboxes_per_node,
            lookahead,
            promised: Time::ZERO,
            refused: VecDeque::new(),
            refused_messages: 0,
            seen: Time::ZERO,
            is_signalled: false,
            spare: Pile::default(),
        };
        (0..nodes).map(end).map(Some).collect()
    }

    /// Empties `pile` towards node `to`. This node had got to `sent_at` when it sent those messages.
    #[inline]
    pub fn send(&mut self, to: usize, pile: &mut Pile<M>, sent_at: Stamp) {
        if !self.offer(to, pile, sent_at) {
            self.refused_messages += pile.events.len();
            self.refused.push_back(Refused { to, pile: mem::take(pile), sent_at });
        }
    }

    /// Tells whether there was room for all. If not, this node is signalled once there is more.
    #[inline]
    fn offer(&self, to: usize, pile: &mut Pile<M>, sent_at: Stamp) -> bool {
        let Common { inboxes, inboxes_per_node, signals, .. } = &*self.common;
        inboxes[to * inboxes_per_node + self.own_inbox].lock().add(self.node, pile, sent_at);
        if !pile.events.is_empty() {
            signals.of(to).raise();
        }
        pile.events.is_empty()
    }

    /// Offers again what was refused. Once nothing is left, promises that this node sends nothing more below `promise`.
    #[inline]
    pub fn dispatch(&mut self, promise: Stamp) {
        while let Some(mut refused) = self.refused.pop_front() {
            self.refused_messages -= refused.pile.events.len();
            if !self.offer(refused.to, &mut refused.pile, refused.sent_at) {
                self.refused_messages += refused.pile.events.len();
                return self.refused.push_front(refused);
            }
        }
        if promise.time > self.promised {
            self.promised = promise.time;
            if self.common.tree.raise(self.node, promise.time) {
                self.common.signals.nodes().for_each(|signal| signal.raise());
            }
        }
    }

    /// How many messages have yet to leave.
    #[inline]
    pub fn unsent_count(&self) -> usize {
        self.refused_messages
    }

    /// The messages that have yet to leave, each with the node that it is for.
    pub fn unsent(&self) -> impl Iterator<Item = (&Event<M>, usize)> {
        self.refused.iter().flat_map(|refused| refused.pile.events.iter().map(|event| (event, refused.to)))
    }

    pub fn take_unsent(&mut self) -> impl Iterator<Item = (Event<M>, usize)> {
        self.refused_messages = 0;
        self.refused
            .drain(..)
            .flat_map(|Refused { to, pile, .. }| pile.events.into_iter().map(move |event| (event, to)))
    }

    /// Takes back its promises. Every node calls this in a hand-over.
    pub fn forget_promises(&mut self) {
        (self.promised, self.seen) = (Time::ZERO, Time::ZERO);
        self.common.tree.forget(self.node);
    }

    /// The least of all nodes' promises. Every message that lies below it can be received from now on.
    pub fn least_promise(&self) -> Stamp {
        Stamp::at(self.common.tree.root())
    }

    /// The node whose promise is least.
    pub fn slowest(&self) -> usize {
        self.common.tree.slowest()
    }

    /// Whether it is worth receiving. `is_signalled` says that the node's signal has been raised since the last call.
    #[inline]
    pub fn has_news(&mut self, is_signalled: bool) -> bool {
        self.is_signalled |= is_signalled;
        self.is_signalled || self.common.tree.root() > self.seen
    }

    /// Has `take` empty what each inbox holds, and tells it how far the senders had got.
    ///
    /// A node that has executed all that was safe passes the `root` that it has just read, and so frees its inboxes' space.
    /// In a pause it passes none, or each pause would let a slow node fall further behind.
    pub fn receive(&mut self, root: Option<Stamp>, mut take: impl FnMut(&mut Pile<M>, Stamp)) {
        // Just after a hand-over nothing is safe, which does not show that it has caught up.
        let has_caught_up = root.is_some() && self.seen > Time::ZERO;
        if let Some(root) = root {
            (self.seen, self.is_signalled) = (root.time, false);
        }
        let Common { inboxes, inboxes_per_node, signals, .. } = &*self.common;
        for inbox in &inboxes[self.node * inboxes_per_node..][..*inboxes_per_node] {
            let mut inbox = inbox.lock();
            let sent_at = inbox.exchange(&mut self.spare);
            let refused = if has_caught_up { inbox.make_room() } else { Vec::new() };
            drop(inbox);
            refused.into_iter().for_each(|sender| signals.of(sender).raise());
            if !self.spare.events.is_empty() {
                take(&mut self.spare, sent_at);
                self.spare.slots = 0;
            }
        }
    }

    /// Signals every node that has a message waiting, so that none is in flight unseen when all nodes rest.
    pub fn signal_arrivals(&self) {
        let Common { inboxes, inboxes_per_node, signals, .. } = &*self.common;
        for (inboxes, signal) in inboxes.chunks(*inboxes_per_node).zip(signals.nodes()) {
            if inboxes.iter().any(|inbox| !inbox.lock().is_empty()) {
                signal.raise();
            }
        }
    }
}

/// The least lookahead of a model in which any LP may send to any other, unless that is zero.
fn lookahead_between_all(graph: &Graph) -> Option<Time> {
    graph.any_lookahead?;
    graph.stoppers.values().copied().chain(graph.least_lookahead()).min().filter(|&least| least > Time::ZERO)
}
