//! The whole parallel machine: its nodes, their threads and the coordinator, from one step of a run to the next.

use super::{
    Setup, advice,
    bus::Bus,
    control::{Halt, Request},
    coordinator::Coordinator,
    exchange::{Border, Exchange},
    flow::Deadlock,
    layout::Transition,
    mailbox::Mailbox,
    measure::{Meter, Reading, summarise},
    neighbours::Neighbours,
    node::{Node, Step},
    patience::Patience,
    replies::Reply,
    shared::Shared,
    standstill::Standstill,
    threads::{PanicGuard, Threads},
    transport::{self, Transport},
};
use crate::{
    engine::{
        Prepared,
        ending::Ending,
        log::EventLog,
        runner::{Entrant, Population, Runner},
    },
    input::Problem,
    lp::{Event, LpId, Process, Resident, Stamp, Totals},
    machine::Work,
    result::RunResult,
};
use serde::{Deserialize, Serialize};
use std::{
    mem,
    ops::Range,
    sync::Arc,
    time::{Duration, Instant},
};

/// The part of the machine that one process has.
pub(super) struct Share<P: Process> {
    pub nodes: Range<usize>,
    /// How many processes with as many nodes use the same cores, this one included.
    pub rivals: usize,
    pub border: Option<Box<dyn Border<P>>>,
}

pub struct Parallel<P: Process> {
    pub(super) shared: Arc<Shared>,
    pub(super) nodes: Vec<Node<P>>,
    pub(super) threads: Threads,
    pub(super) coordinator: Coordinator,
    /// What the run had added up before it was resumed here.
    earlier: Totals,
    are_lps_started: bool,
    /// The clocks must be worked out before the next step.
    pub(super) are_clocks_stale: bool,
    /// A warning that is withdrawn if the LPs turn out to make promises.
    lock_step: Option<String>,
}

impl<P: Process> Parallel<P> {
    pub(in crate::engine) fn new(
        population: Population<P>,
        prepared: Arc<Prepared>,
        setup: Setup,
    ) -> Result<Parallel<P>, Problem> {
        let all = Share { nodes: 0..prepared.settings.machine.node_count(), rivals: 1, border: None };
        Parallel::of_share(population, prepared, setup, all, transport::connect)
    }

    /// `connect` gives each node of the share its end of the transport.
    pub(super) fn of_share(
        population: Population<P>,
        prepared: Arc<Prepared>,
        setup: Setup,
        share: Share<P>,
        connect: impl FnOnce(&Shared) -> Vec<Box<dyn Transport<P::Message>>>,
    ) -> Result<Parallel<P>, Problem> {
        let lock_step = setup.instant_cycle(&prepared.graph);
        let Setup { flows, components, layout } = setup;
        let shared = Arc::new(Shared::new(prepared, flows, share.nodes.clone(), share.border.is_some()));
        let coordinator = Coordinator::new(&shared, components, &layout);
        let exchange = Arc::new(Exchange::new(shared.nodes(), share.border));
        let cores = shared.machine().parallelism();
        let nodes_per_core = (share.nodes.len() * share.rivals).div_ceil(cores);
        let threads = Threads::start(shared.machine(), share.nodes.len(), nodes_per_core).map_err(|error| {
            let cause = format!("cannot start {} threads: {error}", share.nodes.len());
            Problem::new(cause, "use fewer nodes, or a smaller stack").at_key("machine.nodes")
        })?;
        let neighbours = Neighbours::of_each(share.nodes.clone(), cores, &shared.control.signals);
        let sleeps = shared.machine().work == Work::Sleep;
        let node = |(((id, neighbours), bus), transport): (_, Box<dyn Transport<_>>)| {
            let patience = Patience::of_node(nodes_per_core, neighbours, sleeps, transport.poller());
            let mailbox = Mailbox::new(id, shared.nodes(), transport, bus);
            Node::new(id, &shared, &exchange, &layout, mailbox, coordinator.traffic_budget(), patience)
        };
        let nodes = share.nodes.zip(neighbours).zip(Bus::connect(&shared)).zip(connect(&shared)).map(node).collect();
        let mut parallel = Parallel {
            shared,
            nodes,
            threads,
            coordinator,
            earlier: Totals::default(),
            are_lps_started: false,
            are_clocks_stale: true,
            lock_step,
        };
        parallel.populate(population);
        Ok(parallel)
    }

