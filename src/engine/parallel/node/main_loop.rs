//! A node's loop, which is the algorithm of Chandy and Misra (1979) and Bryant (1977): receive, find the safe time,
//! execute what lies below it, send, and promise.

use super::{Node, Step};
use crate::{
    engine::{ending::Ending, parallel::flow::FlowControl},
    host::{self, costs::PASS},
    result::Activity,
};
use std::sync::{Arc, atomic::Ordering::Relaxed};

impl Node {
    /// Plays this node until the run halts.
    pub fn run(&mut self, step: Step<'_>) {
        // What neither goes on its core nor is ceded in order to wait, other programs have taken.
        let accounted = |node: &Node| host::thread_time() + node.waiter.ceded;
        let (began, before) = (host::now(), accounted(self));
        self.end = step.limit.min(self.effects.totals.stop);
        self.set_limit(self.end);
        if step.transition.is_none_or(|transition| self.open(transition, step.starts_lps)) {
            self.main_loop();
        }
        self.cancel_preparation();
        self.meter.lap(Activity::Messaging);
        self.meter.lost += (self.meter.now() + before).saturating_sub(began + accounted(self));
    }

    fn main_loop(&mut self) {
        let shared = Arc::clone(&self.shared);
        let (control, flow) = (&shared.control, &*shared.flows.remote);
        let (signal, is_called) = (control.signal(self.id), control.call_for(self.id));
        loop {
            // The signal is cleared first: a call or a packet that comes after this raises it again.
            let is_signalled = signal.clear();
            host::charge(PASS);
            self.dispatch(flow);
            self.receive(is_signalled);
            if is_called.load(Relaxed) {
                if self.attend() {
                    continue;
                }
                return;
            }
            if self.worker.is_in_debt() {
                self.catch_up_on_work();
                continue;
            }
            let is_preparing = self.prepare_move();
            match self.next_turn().map(|slot| self.turn(slot)) {
                Some(Ok(())) => self.dispatch(flow),
                Some(Err(fault)) => return control.halt(Ending::Fault(fault)),
                None if is_preparing => {}
                None => self.wait(),
            }
        }
    }

    #[inline]
    fn dispatch(&mut self, flow: &dyn FlowControl) {
        let had_unsent = self.mailbox.held > 0;
        self.mailbox.dispatch(flow);
        if had_unsent {
            // What has left counts as pending at its receiver now, and this node's next turn may be far off.
            self.publish_pending();
        }
    }

    /// The timeline that is to run next, unless the node may not execute at all.
    fn next_turn(&mut self) -> Option<usize> {
        if self.mailbox.obstacle.is_some() || self.is_log_full() {
            return None;
        }
        self.agenda.next()
    }
}
