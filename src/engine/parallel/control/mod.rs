//! How the threads of a run agree: the coordinator's [`orders`] and the nodes' [`replies`], the [`halt`], the proof that
//! all nodes [`rest`] and what follows from that [`standstill`], and the [`barrier`]s and the [`exchange`] of a hand-over.
//!
//! One lock covers all of that but the replies and the exchange. It is off the hot path: a node takes it only when it is
//! called to attention, or has waited in vain.

mod barrier;
mod exchange;
mod halt;
mod orders;
mod replies;
mod rest;
mod standstill;

#[cfg(feature = "mpi")]
pub use exchange::Table;
pub use exchange::{Agreement, Border, Contribution, Exchange, Transfer};
pub use halt::{Halt, PanicGuard};
pub use orders::{Detail, Order, Orders, Request};
pub use replies::{Backlog, Reply};
pub use standstill::{Outlook, Resting, Standstill};

use crate::host::{
    Signal, Signals,
    sync::{AtomicBool, Channel, Mutex},
};
use barrier::Barrier;
use crossbeam_utils::CachePadded;
use rest::Rests;
use std::{ops::Range, sync::Arc};

#[derive(Default)]
struct State {
    orders: Orders,
    /// Every event before the fence has run.
    is_at_fence: bool,
    halt: Option<Halt>,
    rests: Rests,
    barrier: Barrier,
}

pub struct Control {
    pub signals: Arc<Signals>,
    /// The number of this process's first node.
    first: usize,
    /// Other ranks have nodes too, so what holds for all nodes is for the main threads to find out.
    is_partial: bool,
    /// By node. It is read after every event, so it has a cache line that is rarely written.
    called: Vec<CachePadded<AtomicBool>>,
    is_halted: AtomicBool,
    /// A thread has died, so nobody may wait for it.
    is_abandoned: AtomicBool,
    /// The coordinator should take a reading at once.
    is_alerted: AtomicBool,
    state: CachePadded<Mutex<State>>,
    replies: Channel<Reply>,
}

impl Control {
    /// For the `own` nodes of a machine with so many `nodes` in all.
    pub fn new(own: Range<usize>, nodes: usize, is_partial: bool) -> Control {
        Control {
            signals: Arc::new(Signals::new(own.clone())),
            first: own.start,
            is_partial,
            state: CachePadded::new(Mutex::new(State { rests: Rests::new(own.len()), ..State::default() })),
            called: own.map(|_| CachePadded::default()).collect(),
            is_halted: AtomicBool::new(false),
            is_abandoned: AtomicBool::new(false),
            is_alerted: AtomicBool::new(false),
            replies: Channel::new(Reply::KINDS * nodes),
        }
    }

    #[inline]
    pub fn signal(&self, node: usize) -> &Signal {
        self.signals.of(node)
    }

    /// Tells why the nodes were halted, and makes ready for the next step. No node may be running.
    pub fn reset(&self) -> Option<Halt> {
        let mut state = self.state.lock();
        (state.orders, state.is_at_fence) = (Orders::default(), false);
        state.barrier.reset();
        state.rests.cancel_jump();
        self.take_halt(&mut state)
    }
}