    fn populate(&mut self, population: Population<P>) {
        let (layout, own) = (self.coordinator.layout(), self.shared.own_nodes.clone());
        let mut entrants: Vec<Vec<_>> = own.clone().map(|node| Vec::with_capacity(layout.lps_on(node))).collect();
        let mut pending: Vec<Vec<_>> = own.clone().map(|_| Vec::new()).collect();
        let is_own = |lp: LpId| own.contains(&layout.homes[lp.index()]);
        let enter = |entrant: Entrant<P>| entrants[layout.homes[entrant.id().index()] - own.start].push(entrant);
        match population {
            Population::New(lps) => lps.build(is_own).map(|(id, lp)| Entrant::New(id, lp)).for_each(enter),
            Population::Resumed { residents, events, totals } => {
                residents
                    .into_iter()
                    .filter(|resident| is_own(resident.ledger.id))
                    .map(Entrant::Resumed)
                    .for_each(enter);
                for event in events.into_iter().filter(|event| is_own(LpId(event.to))) {
                    pending[layout.homes[event.to as usize] - own.start].push(event);
                }
                self.nodes.iter_mut().for_each(|node| node.effects.totals.stop = totals.stop);
                self.earlier = if own.start == 0 { totals } else { Totals::default() };
                self.are_lps_started = true;
            }
        }
        let shares = mem::take(&mut self.nodes).into_iter().zip(entrants.into_iter().zip(pending)).collect();
        let populate = |(node, (entrants, events)): &mut (Node<P>, (Vec<_>, Vec<_>))| {
            node.populate(mem::take(entrants), mem::take(events))
        };
        self.nodes = self.threads.run(shares, populate, || {}).into_iter().map(|(node, _)| node).collect();
    }

    /// The node, the timeline within it, and the index within that.
    fn locate(&self, lp: LpId) -> [usize; 3] {
        let layout = self.coordinator.layout();
        let place = layout.places[lp.index()];
        let plan = &layout.timelines[place.timeline as usize];
        [plan.node - self.shared.own_nodes.start, plan.slot, place.index as usize]
    }

    /// The meaning of a standstill that no jump resolves.
    fn explain(&self, standstill: &Standstill, elapsed: Duration) -> Ending {
        let last_event = self.nodes.iter().map(|node| node.meter.last_event).max().unwrap_or_default();
        let deadlock = Deadlock {
            graph: &self.shared.prepared.graph,
            layout: self.coordinator.layout(),
            standstill,
            nodes: &self.nodes.iter().map(Node::stuck).collect::<Vec<_>>(),
            generated: self.totals().generated,
            noticed_after: elapsed.saturating_sub(last_event),
        };
        self.shared.flows.remote.explain(&deadlock).unwrap_or_else(|| Ending::Broken {
            code: "internal",
            message: format!("at time {}, the engine stalled; please report this as a bug", deadlock.time()),
        })
    }

    /// Runs the nodes until they halt, while this thread does `meanwhile`, which is told when the run would have begun.
    pub(super) fn step(
        &mut self,
        limit: Stamp,
        elapsed: Duration,
        log: &mut EventLog,
        meanwhile: impl FnOnce(&mut Coordinator, Instant, &mut EventLog),
    ) -> Ending {
        let (control, now) = (&self.shared.control, Instant::now());
        let origin = now.checked_sub(elapsed).unwrap_or(now);
        let in_place = || Arc::new(Transition::in_place(self.coordinator.layout()));
        let transition = mem::take(&mut self.are_clocks_stale).then(in_place);
        let starts_lps = !mem::replace(&mut self.are_lps_started, true);
        let shared = Arc::clone(&self.shared);
        let play = move |node: &mut Node<P>| {
            let _guard = PanicGuard(&shared.control);
            node.run(Step { limit, origin, starts_lps, transition: transition.as_deref() });
        };
        self.nodes = self.threads.run(mem::take(&mut self.nodes), play, || {
            let _guard = PanicGuard(control);
            meanwhile(&mut self.coordinator, origin, log);
        });
        self.collect_log(log);
        self.receive_all();
        match self.shared.control.reset().expect("nodes leave only once the run has halted") {
            Halt::Ended(ending) => ending.unless_cut_short(self.has_abandoned_work()),
            Halt::Stuck(standstill) => self.explain(&standstill, origin.elapsed()),
        }
    }

    /// Whether a node left some declared work undone in the latest step.
    pub(super) fn has_abandoned_work(&self) -> bool {
        self.nodes.iter().any(|node| node.worker.has_abandoned)
    }

