//! The barriers of a hand-over.
//!
//! LPs move only after every node has arrived at the pause. Whether it takes place or a halt overtakes it is settled under
//! the lock, so either all nodes hand over or none does. In a run on several ranks, the last node at a barrier holds the
//! lock while it waits for the other ranks.

use super::{Control, Halt, Order, Standstill, State};
use crate::{engine::ending::Ending, host::Signal};
use std::sync::{Arc, atomic::Ordering::Release};

#[derive(Default)]
pub(super) struct Barrier {
    /// How many nodes have prepared the next move.
    prepared: usize,
    /// How many nodes wait at the barrier, and how often it has opened.
    arrived: usize,
    openings: u64,
}

impl Barrier {
    pub fn reset(&mut self) {
        (self.prepared, self.arrived) = (0, 0);
    }
}

impl Control {
    /// Notes that a node has prepared the move. The last to do so calls all to the pause.
    pub fn note_ready_to_move(&self) {
        let mut state = self.state.lock();
        state.barrier.prepared += 1;
        if self.is_partial {
            self.signals.coordinator.raise();
        } else if let Order::Prepare(transition) = &state.orders.order
            && state.barrier.prepared == self.called.len()
        {
            (state.orders.order, state.barrier.prepared) = (Order::Move(Arc::clone(transition)), 0);
            self.call_all(&state);
        }
    }

    /// Whether all of this rank's nodes have prepared the move. It says so once.
    pub fn take_ready_to_move(&self) -> bool {
        let mut state = self.state.lock();
        let are_all = state.barrier.prepared == self.called.len();
        state.barrier.prepared = if are_all { 0 } else { state.barrier.prepared };
        are_all
    }

    /// How often a barrier has opened. Once that has risen after an order to move, the move will take place.
    pub fn openings(&self) -> u64 {
        self.state.lock().barrier.openings
    }

    /// The barrier at the start of a pause. The last node to arrive calls `await_others`, which tells whether the other
    /// ranks have paused too. Gives `false` if the run halted first.
    pub fn pause(&self, node: usize, wait: impl FnMut(&Signal), await_others: impl FnOnce() -> bool) -> bool {
        self.barrier(
            node,
            wait,
            |state| state.halt.is_some(),
            |state| {
                state.orders.order = Order::Run;
                await_others()
            },
        )
    }

    /// The barrier in the middle of a hand-over, which only a dead thread or rank can break. The last node to arrive calls
    /// `conclude`, which gives the state of the machine in its new layout.
    pub fn meet(&self, node: usize, wait: impl FnMut(&Signal), conclude: impl FnOnce() -> Option<Standstill>) -> bool {
        self.barrier(
            node,
            wait,
            |_| self.is_abandoned(),
            |state| conclude().map(|standstill| state.rests.restart(standstill)).is_some(),
        )
    }

    fn barrier(
        &self,
        node: usize,
        mut wait: impl FnMut(&Signal),
        is_broken: impl Fn(&State) -> bool,
        open: impl FnOnce(&mut State) -> bool,
    ) -> bool {
        let mut state = self.state.lock();
        if is_broken(&state) {
            return false;
        }
        let openings = state.barrier.openings;
        state.barrier.arrived += 1;
        if state.barrier.arrived == self.called.len() {
            if !open(&mut state) {
                self.is_abandoned.store(true, Release);
                self.halt_for(&mut state, Halt::Ended(Ending::Interrupted));
            }
            (state.barrier.arrived, state.barrier.openings) = (0, openings + 1);
            self.signals.nodes().for_each(Signal::raise);
        }
        while state.barrier.openings == openings && !is_broken(&state) {
            drop(state);
            wait(self.signal(node));
            self.signal(node).clear();
            state = self.state.lock();
        }
        // The signal may also have been for a packet or an order.
        self.signal(node).raise();
        state.barrier.openings != openings && !self.is_abandoned()
    }
}
