//! The few control words that nodes share: orders from the coordinator, barriers, and the test for a standstill.
//!
//! The one lock here is off the hot path. A node takes it only when it is called to attention, or has waited in vain.
//!
//! **Standstill.** A node rests only when it has sent all that it can, and wakes before it clears its signal. Every send
//! raises its receiver's signal before the sender rests. So if all nodes rest and no signal is raised, nothing is in flight
//! and no node can act. That is a proof, whatever the threads' timing, and the last node to rest draws the conclusion.
//!
//! **Pause.** LPs move only after every node has arrived at the pause. Whether it takes place or a stop overtakes it is
//! settled under the lock, so either all nodes hand over or none does.

use super::{
    layout::{Layout, Transition},
    signal::{Signal, Signals},
    standstill::{Standstill, Verdict},
    sync::{AtomicBool, Mutex},
};
use crate::{engine::ending::Ending, lp::Stamp};
use crossbeam_utils::CachePadded;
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
#[derive(Clone, Copy, Debug, Default)]
pub struct Request {
    pub number: u64,
    /// If each LP's load is wanted too, the traffic budget from then on.
    pub detail: Option<usize>,
}

/// All that the coordinator wants of the nodes.
#[derive(Clone)]
pub struct Orders {
    pub order: Order,
    pub request: Request,
    /// No event with this stamp or a later one may run until the fence is moved.
    pub fence: Stamp,
}

/// Why the nodes were halted.
#[derive(Debug)]
pub enum Halt {
    Ended(Ending),
    /// A standstill that no jump resolves.
    Stuck(Standstill),
}

struct State {
    orders: Orders,
    halt: Option<Halt>,
    /// How many nodes are at rest.
    resting: usize,
    standstill: Standstill,
    /// Every event before the fence has run.
    is_at_fence: bool,
    /// The latest jump's clocks, for each node that has yet to take them.
    jumps_due: Vec<Option<Arc<Vec<Stamp>>>>,
    jumps: u64,
    /// How many nodes have prepared the next move.
    prepared: usize,
    /// How many nodes wait at the barrier, and how often it has opened.
    arrived: usize,
    openings: u64,
}

pub struct Control {
    pub signals: Arc<Signals>,
    /// By node. It is read after every event, so it has a cache line that is rarely written.
    called: Vec<CachePadded<AtomicBool>>,
    is_halted: AtomicBool,
    /// A thread has died, so nobody may wait for it.
    is_abandoned: AtomicBool,
    /// The coordinator should take a reading at once.
    is_alerted: AtomicBool,
    state: CachePadded<Mutex<State>>,
}

impl Control {
    pub fn new(nodes: usize) -> Control {
        let state = State {
            orders: Orders { order: Order::Run, request: Request::default(), fence: Stamp::NEVER },
            halt: None,
            resting: 0,
            standstill: Standstill::default(),
            is_at_fence: false,
            jumps_due: vec![None; nodes],
            jumps: 0,
            prepared: 0,
            arrived: 0,
            openings: 0,
        };
        Control {
            signals: Arc::new(Signals::new(nodes)),
            called: (0..nodes).map(|_| CachePadded::default()).collect(),
            is_halted: AtomicBool::new(false),
            is_abandoned: AtomicBool::new(false),
            is_alerted: AtomicBool::new(false),
            state: CachePadded::new(Mutex::new(state)),
        }
    }

    #[inline]
    pub fn signal(&self, node: usize) -> &Signal {
        self.signals.of(node)
    }

    /// Whether `node` should [`attend`](Control::attend). The load is relaxed, so it may say so a little late.
    #[inline]
    pub fn call_for(&self, node: usize) -> impl Fn() -> bool {
        let called = &self.called[node];
        move || called.load(Relaxed)
    }

