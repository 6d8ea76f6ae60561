//! The proof of a standstill.
//!
//! A node rests only when it has sent all that it can, and wakes before it clears its signal. Every send raises its
//! receiver's signal before the sender rests, or else the last node to rest does so. So if all nodes rest and no signal is
//! raised, nothing is in flight and no node can act. That holds whatever the threads' timing, and the last node to rest
//! draws the conclusion.

use super::{Control, Halt, Standstill, State, standstill::Verdict};
use crate::{
    engine::{ending::Ending, parallel::layout::Layout},
    host::Signal,
    lp::Stamp,
};
use std::{mem, sync::Arc};

#[derive(Default)]
pub(super) struct Rests {
    /// How many nodes are at rest.
    resting: usize,
    standstill: Standstill,
    /// Where the last node to rest knew the step to end, and whether the main thread has yet to hear of that rest.
    end: Stamp,
    is_rest_new: bool,
    /// The latest jump's clocks, for each node that has yet to take them.
    jumps_due: Vec<Option<Arc<Vec<Stamp>>>>,
    jumps: u64,
}

impl Rests {
    pub fn new(nodes: usize) -> Rests {
        Rests { end: Stamp::NEVER, jumps_due: vec![None; nodes], ..Rests::default() }
    }

    pub fn cancel_jump(&mut self) {
        self.jumps_due.fill(None);
    }

    /// Starts afresh after a hand-over.
    pub fn restart(&mut self, standstill: Standstill) {
        self.cancel_jump();
        self.standstill = standstill;
    }
}

impl Control {
    pub fn jumps(&self) -> u64 {
        self.state.lock().rests.jumps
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
        update(&mut state.rests.standstill);
        state.rests.resting += 1;
        if state.rests.jumps_due[node - self.first].is_some() {
            self.signal(node).raise();
        }
        if state.rests.resting < self.called.len() {
            return;
        }
        signal_quiet_arrivals();
        (state.rests.end, state.rests.is_rest_new) = (end, true);
        if self.is_partial {
            self.signals.coordinator.raise();
        } else if self.is_at_rest(state) {
            self.conclude(state, layout);
        }
    }

    fn is_at_rest(&self, state: &State) -> bool {
        state.rests.resting == self.called.len() && !self.signals.nodes().any(Signal::is_raised)
    }

    pub fn is_any_resting(&self) -> bool {
        self.state.lock().rests.resting > 0
    }

    /// Shows `look` the state and the end of this rank's nodes, if they have all come to rest since the last look, or
    /// are at rest and that `is_wanted_anyway`. They stay so meanwhile.
    pub fn if_at_rest<T>(&self, is_wanted_anyway: bool, look: impl FnOnce(&Standstill, Stamp) -> T) -> Option<T> {
        let state = &mut *self.state.lock();
        let is_news = self.is_at_rest(state) && (mem::take(&mut state.rests.is_rest_new) || is_wanted_anyway);
        is_news.then(|| look(&state.rests.standstill, state.rests.end))
    }

    /// Acts on a standstill of all ranks. Gives the new clocks, if it leads to a jump.
    pub fn judge(&self, whole: Standstill, layout: &Layout, end: Stamp) -> Option<Arc<Vec<Stamp>>> {
        let state = &mut *self.state.lock();
        (state.rests.standstill, state.rests.end) = (whole, end);
        self.conclude(state, layout)
    }

    fn conclude(&self, state: &mut State, layout: &Layout) -> Option<Arc<Vec<Stamp>>> {
        match state.rests.standstill.judge(layout, state.rests.end.min(state.orders.fence)) {
            Verdict::Reached if state.rests.standstill.has_reached(state.rests.end) => {
                self.halt_for(state, Halt::Ended(Ending::Reached))
            }
            Verdict::Reached => {
                state.is_at_fence = true;
                self.alert();
            }
            Verdict::Stuck => self.halt_for(state, Halt::Stuck(state.rests.standstill.clone())),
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
        state.rests.jumps += 1;
        state.rests.jumps_due.fill(Some(Arc::clone(clocks)));
        self.signals.nodes().for_each(Signal::raise);
    }

    /// Ends a rest. Gives the new clocks, by lane, if there was a jump.
    pub fn wake(&self, node: usize) -> Option<Arc<Vec<Stamp>>> {
        let mut state = self.state.lock();
        state.rests.resting -= 1;
        state.rests.jumps_due[node - self.first].take()
    }
}
