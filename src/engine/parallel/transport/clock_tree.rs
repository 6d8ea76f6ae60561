//! Channels for many nodes that may all send to each other, with a tree of clocks in place of null messages.
//!
//! With null messages, each of n nodes would send n - 1 packets per window. Here it writes one promise for all into a leaf
//! of a binary tree, and carries the minimum up to the root in at most log2(n) steps (a combining tree: Yew, Tzeng and
//! Lawrie, 1987). A node pushes its batches before it writes a promise, and reads the root before it takes batches. So it
//! has every message that lies below what it read.
//!
//! A batch wakes nobody, since it is of no use until the root moves. All nodes are woken each time that has moved by half
//! a lookahead. The hindmost can always move it so far, because a queue's bucket is no wider than the other half.

use super::{Transport, channels::Channels};
use crate::{
    engine::parallel::{
        packet::Packet,
        signal::{Signal, Signals},
        sync::AtomicU64,
    },
    lp::{Stamp, Time},
};
use crossbeam_utils::CachePadded;
use std::sync::{Arc, atomic::Ordering::SeqCst};

struct Tree {
    /// Its second half has each node's promise, and entry `i` is the lesser of `2i` and `2i + 1`.
    clocks: Vec<CachePadded<AtomicU64>>,
    /// The root when all nodes were last woken.
    announced: CachePadded<AtomicU64>,
    /// How far the root must move before they are woken again.
    step: u64,
    signals: Arc<Signals>,
}

pub struct ClockTree<M> {
    channels: Channels<Packet<M>>,
    tree: Arc<Tree>,
    promised: Time,
}

impl<M> ClockTree<M> {
    /// No lane has less lookahead than `lookahead`, which is not zero.
    pub fn connect(nodes: usize, lookahead: Time, signals: &Arc<Signals>) -> Vec<ClockTree<M>> {
        let tree = Arc::new(Tree {
            clocks: (0..2 * nodes).map(|_| CachePadded::default()).collect(),
            announced: CachePadded::default(),
            step: lookahead.0.div_ceil(2),
            signals: Arc::clone(signals),
        });
        let end = |channels| ClockTree { channels, tree: Arc::clone(&tree), promised: Time::ZERO };
        Channels::connect(0..nodes, signals).into_iter().map(end).collect()
    }
}

impl<M: Send> Transport<M> for ClockTree<M> {
    fn send(&mut self, to: usize, packet: Packet<M>) -> Result<(), Packet<M>> {
        if packet.batch().is_none() {
            return self.channels.push(to, packet);
        }
        self.channels.push_quietly(to, packet).inspect_err(|_| self.tree.signals.of(to).raise())
    }

    fn receive(&mut self, _: bool) -> Option<Packet<M>> {
        self.channels.pop()
    }

    fn carries_promises(&self) -> bool {
        true
    }

    fn promise_all(&mut self, promise: Stamp) {
        if promise.time <= self.promised {
            return;
        }
        self.promised = promise.time;
        let Tree { clocks, announced, step, signals } = &*self.tree;
        let (mut entry, mut least) = (clocks.len() / 2 + self.channels.node, promise.time.0);
        // Of two siblings that write at once, at least one reads what the other wrote, and takes the minimum further.
        while clocks[entry].fetch_max(least, SeqCst) < least {
            if entry == 1 {
                let is_due = |before: u64| (least >= before.saturating_add(*step) && least > before).then_some(least);
                if announced.fetch_update(SeqCst, SeqCst, is_due).is_ok() {
                    signals.nodes().for_each(Signal::raise);
                }
                return;
            }
            least = least.min(clocks[entry ^ 1].load(SeqCst));
            entry /= 2;
        }
    }

    fn least_promise(&self) -> Stamp {
        Stamp::at(Time(self.tree.clocks[1].load(SeqCst)))
    }

    fn forget_promises(&mut self) {
        let Tree { clocks, announced, .. } = &*self.tree;
        self.promised = Time::ZERO;
        [&clocks[self.channels.node], &clocks[clocks.len() / 2 + self.channels.node], announced]
            .iter()
            .for_each(|clock| clock.store(0, SeqCst));
    }

    fn signal_quiet_arrivals(&self) {
        self.channels.signal_all_with_items();
    }
}
