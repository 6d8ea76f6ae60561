//! What a node does when it cannot act: it lingers for a packet, declares itself at rest, and parks.

use super::Node;
use crate::{
    engine::parallel::{
        control::{Resting, Standstill},
        measure::Suspect,
        transport::Obstacle,
    },
    host::{
        self,
        costs::{BEFORE_RESTING, SHORT_WATCH},
    },
    result::Activity,
};

/// After a jump, the number of waits in which it rests at once.
const EAGER_WAITS: u32 = 8;
/// With more timelines than this, a wait is put down to the one that ran last, to spare a search.
const FEW_TIMELINES: usize = 32;
/// With this many entries of the event log, a node waits until the coordinator has taken them.
const FULL_LOG: usize = 1 << 14;

impl Node {
    #[inline]
    pub(super) fn is_log_full(&self) -> bool {
        self.effects.log.len() >= FULL_LOG
    }

    pub(super) fn wait(&mut self) {
        self.meter.lap(Activity::Messaging);
        let (activity, link) = self.hindrance();
        let signal = self.shared.control.signal(self.id);
        if self.is_log_full() {
            self.shared.control.alert();
        }
        if let Some(deadline) = self.mailbox.deadline() {
            if !self.waiter.linger(signal, deadline.saturating_sub(host::now()).min(SHORT_WATCH)) {
                self.waiter.park(signal, Some(deadline));
            }
        } else if self.is_log_full() {
            self.waiter.park(signal, None);
        } else {
            let latest = self.timelines.get(self.latest_turn);
            let is_eager = self.eager_waits > 0
                || latest.is_none_or(|latest| latest.outputs.is_giving_up())
                || activity == Activity::Idle;
            self.eager_waits = self.eager_waits.saturating_sub(1);
            if !(if is_eager { signal.is_raised() } else { self.waiter.linger(signal, BEFORE_RESTING) }) {
                self.rest(activity != Activity::Idle || self.preparation.is_some());
            }
        }
        let waited = self.meter.lap(activity);
        if let Some(link) = link {
            *self.meter.waited_for.entry(link).or_default() += waited;
        }
    }

    /// What the node is waiting for; if a clock, then which link's.
    fn hindrance(&self) -> (Activity, Option<Suspect>) {
        let count = self.timelines.len();
        let some = if count <= FEW_TIMELINES { 0..count } else { self.latest_turn..self.latest_turn + 1 };
        let suspects = self.timelines[some].iter().chain(self.timelines.last());
        let unfinished = suspects.filter(|timeline| timeline.bound < self.limit);
        let is_refused = self.mailbox.obstacle.is_some() || self.mailbox.held > 0;
        if is_refused || unfinished.clone().any(|timeline| timeline.outputs.least_credit == 0) {
            return (Activity::WaitingForBuffer, None);
        }
        match unfinished.min_by_key(|timeline| timeline.bound) {
            Some(hindmost) => {
                (Activity::WaitingForClock, hindmost.inputs.slowest().and_then(|lane| self.suspect(lane)))
            }
            None => (Activity::Idle, None),
        }
    }

    /// The link from another node that holds back the clock of `lane`.
    fn suspect(&self, lane: usize) -> Option<Suspect> {
        let (layout, lane) = (&*self.layout, &self.layout.lanes[lane]);
        let (from_node, sender) = match self.mailbox.transport.slowest_sender() {
            Some(node) => (node, layout.timelines[*layout.by_node[node].first()?].lps[0]),
            None => (lane.from_node, lane.ends.0),
        };
        let link = Suspect { ends: (sender, lane.ends.1), from_node, to_node: self.id, lookahead: lane.lookahead };
        (from_node != self.id).then_some(link)
    }

    fn rest(&mut self, expects_news: bool) {
        let control = &self.shared.control;
        let update = |standstill: &mut Standstill| {
            for slot in self.agenda.take_changed() {
                let timeline = &mut self.timelines[slot];
                standstill.pending[timeline.id] = timeline.pending();
                timeline.inputs.clocks().for_each(|(lane, clock)| standstill.clocks[lane] = clock);
                timeline.outputs.outlooks(|lane, outlook| standstill.outlooks[lane] = outlook);
            }
            // A blocked node gives no more turns, so a timeline may be left with a batch that it had put off.
            let is_blocked = self.mailbox.obstacle == Some(Obstacle::FullPool);
            let has_unsent = self.mailbox.unsent().any(|batch| !batch.events.is_empty())
                || (is_blocked && self.timelines.iter().any(|timeline| timeline.outputs.has_unsent()));
            standstill.nodes[self.id] = Resting { is_blocked, has_unsent };
        };
        control.rest(self.id, &self.layout, self.end, update, || self.mailbox.transport.signal_arrivals());
        let signal = control.signal(self.id);
        if expects_news {
            self.waiter.wait(signal)
        } else {
            self.waiter.wait_idly(signal)
        }
        let Some(clocks) = control.wake(self.id) else { return };
        self.eager_waits = EAGER_WAITS;
        for (slot, timeline) in self.timelines.iter_mut().enumerate() {
            timeline.outputs.jump(&clocks, &mut self.mailbox);
            timeline.outputs.expect_jumps();
            if timeline.inputs.clocks().any(|(lane, clock)| clocks[lane] > clock) {
                timeline.inputs.jump(&clocks);
                self.agenda.add(slot);
            }
        }
    }
}
