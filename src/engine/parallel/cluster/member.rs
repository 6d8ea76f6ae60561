//! What a member's main thread does while its nodes run: it follows the leader's directives, and reports.

use super::gateway::{Gateway, Recipient};
use super::{
    protocol::{Directive, Report},
    rank::{poll_interval, rest, share_failure},
};
use crate::engine::{
    ending::Ending,
    parallel::{control::Order, coordinator::Mover, layout::Transition, shared::Shared},
};
use crate::host;
use std::{sync::Arc, time::Duration};

const GAUGES_EVERY: Duration = Duration::from_millis(5);

pub struct Member<'a> {
    shared: &'a Shared,
    gateway: &'a Gateway,
    mover: &'a mut Mover,
    /// The move that is being prepared.
    transition: Option<Arc<Transition>>,
    /// How many directives it has followed, and how many it had when it last reported a rest.
    directives: u64,
    reported: Option<u64>,
}

impl<'a> Member<'a> {
    pub fn new(shared: &'a Shared, gateway: &'a Gateway, mover: &'a mut Mover) -> Member<'a> {
        Member { shared, gateway, mover, transition: None, directives: 0, reported: None }
    }

    /// Returns once the nodes have been halted.
    pub fn run(mut self) {
        let (shared, control) = (self.shared, &self.shared.control);
        let (mut gauges_due, mut has_told_of_interrupt) = (Duration::ZERO, false);
        while !share_failure(shared, self.gateway) && !control.is_halted() {
            control.signals.coordinator.clear();
            while let Some(frame) = self.gateway.take(Recipient::Control) {
                self.gateway.read(&frame.bytes).into_iter().for_each(|directive| self.follow(directive));
            }
            // Replies that were made before a rest must reach the leader before the news of that rest.
            let is_stale = self.reported != Some(self.directives);
            let rest = rest(shared, &self.mover.layout, self.gateway, self.directives, is_stale);
            pass_on_replies(shared, self.gateway);
            if let Some(rest) = rest {
                self.reported = Some(self.directives);
                self.report(&Report::AtRest(rest));
            }
            if control.take_ready_to_move() {
                self.report(&Report::ReadyToMove);
            }
            if control.take_alert() {
                self.report(&Report::Alert);
            }
            if shared.prepared.settings.is_interrupted() && !std::mem::replace(&mut has_told_of_interrupt, true) {
                self.report(&Report::Interrupted);
            }
            let now = host::now();
            if now >= gauges_due {
                let sums = [
                    shared.total(|node| &node.events),
                    shared.total(|node| &node.generated),
                    shared.total(|node| &node.pending),
                ];
                self.report(&Report::Gauges(sums));
                gauges_due = now + GAUGES_EVERY;
            }
            control.signals.coordinator.park(Some(now + poll_interval(control)));
        }
    }

    fn report(&self, report: &Report) {
        self.gateway.tell(0, Recipient::Control, report);
    }

    fn follow(&mut self, directive: Directive) {
        let control = &self.shared.control;
        self.directives += u64::from(!matches!(directive, Directive::Request(_)));
        match directive {
            Directive::Request(request) => control.request(request),
            Directive::Run => control.command(Order::Run),
            Directive::Hold(number) => control.command(Order::Hold(number)),
            Directive::Prepare(moves) => {
                let mut homes = self.mover.layout.homes.clone();
                moves.into_iter().for_each(|(lp, node)| homes[lp as usize] = node);
                let transition = self.transition.insert(Arc::new(self.mover.plan(&self.shared.prepared.graph, homes)));
                control.command(Order::Prepare(Arc::clone(transition)));
            }
            Directive::Move => {
                if let Some(transition) = self.transition.take() {
                    self.mover.layout = Arc::clone(&transition.layout);
                    control.command(Order::Move(transition));
                }
            }
            Directive::Fence(fence) => control.set_fence(fence),
            Directive::Jump(clocks) => control.jump(Arc::new(clocks)),
            // Only the leader knows why. Whatever the reason, this rank's LPs are intact.
            Directive::Halt => control.halt_unless_halted(Ending::Interrupted),
        }
    }
}

fn pass_on_replies(shared: &Shared, gateway: &Gateway) {
    while let Some(reply) = shared.control.take_reply() {
        gateway.tell(0, Recipient::Control, &Report::Reply(reply));
    }
}
