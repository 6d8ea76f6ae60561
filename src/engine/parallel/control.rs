//! The few control words that nodes share: orders from the coordinator, barriers, and the test for a standstill.
//!
//! The one lock here is off the hot path. A node takes it only when it is called to attention, or has waited in vain.
//! In a run on several ranks, the last node at a barrier holds it while it waits for the other ranks.
//!
//! **Standstill.** A node rests only when it has sent all that it can, and wakes before it clears its signal. Every send
//! raises its receiver's signal before the sender rests, and the last node to rest does so for the messages on a bus. So if
//! all nodes rest and no signal is raised, nothing is in flight and no node can act. That is a proof, whatever the threads'
//! timing, and the last node to rest draws the conclusion.
//!
//! **Pause.** LPs move only after every node has arrived at the pause. Whether it takes place or a stop overtakes it is
//! settled under the lock, so either all nodes hand over or none does.

pub use super::orders::{Detail, Order, Orders, Request};

use super::{
    layout::Layout,
    signal::{Signal, Signals},
    standstill::{Standstill, Verdict},
    sync::{AtomicBool, Mutex},
};
use crate::{
    engine::ending::Ending,
    lp::{Graph, Stamp},
    result::Failure,
};
use crossbeam_utils::CachePadded;
use std::sync::{
    Arc,
    atomic::Ordering::{Acquire, Relaxed, Release},
};
use std::{mem, ops::Range};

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
    /// Where the last node to rest knew the step to end, and whether the main thread has yet to hear of that rest.
    end: Stamp,
    is_rest_new: bool,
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
}

impl Control {
    pub fn new(nodes: Range<usize>, is_partial: bool) -> Control {
        let state = State {
            orders: Orders::default(),
            halt: None,
            resting: 0,
            standstill: Standstill::default(),
            end: Stamp::NEVER,
            is_rest_new: false,
            is_at_fence: false,
            jumps_due: vec![None; nodes.len()],
            jumps: 0,
            prepared: 0,
            arrived: 0,
            openings: 0,
        };
        Control {
            signals: Arc::new(Signals::new(nodes.clone())),
            first: nodes.start,
            is_partial,
            called: nodes.map(|_| CachePadded::default()).collect(),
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
        let called = &self.called[node - self.first];
        move || called.load(Relaxed)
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

    /// Tells why the nodes were halted, and makes ready for the next step. No node may be running.
    pub fn reset(&self) -> Option<Halt> {
        let mut state = self.state.lock();
        (state.orders, state.is_at_fence, state.prepared, state.arrived) = (Orders::default(), false, 0, 0);
        state.jumps_due.fill(None);
        self.is_halted.store(false, Release);
        state.halt.take()
    }

    pub fn jumps(&self) -> u64 {
        self.state.lock().jumps
    }

    /// Notes that `node` cannot act until its signal is raised. It must [`wake`](Control::wake) before it clears that.
    /// `end` is the stamp at which it knows this step to end.
    pub fn rest(
        &self,
        node: usize,
        layout: &Layout,
        end: Stamp,
        update: impl FnOnce(&mut Standstill),
        signal_quiet_arrivals: impl FnOnce(),
    ) {
        let state = &mut *self.state.lock();
        update(&mut state.standstill);
        state.resting += 1;
        if state.jumps_due[node - self.first].is_some() {
            self.signal(node).raise();
        }
        if state.resting < self.called.len() {
            return;
        }
        signal_quiet_arrivals();
        (state.end, state.is_rest_new) = (end, true);
        if self.is_partial {
            self.signals.coordinator.raise();
        } else if self.is_at_rest(state) {
            self.conclude(state, layout);
        }
    }

    fn is_at_rest(&self, state: &State) -> bool {
        state.resting == self.called.len() && !self.signals.nodes().any(Signal::is_raised)
    }

    pub fn is_any_resting(&self) -> bool {
        self.state.lock().resting > 0
    }

    /// Shows `look` the state and the end of this rank's nodes, if they have all come to rest since the last look, or
    /// are at rest and that `is_wanted_anyway`. They stay so meanwhile.
    pub fn if_at_rest<T>(&self, is_wanted_anyway: bool, look: impl FnOnce(&Standstill, Stamp) -> T) -> Option<T> {
        let state = &mut *self.state.lock();
        let is_news = self.is_at_rest(state) && (mem::take(&mut state.is_rest_new) || is_wanted_anyway);
        is_news.then(|| look(&state.standstill, state.end))
    }

    /// Acts on a standstill of all ranks. Gives the new clocks, if it leads to a jump.
    pub fn judge(&self, whole: Standstill, layout: &Layout, end: Stamp) -> Option<Arc<Vec<Stamp>>> {
        let state = &mut *self.state.lock();
        (state.standstill, state.end) = (whole, end);
        self.conclude(state, layout)
    }

    fn conclude(&self, state: &mut State, layout: &Layout) -> Option<Arc<Vec<Stamp>>> {
        match state.standstill.judge(layout, state.end.min(state.orders.fence)) {
            Verdict::Reached if state.standstill.has_reached(state.end) => {
                self.halt_for(state, Halt::Ended(Ending::Reached))
            }
            Verdict::Reached => {
                state.is_at_fence = true;
                self.alert();
            }
            Verdict::Stuck => self.halt_for(state, Halt::Stuck(state.standstill.clone())),
            Verdict::Jump(clocks) => {
                let clocks = Arc::new(clocks);
                self.announce_jump(state, &clocks);
                return Some(clocks);
            }
        }
        None
    }

    /// Makes a jump that another rank has worked out.
    pub fn jump(&self, clocks: Arc<Vec<Stamp>>) {
        self.announce_jump(&mut self.state.lock(), &clocks);
    }

    fn announce_jump(&self, state: &mut State, clocks: &Arc<Vec<Stamp>>) {
        state.jumps += 1;
        state.jumps_due.fill(Some(Arc::clone(clocks)));
        self.signals.nodes().for_each(Signal::raise);
    }

    /// Ends a rest. Gives the new clocks, by lane, if there was a jump.
    pub fn wake(&self, node: usize) -> Option<Arc<Vec<Stamp>>> {
        let mut state = self.state.lock();
        state.resting -= 1;
        state.jumps_due[node - self.first].take()
    }

    /// Notes that a node has prepared the move. The last to do so calls all to the pause.
    pub fn note_ready_to_move(&self) {
        let mut state = self.state.lock();
        state.prepared += 1;
        if self.is_partial {
            self.signals.coordinator.raise();
        } else if let Order::Prepare(transition) = &state.orders.order
            && state.prepared == self.called.len()
        {
            (state.orders.order, state.prepared) = (Order::Move(Arc::clone(transition)), 0);
            self.call_all(&state);
        }
    }

    /// Whether all of this rank's nodes have prepared the move. It says so once.
    pub fn take_ready_to_move(&self) -> bool {
        let mut state = self.state.lock();
        let are_all = state.prepared == self.called.len();
        state.prepared = if are_all { 0 } else { state.prepared };
        are_all
    }

    /// How often a barrier has opened. Once that has risen after an order to move, the move will take place.
    pub fn openings(&self) -> u64 {
        self.state.lock().openings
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
            |state| {
                state.jumps_due.fill(None);
                conclude().map(|standstill| state.standstill = standstill).is_some()
            },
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
        let openings = state.openings;
        state.arrived += 1;
        if state.arrived == self.called.len() {
            if !open(&mut state) {
                self.is_abandoned.store(true, Release);
                self.halt_for(&mut state, Halt::Ended(Ending::Interrupted));
            }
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
        state.openings != openings && !self.is_abandoned()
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
