//! How a step ends.

use super::{Control, Order, Standstill, State};
use crate::{engine::ending::Ending, lp::Graph, result::Failure};
use std::{
    sync::atomic::Ordering::{Acquire, Release},
    thread,
};

/// Why the nodes were halted.
#[derive(Debug)]
pub enum Halt {
    Ended(Ending),
    /// A standstill that no jump resolves.
    Stuck(Standstill),
}

/// If its thread dies, nobody may go on waiting for that.
pub struct PanicGuard<'a>(pub &'a Control);

impl Drop for PanicGuard<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.abandon();
        }
    }
}

impl Control {
    pub fn is_halted(&self) -> bool {
        self.is_halted.load(Acquire)
    }

    pub fn is_abandoned(&self) -> bool {
        self.is_abandoned.load(Acquire)
    }

    /// Halts the nodes. The first reason stands, except that a fault overrules an interrupt and any later fault.
    pub fn halt(&self, ending: Ending) {
        let mut state = self.state.lock();
        let overrules = match (&state.halt, &ending) {
            (Some(Halt::Ended(Ending::Fault(first))), Ending::Fault(fault)) => {
                (fault.time, fault.lp) < (first.time, first.lp)
            }
            (Some(Halt::Ended(first)), _) => first.can_go_on() && !ending.can_go_on(),
            _ => false,
        };
        if overrules {
            state.halt = None;
        }
        self.halt_for(&mut state, Halt::Ended(ending));
    }

    pub fn halt_unless_halted(&self, ending: Ending) {
        if !self.is_halted() {
            self.halt(ending);
        }
    }

    /// What has gone wrong, if the nodes were halted for a failure.
    pub fn failure(&self, graph: &Graph) -> Option<Failure> {
        match self.is_halted().then(|| self.state.lock())?.halt.as_ref()? {
            Halt::Ended(ending) => ending.failure(graph),
            Halt::Stuck(_) => None,
        }
    }

    /// Releases every node that might wait for one whose thread has died.
    pub fn abandon(&self) {
        self.is_abandoned.store(true, Release);
        self.halt(Ending::Interrupted);
    }

    pub(super) fn halt_for(&self, state: &mut State, halt: Halt) {
        state.halt.get_or_insert(halt);
        state.orders.order = Order::Halt;
        self.is_halted.store(true, Release);
        self.call_all(state);
        self.signals.coordinator.raise();
    }

    pub(super) fn take_halt(&self, state: &mut State) -> Option<Halt> {
        self.is_halted.store(false, Release);
        state.halt.take()
    }
}
