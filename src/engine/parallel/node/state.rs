//! A node's state, which lasts from one step of a session to the next.

use super::agenda::Agenda;
use crate::{
    engine::{
        parallel::{
            exchange::Exchange,
            layout::{Layout, Transition},
            mailbox::Mailbox,
            measure::{Meter, Probe},
            patience::Patience,
            queue::{Queue, Shape},
            shared::Shared,
            timeline::Timeline,
        },
        runner::Entrant,
    },
    lp::{Effects, Event, Process, Stamp, Time},
    machine::Worker,
};
use std::{sync::Arc, time::Instant};

/// One stretch of running.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    /// The events before this stamp are to run.
    pub limit: Stamp,
    /// When the run would have begun, had it never paused.
    pub origin: Instant,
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

pub struct Node<P: Process> {
    pub(super) id: usize,
    pub(super) shared: Arc<Shared>,
    pub(super) exchange: Arc<Exchange<P>>,
    pub layout: Arc<Layout>,
    pub timelines: Vec<Timeline<P>>,
    pub(super) agenda: Agenda,
    /// The timeline that had the latest turn.
    pub(super) latest_turn: usize,
    /// Events in the timelines' queues.
    pub(super) pending: usize,
    pub(super) mailbox: Mailbox<P::Message>,
    pub effects: Effects<P::Message>,
    /// Where this step ends: at its own limit, or at an LP's stop.
    pub(super) end: Stamp,
    /// No event from here on may run: the end of the step, or the coordinator's fence.
    pub(super) limit: Stamp,
    /// It has executed nothing after this stamp, except in a bucket that was run LP by LP.
    pub(super) front: Stamp,
    pub(super) preparation: Option<Preparation>,
    pub worker: Worker,
    pub meter: Meter,
    pub(super) probe: Probe,
    pub(super) patience: Patience,
    /// For this many more waits it rests at once, because another jump is likely to be needed soon.
    pub(super) eager_waits: u32,
    /// The numbers of the latest request and the latest hold that it has answered.
    pub(super) answered_request: u64,
    pub(super) answered_hold: u64,
}

impl<P: Process> Node<P> {
    /// A node without LPs. `traffic_budget` is the policy's, if there is one.
    pub fn new(
        id: usize,
        shared: &Arc<Shared>,
        exchange: &Arc<Exchange<P>>,
        layout: &Arc<Layout>,
        mailbox: Mailbox<P::Message>,
        traffic_budget: Option<usize>,
        patience: Patience,
    ) -> Node<P> {
        Node {
            id,
            shared: Arc::clone(shared),
            exchange: Arc::clone(exchange),
            layout: Arc::clone(layout),
            timelines: Vec::new(),
            agenda: Agenda::default(),
            latest_turn: 0,
            pending: 0,
            mailbox,
            effects: Effects::default(),
            end: Stamp::NEVER,
            limit: Stamp::NEVER,
            front: Stamp::ZERO,
            preparation: None,
            worker: Worker::new(shared.machine().work),
            meter: Meter::new(shared.nodes(), shared.prepared.settings.trace),
            probe: Probe::new(traffic_budget),
            patience,
            eager_waits: 0,
            answered_request: 0,
            answered_hold: 0,
        }
    }

    /// Takes in its LPs, in order of id, and any events that are pending for them. The node's own thread calls this, so
    /// that on a machine of several sockets their memory lies near its core.
    pub fn populate(&mut self, entrants: Vec<Entrant<P>>, events: Vec<Event<P::Message>>) {
        let (layout, prepared) = (&*self.layout, &*self.shared.prepared);
        let own = &layout.by_node[self.id];
        let mut residents: Vec<_> = own.iter().map(|&id| Vec::with_capacity(layout.timelines[id].lps.len())).collect();
        for entrant in entrants {
            let slot = layout.timelines[layout.timeline_of(entrant.id())].slot;
            residents[slot].push(entrant.into_resident(prepared.settings.seed, &prepared.graph));
        }
        let mut queued: Vec<Vec<_>> = own.iter().map(|_| Vec::new()).collect();
        for mut event in events {
            let place = layout.places[event.to as usize];
            event.to = place.index;
            queued[layout.timelines[place.timeline as usize].slot].push(event);
        }
        for ((&id, residents), events) in own.iter().zip(residents).zip(queued) {
            self.timelines.push(Timeline::new(id, residents, Queue::new(self.shape(id), vec![events])));
        }
    }

    /// What the queue of a timeline needs to know of it.
    pub(super) fn shape(&self, timeline: usize) -> Shape {
        let (lanes, plan) = (&self.layout.lanes, &self.layout.timelines[timeline]);
        let lead = plan.lanes_in.iter().map(|&lane| lanes[lane].lookahead).min().unwrap_or(Time::NEVER);
        let lead = self.mailbox.bus.as_ref().filter(|_| !plan.lanes_in.is_empty()).map_or(lead, |bus| bus.lookahead);
        // While a bucket is run LP by LP, the timeline's clock stays at its start, and flow control cannot tell how far
        // ahead a sender is. So nothing that such a bucket sends may be due inside it, on any timeline.
        let independent = plan.lanes_out.clone().map(|lane| lanes[lane].lookahead).fold(plan.inner_lookahead, Ord::min);
        let independent = if self.shared.discipline.frees_on_execution { Time::ZERO } else { independent };
        Shape { lps: plan.lps.len(), independent, lead }
    }

    pub(super) fn heed_stop(&mut self, stop: Stamp) {
        self.effects.totals.stop = self.effects.totals.stop.min(stop);
        self.end = self.end.min(stop);
        self.set_limit(self.limit.min(stop));
    }

    pub(super) fn set_limit(&mut self, limit: Stamp) {
        if std::mem::replace(&mut self.limit, limit) != limit {
            self.timelines.iter_mut().for_each(|timeline| timeline.queue.set_limit(limit));
            self.agenda = Agenda::new(self.timelines.len());
        }
    }
}
