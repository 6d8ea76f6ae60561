//! The parallel machine as a session sees it, with the model's own types.

use super::{
    Setup,
    machine::{NodeReport, Nodes, Share},
    store::{Events, TypedStore, settlers},
    transport,
};
use crate::{
    engine::{
        Prepared,
        ending::Ending,
        log::EventLog,
        runner::{Population, Runner, Running},
    },
    input::Problem,
    lp::{Event, Ledger, LpId, Process, Resident, Stamp, Totals, record::Pooled},
    result::RunResult,
};
use std::{any::Any, marker::PhantomData, sync::Arc, time::Duration};

const ONE_TYPE: &str = "a run has one type of LP and of message";

pub struct Parallel<P> {
    pub(super) nodes: Nodes,
    lps: PhantomData<fn() -> P>,
}

impl<P: Process> Parallel<P> {
    pub(in crate::engine) fn new(
        population: Population<P>,
        prepared: Arc<Prepared>,
        setup: Setup,
    ) -> Result<Parallel<P>, Problem> {
        let nodes = 0..prepared.settings.machine.node_count();
        let all = Share { nodes, rivals: 1, border: None, connect: Box::new(transport::connect) };
        Parallel::of_share(population, prepared, setup, all)
    }

    pub(super) fn of_share(
        population: Population<P>,
        prepared: Arc<Prepared>,
        setup: Setup,
        share: Share,
    ) -> Result<Parallel<P>, Problem> {
        let mut nodes = Nodes::new(prepared, setup, share, TypedStore::<P>::empty)?;
        let totals = if let Population::Resumed { totals, .. } = population { Some(totals) } else { None };
        nodes.populate(settlers(population, nodes.coordinator.layout(), &nodes.shared.own_nodes), totals);
        Ok(Parallel { nodes, lps: PhantomData })
    }

    pub(super) fn visit_typed(&self, visit: &mut dyn FnMut(&Event<P::Message>, LpId)) {
        self.nodes.visit_pending(&mut |header, event| visit(event.downcast_ref().expect(ONE_TYPE), LpId(header.to)));
    }

    /// Completes `result` from the `reports` of all nodes, and gives the LPs by id, with the `others` of other processes.
    pub(super) fn conclude(
        self,
        result: &mut RunResult,
        reports: Vec<NodeReport>,
        mut others: Vec<Vec<Resident<P>>>,
    ) -> Vec<P> {
        let (graph, nodes) = (Arc::clone(&self.nodes.shared.prepared.graph), self.nodes);
        let is_own = |lp: &LpId| nodes.shared.own_nodes.contains(&nodes.coordinator.layout().homes[lp.index()]);
        let own = graph.ids().filter(is_own).map(|lp| nodes.ledger(lp));
        let mut ledgers = own.chain(others.iter().flatten().map(|resident| &resident.ledger));
        let has_promises = nodes.lock_step.is_some() && ledgers.any(Ledger::has_promised);
        for store in nodes.conclude(result, reports, has_promises) {
            others.push((store as Box<dyn Any>).downcast::<TypedStore<P>>().expect(ONE_TYPE).residents);
        }
        let mut lps = Vec::from_iter(graph.ids().map(|_| None));
        others.into_iter().flatten().for_each(|Resident { ledger, process }| lps[ledger.id.index()] = Some(process));
        lps.into_iter().flatten().collect()
    }
}

impl<P: Process> Running for Parallel<P> {
    fn advance(&mut self, limit: Stamp, elapsed: Duration, log: &mut EventLog) -> Ending {
        self.nodes.advance(limit, elapsed, log)
    }

    fn virtual_time(&self) -> Option<Duration> {
        self.nodes.threads.virtual_time()
    }

    fn ledger(&self, lp: LpId) -> &Ledger {
        self.nodes.ledger(lp)
    }

    fn has_pending(&mut self) -> bool {
        self.nodes.has_pending()
    }

    fn visit_headers(&mut self, visit: &mut dyn FnMut(Event<()>)) {
        self.nodes.visit_pending(&mut |header, _| visit(header));
    }

    fn empty_pools(&mut self, pooled: &mut Pooled) {
        self.nodes.nodes.iter_mut().for_each(|node| node.effects.pools.empty_into(pooled));
    }

    fn totals(&self) -> Totals {
        self.nodes.totals()
    }

    fn home(&self, lp: LpId) -> usize {
        self.nodes.coordinator.layout().homes[lp.index()]
    }
}

impl<P: Process> Runner<P> for Parallel<P> {
    fn resident(&self, lp: LpId) -> &Resident<P> {
        let [node, slot, index] = self.nodes.locate(lp);
        self.nodes.nodes[node].timelines[slot].store.resident(index).downcast_ref().expect(ONE_TYPE)
    }

    fn resident_mut(&mut self, lp: LpId) -> &mut Resident<P> {
        let [node, slot, index] = self.nodes.locate(lp);
        self.nodes.nodes[node].timelines[slot].store.resident_mut(index).downcast_mut().expect(ONE_TYPE)
    }

    fn insert(&mut self, event: Event<P::Message>) {
        let ([node, slot, index], mut events) = (self.nodes.locate(LpId(event.to)), Events::default());
        events.typed().push(Event { to: index as u32, ..event });
        self.nodes.nodes[node].insert(slot, events);
        self.nodes.are_clocks_stale = true;
    }

    fn visit_pending(&mut self, visit: &mut dyn FnMut(&Event<P::Message>, LpId)) {
        self.visit_typed(visit);
    }

    fn finish(mut self: Box<Self>, result: &mut RunResult) -> Vec<P> {
        let reports = self.nodes.reports();
        self.conclude(result, reports, Vec::new())
    }
}
