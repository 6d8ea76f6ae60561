//! What a node does when it cannot act: it lingers for a packet, declares itself at rest, and parks.

use super::Node;
use crate::{
    engine::parallel::{
        bus::Bus,
        mailbox::Obstacle,
        measure::Suspect,
        patience::SHORT_WATCH,
        standstill::{Resting, Standstill},
    },
    lp::Process,
    result::Activity,
};
use std::time::{Duration, Instant};

/// How long a node expects a promise before it takes the control lock to rest.
const BEFORE_RESTING: Duration = Duration::from_micros(50);
/// After a jump, the number of waits in which it rests at once.
const EAGER_WAITS: u32 = 8;
/// With more timelines than this, a wait is put down to the one that ran last, to spare a search.
const FEW_TIMELINES: usize = 32;
/// With this many entries of the event log, a node waits until the coordinator has taken them.
const FULL_LOG: usize = 1 << 14;

impl<P: Process> Node<P> {
    #[inline]
    pub(super) fn is_log_full(&self) -> bool {
        self.effects.log.len() >= FULL_LOG
    }

    pub(super) fn wait(&mut self) {
        self.meter.lap(Activity::Messaging);
        let (activity, lane) = self.hindrance();
        let signal = self.shared.control.signal(self.id);
        if self.is_log_full() {
            self.shared.control.alert();
        }
        if let Some(deadline) = self.mailbox.deadline() {
            if !self.patience.linger(signal, deadline.saturating_duration_since(Instant::now()).min(SHORT_WATCH)) {
                self.patience.park(signal, Some(deadline));
            }
        } else if self.is_log_full() {
            self.patience.park(signal, None);
        } else {
            let latest = self.timelines.get(self.latest_turn);
            let is_eager = self.eager_waits > 0
                || latest.is_none_or(|latest| latest.outputs.is_giving_up())
                || activity == Activity::Idle;
            self.eager_waits = self.eager_waits.saturating_sub(1);
            if !(if is_eager { signal.is_raised() } else { self.patience.linger(signal, BEFORE_RESTING) }) {
                self.rest(activity != Activity::Idle || self.preparation.is_some());
            }
        }
        let waited = self.meter.lap(activity);
        if let Some(lane) = lane.map(|lane| &self.layout.lanes[lane]) {
            let link = Suspect {
                ends: lane.ends,
                from_node: lane.from_node,
                to_node: lane.to_node,
                lookahead: lane.lookahead,
            };
            *self.meter.waited_for.entry(link).or_default() += waited;
        }
    }

    /// What the node is waiting for; if a clock, then which lane's.
    fn hindrance(&self) -> (Activity, Option<usize>) {
        let count = self.timelines.len();
        let some = if count <= FEW_TIMELINES { 0..count } else { self.latest_turn..self.latest_turn + 1 };
        let suspects = self.timelines[some].iter().chain(self.timelines.last());
        let unfinished = suspects.filter(|timeline| timeline.bound < self.limit);
        let is_refused = self.mailbox.obstacle.is_some() || self.mailbox.unsent_on_bus() > 0;
        if is_refused || unfinished.clone().any(|timeline| timeline.is_held()) {
            return (Activity::WaitingForBuffer, None);
        }
        match unfinished.min_by_key(|timeline| timeline.bound) {
            Some(hindmost) => {
                let lane = match &self.mailbox.bus {
                    Some(bus) => hindmost.inputs.lane_from(bus.slowest()),
                    None => hindmost.inputs.slowest().filter(|&lane| self.layout.lanes[lane].is_remote()),
                };
                (Activity::WaitingForClock, lane)
            }
            None => (Activity::Idle, None),
        }
    }

    fn rest(&mut self, expects_news: bool) {
        let control = &self.shared.control;
        let update = |standstill: &mut Standstill| {
            for slot in self.agenda.take_changed() {
                let timeline = &mut self.timelines[slot];
                standstill.pending[timeline.id] = timeline.pending();
                timeline.inputs.clocks().for_each(|(lane, clock)| standstill.clocks[lane] = clock);
                let lanes_out = self.layout.timelines[timeline.id].lanes_out.clone();
                timeline.outputs.outlooks(lanes_out).for_each(|(lane, outlook)| standstill.outlooks[lane] = outlook);
            }
            // A blocked node gives no more turns, so a timeline may be left with a batch that it had put off.
            let is_blocked = self.mailbox.obstacle == Some(Obstacle::FullPool);
            let has_unsent = self.mailbox.unsent().any(|batch| !batch.events.is_empty())
                || (is_blocked && self.timelines.iter().any(|timeline| timeline.outputs.unsent().next().is_some()));
            standstill.nodes[self.id] = Resting { is_blocked, has_unsent };
        };
        control
            .rest(self.id, &self.layout, self.end, update, || self.mailbox.bus.iter().for_each(Bus::signal_arrivals));
        let signal = control.signal(self.id);
        if expects_news {
            self.patience.wait(signal)
        } else {
            self.patience.wait_idly(signal)
        }
        let Some(clocks) = control.wake(self.id) else { return };
        self.eager_waits = EAGER_WAITS;
        for (slot, timeline) in self.timelines.iter_mut().enumerate() {
            timeline.outputs.jump(&clocks);
            if self.mailbox.bus.is_some() {
                // All nodes keep to one safe time, so the jump reaches them as promises.
                self.agenda.add(slot);
            } else if timeline.inputs.clocks().any(|(lane, clock)| clocks[lane] > clock) {
                timeline.inputs.jump(&clocks);
                self.agenda.add(slot);
            }
        }
    }
}
