//! The store for one type of LP, and the making of a run's first stores.

use super::{Burst, Events, Store, Tools, Visit};
use crate::{
    engine::{
        Prepared,
        parallel::{
            control::{Contribution, Transfer},
            layout::{Fate, Layout, Place},
            queue::{Queue, Shape},
            timeline::Outputs,
        },
        runner::Population,
    },
    lp::{Event, Key, Ledger, LpId, Process, Resident, Stamp, Time},
};
use std::{any::Any, mem, ops::Range};

pub struct TypedStore<P: Process> {
    pub residents: Vec<Resident<P>>,
    pub(super) queue: Queue<P::Message>,
    /// What handlers have sent, until it is routed.
    pub(super) sent: Vec<Event<P::Message>>,
    pub(super) batches: Vec<Vec<Event<P::Message>>>,
    /// The event that is running or ran last, and the index of its LP.
    pub(super) latest: Key,
    pub(super) current: usize,
}

/// Makes one timeline's first store, given its LPs' ids. The node's own thread calls it, so that on a machine of several
/// sockets the LPs' memory lies near its core.
pub type Settler = Box<dyn FnOnce(&[LpId], &Prepared, Shape) -> Box<dyn Store> + Send>;

/// A settler for each timeline. Only the LPs of the `own_nodes` are kept, or built.
pub fn settlers<P: Process>(population: Population<P>, layout: &Layout, own_nodes: &Range<usize>) -> Vec<Settler> {
    let is_own = |lp: LpId| own_nodes.contains(&layout.homes[lp.index()]);
    let mut shares: Vec<_> = layout.timelines.iter().map(|_| (Vec::new(), Vec::new(), Vec::new())).collect();
    match population {
        Population::New(lps) => lps.build(is_own).for_each(|(id, lp)| shares[layout.timeline_of(id)].0.push(lp)),
        Population::Resumed { residents, events, .. } => {
            for resident in residents.into_iter().filter(|resident| is_own(resident.ledger.id)) {
                shares[layout.timeline_of(resident.ledger.id)].1.push(resident);
            }
            for event in events.into_iter().filter(|event| is_own(LpId(event.to))) {
                let place = layout.places[event.to as usize];
                shares[place.timeline as usize].2.push(Event { to: place.index, ..event });
            }
        }
    }
    let settler = |(new, mut residents, events): (Vec<P>, Vec<Resident<P>>, Vec<_>)| -> Settler {
        Box::new(move |ids, prepared, shape| {
            let (seed, graph) = (prepared.settings.seed, &*prepared.graph);
            residents.extend(new.into_iter().zip(ids).map(|(lp, &id)| Resident::new(lp, id, seed, graph)));
            TypedStore::boxed(residents, shape, events)
        })
    };
    shares.into_iter().map(settler).collect()
}

impl<P: Process> TypedStore<P> {
    fn boxed(residents: Vec<Resident<P>>, shape: Shape, events: Vec<Event<P::Message>>) -> Box<dyn Store> {
        let (sent, batches, latest, current) = Default::default();
        Box::new(TypedStore { residents, queue: Queue::new(shape, vec![events]), sent, batches, latest, current })
    }

    /// One for a timeline that a move has made.
    pub fn empty(shape: Shape) -> Box<dyn Store> {
        TypedStore::<P>::boxed(Vec::new(), shape, Vec::new())
    }
}

impl<P: Process> Store for TypedStore<P> {
    fn start(
        &mut self,
        index: usize,
        tools: Tools<'_>,
        contribution: &mut Contribution<'_>,
        sent: &mut dyn FnMut(Event<()>),
    ) {
        let resident = &mut self.residents[index];
        resident.start(tools.rules, tools.effects, &mut self.sent);
        while let Some(event) = self.sent.pop() {
            sent(event.header());
            if !resident.ledger.has_cancelled(&event) {
                contribution.add_event(LpId(event.to), event);
            }
        }
    }

    fn burst(
        &mut self,
        tools: Tools<'_>,
        outputs: &mut Outputs,
        safe: Stamp,
        most_events: u32,
        far_enough: Time,
    ) -> Burst {
        self.execute(tools, outputs, safe, most_events, far_enough)
    }

    fn current(&self) -> usize {
        self.current
    }

    fn ledger(&self, index: usize) -> &Ledger {
        &self.residents[index].ledger
    }

    fn resident(&self, index: usize) -> &dyn Any {
        &self.residents[index]
    }

    fn resident_mut(&mut self, index: usize) -> &mut dyn Any {
        &mut self.residents[index]
    }

    fn queued(&self) -> usize {
        self.queue.len()
    }

    fn earliest(&mut self) -> Stamp {
        self.queue.earliest()
    }

    fn set_limit(&mut self, limit: Stamp) {
        self.queue.set_limit(limit);
    }

    fn enqueue(&mut self, events: &mut Events) {
        self.queue.push_all(events.typed());
    }

    fn purge(&mut self) {
        self.queue.retain(|event| !self.residents[event.to as usize].ledger.has_cancelled(event));
    }

    fn visit_queued(&self, visit: &mut Visit<'_>) {
        self.queue.visit(&mut |event| {
            if !self.residents[event.to as usize].ledger.has_cancelled(event) {
                visit(event.header(), event);
            }
        });
    }

    fn take_batch(&mut self, batch: usize, mut empty: Events) -> Events {
        mem::swap(&mut self.batches[batch], empty.typed());
        empty
    }

    fn visit_batch(&self, batch: usize, visit: &mut Visit<'_>) {
        self.batches[batch].iter().for_each(|event| visit(event.header(), event));
    }

    fn search(&mut self, wanted: &[bool], budget: usize) -> bool {
        self.queue.search(wanted, budget)
    }

    fn stop_searching(&mut self) {
        self.queue.stop_searching();
    }

    fn give_up(&mut self, fate: &Fate, contribution: &mut Contribution<'_>) {
        let mut take = |event: Event<P::Message>| {
            let Resident { ledger, .. } = &self.residents[event.to as usize];
            if !ledger.has_cancelled(&event) {
                contribution.add_event(ledger.id, event);
            }
        };
        if !fate.is_kept {
            self.queue.drain(&mut take);
            self.residents.drain(..).for_each(|resident| contribution.add_resident(resident));
        } else if !fate.leaving.is_empty() {
            self.queue.extract(&fate.is_relocated, &mut take);
            fate.leaving
                .iter()
                .for_each(|&index| contribution.add_resident(self.residents.swap_remove(index as usize)));
        }
    }

    fn adopt(&mut self, transfers: &mut [Transfer], places: &[Place], shape: Shape, batches: usize) {
        let (kept, mut events) = (self.residents.len(), Vec::new());
        for transfer in transfers {
            self.residents.append(transfer.residents());
            events.push(mem::take(transfer.events.typed()));
        }
        // Each exchange puts one arrival in its place.
        for index in kept..self.residents.len() {
            while let place = places[self.residents[index].ledger.id.index()].index as usize
                && place != index
            {
                self.residents.swap(index, place);
            }
        }
        self.queue.reshape(shape, events);
        self.batches.resize_with(batches, Vec::new);
        (self.latest, self.current) = (Key::default(), 0);
    }
}
