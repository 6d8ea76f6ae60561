//! A node's state, which lasts from one step of a session to the next.

use super::agenda::Agenda;
use crate::{
    engine::parallel::{
        layout::{Layout, Transition},
        measure::{Meter, Probe},
        queue::Shape,
        shared::Shared,
        store::Settler,
        timeline::Timeline,
        transport::Mailbox,
    },
    host::{Waiter, Worker},
    lp::{Effects, Stamp, Time},
};
use std::sync::Arc;

/// One stretch of running.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    /// The events before this stamp are to run.
    pub limit: Stamp,
    /// The LPs have yet to start.
    pub starts_lps: bool,
    /// The hand-over with which to begin, if the clocks must be worked out afresh.
    pub transition: Option<&'a Transition>,
}

/// A move for which a node is getting ready.
pub(super) struct Preparation {
    pub transition: Arc<Transition>,
    /// The queues of the timelines before this one have been searched.
    pub searched: usize,
    pub is_done: bool,
}

pub struct Node {
    pub(super) id: usize,
    pub(super) shared: Arc<Shared>,
    pub layout: Arc<Layout>,
    pub timelines: Vec<Timeline>,
    pub(super) agenda: Agenda,
    /// The most events in one turn, and how many classes of message are told apart, as the flow says.
    pub(super) events_per_turn: u32,
    pub(super) classes: usize,
    /// The timeline that had the latest turn.
    pub(super) latest_turn: usize,
    /// Events in the timelines' queues.
    pub(super) pending: usize,
    pub(super) mailbox: Mailbox,
    pub effects: Effects,
    /// Where this step ends: at its own limit, or at an LP's stop.
    pub(super) end: Stamp,
    /// No event from here on may run: the end of the step, or the coordinator's fence.
    pub(super) limit: Stamp,
    /// It has executed nothing after this stamp, except in a bucket that was run LP by LP.
    pub(super) front: Stamp,
    pub(super) preparation: Option<Preparation>,
    pub(super) worker: Worker,
    pub meter: Meter,
    pub(super) probe: Probe,
    pub(super) waiter: Waiter,
    /// For this many more waits it rests at once, because another jump is likely to be needed soon.
    pub(super) eager_waits: u32,
    /// The numbers of the latest request and the latest hold that it has answered.
    pub(super) answered_request: u64,
    pub(super) answered_hold: u64,
}

impl Node {
    /// A node without LPs. `traffic_budget` is the policy's, if there is one.
    pub fn new(
        id: usize,
        shared: &Arc<Shared>,
        layout: &Arc<Layout>,
        mailbox: Mailbox,
        traffic_budget: Option<usize>,
        waiter: Waiter,
    ) -> Node {
        Node {
            id,
            shared: Arc::clone(shared),
            layout: Arc::clone(layout),
            timelines: Vec::new(),
            agenda: Agenda::default(),
            events_per_turn: shared.flows.remote.events_per_turn(),
            classes: shared.flows.remote.classes(),
            latest_turn: 0,
            pending: 0,
            mailbox,
            effects: Effects::default(),
            end: Stamp::NEVER,
            limit: Stamp::NEVER,
            front: Stamp::ZERO,
            preparation: None,
            worker: shared.machine().worker(),
            meter: Meter::new(shared.nodes(), shared.prepared.settings.trace),
            probe: Probe::new(traffic_budget),
            waiter,
            eager_waits: 0,
            answered_request: 0,
            answered_hold: 0,
        }
    }

    /// Makes its first timelines.
    pub fn populate(&mut self, settlers: Vec<Settler>) {
        for (&id, settle) in self.layout.by_node[self.id].iter().zip(settlers) {
            let store = settle(&self.layout.timelines[id].lps, &self.shared.prepared, self.shape(id));
            self.timelines.push(Timeline::new(id, store));
        }
    }

    /// What the queue of a timeline needs to know of it.
    pub(super) fn shape(&self, timeline: usize) -> Shape {
        let (lanes, plan) = (&self.layout.lanes, &self.layout.timelines[timeline]);
        let lead = plan.lanes_in.iter().map(|&lane| lanes[lane].lookahead).min().unwrap_or(Time::NEVER);
        // While a bucket is run LP by LP, the timeline's clock stays at its start, and flow control cannot tell how far
        // ahead a sender is. So nothing that such a bucket sends may be due inside it, on any timeline.
        let independent = plan.lanes_out.clone().map(|lane| lanes[lane].lookahead).fold(plan.inner_lookahead, Ord::min);
        Shape { lps: plan.lps.len(), independent: self.shared.flows.remote.reordering(independent), lead }
    }

    pub(super) fn heed_stop(&mut self, stop: Stamp) {
        self.effects.totals.stop = self.effects.totals.stop.min(stop);
        self.end = self.end.min(stop);
        self.set_limit(self.limit.min(stop));
    }

    pub(super) fn set_limit(&mut self, limit: Stamp) {
        if std::mem::replace(&mut self.limit, limit) != limit {
            self.timelines.iter_mut().for_each(|timeline| timeline.store.set_limit(limit));
            self.renew_agenda();
        }
    }

    /// Every timeline may have something to do.
    pub(super) fn renew_agenda(&mut self) {
        self.agenda = Agenda::new(self.timelines.len(), self.shared.flows.remote.turn_order());
    }
}
