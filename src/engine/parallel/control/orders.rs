//! What the coordinator wants of the nodes.

use super::{Control, State};
use crate::{
    engine::parallel::layout::Transition,
    host::{Signal, sync::AtomicBool},
    lp::Stamp,
};
use serde::{Deserialize, Serialize};
use std::sync::{
    Arc,
    atomic::Ordering::{Acquire, Relaxed, Release},
};

/// What the nodes are to do.
#[derive(Clone, Debug, Default)]
pub enum Order {
    #[default]
    Run,
    /// Stand by, while a decision is taken on the nodes. Each hold has a number of its own.
    Hold(u64),
    /// Run on, and meanwhile find the events that this transition will move.
    Prepare(Arc<Transition>),
    /// Pause, and hand over.
    Move(Arc<Transition>),
    /// Final, until the next step.
    Halt,
}

/// The coordinator's latest request for the nodes' counters.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Request {
    pub number: u64,
    pub detail: Detail,
}

/// What a reading has besides the node's totals, and what the node's probe does afterwards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Detail {
    /// Nothing, and the probe goes on as it was.
    #[default]
    Totals,
    /// Nothing, and the probe is turned off.
    StopProbing,
    /// Each LP's load, and the probe goes on with this budget.
    Lps { traffic_budget: usize },
}

/// All that the coordinator wants of the nodes.
#[derive(Clone)]
pub struct Orders {
    pub order: Order,
    pub request: Request,
    /// No event with this stamp or a later one may run until the fence is moved.
    pub fence: Stamp,
}

impl Default for Orders {
    fn default() -> Orders {
        Orders { order: Order::Run, request: Request::default(), fence: Stamp::NEVER }
    }
}

impl Control {
    /// It is set if `node` should [`attend`](Control::attend). A relaxed load will do, since its signal is raised too.
    #[inline]
    pub fn call_for(&self, node: usize) -> &AtomicBool {
        &self.called[node - self.first]
    }

    pub fn attend(&self, node: usize) -> Orders {
        let state = self.state.lock();
        self.called[node - self.first].store(false, Relaxed);
        state.orders.clone()
    }

    pub fn orders(&self) -> Orders {
        self.state.lock().orders.clone()
    }

    /// Gives an order, unless the run has halted. After a move, the next must wait until every node has resumed.
    pub fn command(&self, order: Order) {
        let mut state = self.state.lock();
        if state.halt.is_none() {
            state.orders.order = order;
            self.call_all(&state);
        }
    }

    pub fn request(&self, request: Request) {
        let mut state = self.state.lock();
        state.orders.request = request;
        self.call_all(&state);
    }

    pub fn set_fence(&self, fence: Stamp) {
        let mut state = self.state.lock();
        if state.orders.fence != fence {
            (state.orders.fence, state.is_at_fence) = (fence, false);
            self.call_all(&state);
        }
    }

    /// The fence, if every event before it is proved to have run.
    pub fn fence_reached(&self) -> Option<Stamp> {
        let state = self.state.lock();
        state.is_at_fence.then_some(state.orders.fence)
    }

    /// Asks the coordinator for a reading.
    pub fn alert(&self) {
        self.is_alerted.store(true, Release);
        self.signals.coordinator.raise();
    }

    pub fn take_alert(&self) -> bool {
        self.is_alerted.swap(false, Acquire)
    }

    /// Takes the state as proof that the lock is held, so that no node can miss the call as it attends or rests.
    pub(super) fn call_all(&self, _: &State) {
        self.called.iter().for_each(|called| called.store(true, Relaxed));
        self.signals.nodes().for_each(Signal::raise);
    }
}