    pub fn attend(&self, node: usize) -> Orders {
        let state = self.state.lock();
        self.called[node].store(false, Relaxed);
        state.orders.clone()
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

    pub fn is_at_fence(&self) -> bool {
        self.state.lock().is_at_fence
    }

    /// Asks the coordinator for a reading.
    pub fn alert(&self) {
        self.is_alerted.store(true, Release);
        self.signals.coordinator.raise();
    }

    pub fn take_alert(&self) -> bool {
        self.is_alerted.swap(false, Acquire)
    }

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

    /// Releases every node that might wait for one whose thread has died.
    pub fn abandon(&self) {
        self.is_abandoned.store(true, Release);
        self.halt(Ending::Interrupted);
    }

    /// Tells why the nodes were halted, and makes ready for the next step. No node may be running.
    pub fn reset(&self) -> Option<Halt> {
        let mut state = self.state.lock();
        (state.orders.order, state.orders.fence, state.is_at_fence) = (Order::Run, Stamp::NEVER, false);
        (state.orders.request, state.prepared, state.arrived) = (Request::default(), 0, 0);
        self.is_halted.store(false, Release);
        state.halt.take()
    }

    pub fn jumps(&self) -> u64 {
        self.state.lock().jumps
    }

    /// Notes that a node cannot act until its signal is raised. It must [`wake`](Control::wake) before it clears that.
    /// `limit` is the stamp at which it knows this step to end.
    pub fn rest(
        &self,
        layout: &Layout,
        limit: Stamp,
        update: impl FnOnce(&mut Standstill),
        signal_quiet_arrivals: impl FnOnce(),
    ) {
        let mut state = self.state.lock();
        update(&mut state.standstill);
        state.resting += 1;
        if state.resting < self.called.len() {
            return;
        }
        signal_quiet_arrivals();
        if self.signals.nodes().any(Signal::is_raised) {
            return;
        }
        match state.standstill.judge(layout, limit.min(state.orders.fence)) {
            Verdict::Reached if state.standstill.has_reached(limit) => {
                self.halt_for(&mut state, Halt::Ended(Ending::Reached))
            }
            Verdict::Reached => {
                state.is_at_fence = true;
                self.alert();
            }
            Verdict::Stuck => {
                let standstill = state.standstill.clone();
                self.halt_for(&mut state, Halt::Stuck(standstill));
            }
            Verdict::Jump(clocks) => {
                state.jumps += 1;
                state.jumps_due.fill(Some(Arc::new(clocks)));
                self.signals.nodes().for_each(Signal::raise);
            }
        }
    }

    /// Ends a rest. Gives the new clocks, by lane, if there was a jump.
    pub fn wake(&self, node: usize) -> Option<Arc<Vec<Stamp>>> {
        let mut state = self.state.lock();
        state.resting -= 1;
        state.jumps_due[node].take()
    }

    /// Notes that a node has prepared the move. The last to do so calls all to the pause.
    pub fn prepared(&self) {
        let mut state = self.state.lock();
        state.prepared += 1;
        if let Order::Prepare(transition) = &state.orders.order
            && state.prepared == self.called.len()
        {
            (state.orders.order, state.prepared) = (Order::Move(Arc::clone(transition)), 0);
            self.call_all(&state);
        }
    }

    /// How often a barrier has opened. Once that has risen after an order to move, the move will take place.
    pub fn openings(&self) -> u64 {
        self.state.lock().openings
    }

    /// The barrier at the start of a pause. Gives `false` if the run halted before every node had arrived.
    pub fn pause(&self, node: usize, wait: impl FnMut(&Signal)) -> bool {
        self.barrier(node, wait, |state| state.halt.is_some(), |state| state.orders.order = Order::Run)
    }

    /// The barrier in the middle of a hand-over, which only a dead thread can break. The last node to arrive calls
    /// `conclude`, which gives the state of the machine in its new layout.
    pub fn meet(&self, node: usize, wait: impl FnMut(&Signal), conclude: impl FnOnce() -> Standstill) -> bool {
        self.barrier(node, wait, |_| self.is_abandoned(), |state| state.standstill = conclude())
    }

    fn barrier(
        &self,
        node: usize,
        mut wait: impl FnMut(&Signal),
        is_broken: impl Fn(&State) -> bool,
        open: impl FnOnce(&mut State),
    ) -> bool {
        let mut state = self.state.lock();
        if is_broken(&state) {
            return false;
        }
        let openings = state.openings;
        state.arrived += 1;
        if state.arrived == self.called.len() {
            open(&mut state);
            (state.arrived, state.openings) = (0, openings + 1);
            self.signals.nodes().for_each(Signal::raise);
        }
        while state.openings == openings && !is_broken(&state) {
            drop(state);
            wait(self.signal(node));
            self.signal(node).clear();
            state = self.state.lock();
        }
        // The signal may also have been for a packet or an order.
        self.signal(node).raise();
        state.openings != openings
    }

    fn halt_for(&self, state: &mut State, halt: Halt) {
        state.halt.get_or_insert(halt);
        state.orders.order = Order::Halt;
        self.is_halted.store(true, Release);
        self.call_all(state);
        self.signals.coordinator.raise();
    }

    /// Takes the state as proof that the lock is held, so that no node can miss the call as it attends or rests.
    fn call_all(&self, _: &State) {
        self.called.iter().for_each(|called| called.store(true, Relaxed));
        self.signals.nodes().for_each(Signal::raise);
    }
}