    /// Takes the entries that are left in the nodes, and in replies that came too late.
    pub(super) fn collect_log(&mut self, log: &mut EventLog) {
        while let Some(reply) = self.shared.replies.take() {
            if let Reply::Reading(mut reading) = reply {
                log.held.append(&mut reading.log);
            }
        }
        self.nodes.iter_mut().for_each(|node| log.held.append(&mut node.effects.log));
    }

    pub(super) fn receive_all(&mut self) {
        if !self.shared.control.is_abandoned() {
            self.nodes.iter_mut().for_each(Node::receive_all);
        }
    }

    pub(super) fn reports(&mut self) -> Vec<NodeReport> {
        let report = |(index, node): (usize, &mut Node<P>)| NodeReport {
            reading: node.read(Request::default()),
            meter: node.meter.clone(),
            core: self.threads.core(index),
        };
        self.nodes.iter_mut().enumerate().map(report).collect()
    }

    /// Completes `result` from the `reports` of all nodes, and gives the LPs by id, with the `others` of other processes.
    pub(super) fn conclude(
        mut self,
        result: &mut RunResult,
        reports: Vec<NodeReport>,
        others: impl Iterator<Item = Resident<P>>,
    ) -> Vec<P> {
        let graph = &*self.shared.prepared.graph;
        let own = self.nodes.into_iter().flat_map(|node| node.timelines).flat_map(|timeline| timeline.residents);
        let mut lps = Vec::from_iter(graph.ids().map(|_| None));
        for Resident { ledger, process } in own.chain(others) {
            if let Some(needless) = self.lock_step.take_if(|_| ledger.has_promised()) {
                result.warnings.retain(|warning| *warning != needless);
            }
            lps[ledger.id.index()] = Some(process);
        }
        let cores: Vec<_> = reports.iter().map(|report| report.core).collect();
        let (readings, meters): (Vec<Reading>, Vec<Meter>) =
            reports.into_iter().map(|report| (report.reading, report.meter)).unzip();
        result.jumps = self.shared.control.jumps();
        summarise(&meters, graph, result);
        for (id, node) in result.nodes.iter_mut().enumerate() {
            (node.core, node.lps) = (cores[id], readings[id].lps);
        }
        if self.shared.machine().pin && cores.contains(&None) {
            result.warnings.push("the system refused to pin the nodes to cores, so times may vary more".to_owned());
        }
        self.coordinator.finish(result, &readings);
        result.warnings.extend(advice::on_nodes(result, &self.shared.prepared));
        lps.into_iter().flatten().collect()
    }
}

/// One node at the end of a run.
#[derive(Serialize, Deserialize)]
pub(super) struct NodeReport {
    reading: Reading,
    meter: Meter,
    core: Option<usize>,
}

impl<P: Process> Runner<P> for Parallel<P> {
    fn advance(&mut self, limit: Stamp, elapsed: Duration, log: &mut EventLog) -> Ending {
        self.step(limit, elapsed, log, |coordinator, origin, log| coordinator.run(origin, log, &mut ()))
    }

    fn resident(&self, lp: LpId) -> &Resident<P> {
        let [node, slot, index] = self.locate(lp);
        &self.nodes[node].timelines[slot].residents[index]
    }

    fn resident_mut(&mut self, lp: LpId) -> &mut Resident<P> {
        let [node, slot, index] = self.locate(lp);
        &mut self.nodes[node].timelines[slot].residents[index]
    }

    fn insert(&mut self, event: Event<P::Message>) {
        let [node, ..] = self.locate(LpId(event.to));
        self.nodes[node].insert(event);
        self.are_clocks_stale = true;
    }

    fn has_pending(&mut self) -> bool {
        self.nodes.iter().any(Node::has_pending)
    }

    fn visit_pending(&mut self, visit: &mut dyn FnMut(&Event<P::Message>, LpId)) {
        self.nodes.iter().for_each(|node| node.visit_pending(visit));
    }

    fn totals(&self) -> Totals {
        self.nodes.iter().map(|node| node.effects.totals).fold(self.earlier, Totals::merge)
    }

    fn home(&self, lp: LpId) -> usize {
        self.coordinator.layout().homes[lp.index()]
    }

    fn finish(mut self: Box<Self>, result: &mut RunResult) -> Vec<P> {
        let reports = self.reports();
        self.conclude(result, reports, std::iter::empty())
    }
}
