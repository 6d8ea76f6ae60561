//! The whole parallel machine: its nodes, their threads and the coordinator, from one step of a run to the next.

use super::{
    Setup, advice,
    control::{Halt, Request},
    coordinator::Coordinator,
    exchange::Exchange,
    flow::Deadlock,
    layout::Transition,
    measure::{Reading, summarise},
    node::{Node, Step},
    replies::Reply,
    shared::Shared,
    standstill::Standstill,
    threads::Threads,
    transport,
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
    result::RunResult,
};
use std::{
    io, mem,
    sync::Arc,
    time::{Duration, Instant},
};

pub struct Parallel<P: Process> {
    shared: Arc<Shared>,
    nodes: Vec<Node<P>>,
    threads: Threads,
    coordinator: Coordinator,
    /// What the run had added up before it was resumed here.
    earlier: Totals,
    are_lps_started: bool,
    /// The clocks must be worked out before the next step.
    are_clocks_stale: bool,
    /// A warning that is withdrawn if the LPs turn out to make promises.
    lock_step: Option<String>,
}

impl<P: Process> Parallel<P> {
    pub fn new(population: Population<P>, prepared: Arc<Prepared>, setup: Setup) -> Result<Parallel<P>, Problem> {
        let lock_step = setup.instant_cycle(&prepared.graph);
        let Setup { flows, components, layout } = setup;
        let shared = Arc::new(Shared::new(prepared, flows));
        let (machine, count) = (shared.machine(), shared.nodes());
        let coordinator = Coordinator::new(&shared, components, &layout);
        let (exchange, nodes_per_core) = (Arc::new(Exchange::new(count)), count.div_ceil(machine.parallelism()));
        let node = |(id, transport)| {
            Node::new(id, &shared, &exchange, &layout, transport, coordinator.traffic_budget(), nodes_per_core)
        };
        let nodes = transport::connect(&shared).into_iter().enumerate().map(node).collect();
        let (threads, earlier) = (Threads::new(machine), Totals::default());
        let mut parallel = Parallel {
            shared,
            nodes,
            threads,
            coordinator,
            earlier,
            are_lps_started: false,
            are_clocks_stale: true,
            lock_step,
        };
        parallel.populate(population).map_err(|error| {
            Problem::new(parallel.no_threads(&error), "use fewer nodes, or a smaller stack").at_key("machine.nodes")
        })?;
        Ok(parallel)
    }

    fn populate(&mut self, population: Population<P>) -> io::Result<()> {
        let layout = self.coordinator.layout();
        let mut entrants: Vec<Vec<_>> =
            (0..self.nodes.len()).map(|node| Vec::with_capacity(layout.lps_on(node))).collect();
        let mut pending: Vec<Vec<_>> = self.nodes.iter().map(|_| Vec::new()).collect();
        let enter = |entrant: Entrant<P>| entrants[layout.homes[entrant.id().index()]].push(entrant);
        match population {
            Population::New(lps) => (0..).zip(lps).map(|(id, lp)| Entrant::New(LpId(id), lp)).for_each(enter),
            Population::Resumed { residents, events, totals } => {
                residents.into_iter().map(Entrant::Resumed).for_each(enter);
                events.into_iter().for_each(|event| pending[layout.homes[event.to as usize]].push(event));
                self.nodes.iter_mut().for_each(|node| node.effects.totals.stop = totals.stop);
                (self.earlier, self.are_lps_started) = (totals, true);
            }
        }
        let shares = self.nodes.iter_mut().zip(entrants).zip(pending);
        let jobs = shares.map(|((node, entrants), events)| move || node.populate(entrants, events));
        self.threads.run(&self.shared.control, jobs, || {})
    }

    fn no_threads(&self, error: &io::Error) -> String {
        format!("cannot start {} threads: {error}", self.nodes.len())
    }

    /// The node, the timeline within it, and the index within that.
    fn locate(&self, lp: LpId) -> [usize; 3] {
        let layout = self.coordinator.layout();
        let place = layout.places[lp.index()];
        let plan = &layout.timelines[place.timeline as usize];
        [plan.node, plan.slot, place.index as usize]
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
}

impl<P: Process> Runner<P> for Parallel<P> {
    fn advance(&mut self, limit: Stamp, elapsed: Duration, log: &mut EventLog) -> Ending {
        let (control, now) = (&self.shared.control, Instant::now());
        let origin = now.checked_sub(elapsed).unwrap_or(now);
        let transition = mem::take(&mut self.are_clocks_stale).then(|| Transition::in_place(self.coordinator.layout()));
        let starts_lps = !mem::replace(&mut self.are_lps_started, true);
        let step = Step { limit, origin, starts_lps, transition: transition.as_ref() };
        let jobs = self.nodes.iter_mut().map(|node| move || node.run(step));
        if let Err(error) = self.threads.run(control, jobs, || self.coordinator.run(origin, log)) {
            return Ending::Broken {
                code: "threads",
                message: format!("{}; use fewer nodes", self.no_threads(&error)),
            };
        }
        while let Some(reply) = self.shared.replies.take() {
            if let Reply::Reading(mut reading) = reply {
                log.held.append(&mut reading.log);
            }
        }
        for node in &mut self.nodes {
            log.held.append(&mut node.effects.log);
            node.receive_all();
        }
        match control.reset().expect("nodes leave only once the run has halted") {
            Halt::Ended(ending) => ending,
            Halt::Stuck(standstill) => self.explain(&standstill, origin.elapsed()),
        }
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
        let node = self.home(LpId(event.to));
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
        let readings: Vec<Reading> = self.nodes.iter_mut().map(|node| node.read(Request::default())).collect();
        let graph = &*self.shared.prepared.graph;
        let (mut meters, mut lps) = (Vec::new(), Vec::from_iter(graph.ids().map(|_| None)));
        for node in self.nodes {
            meters.push(node.meter);
            for Resident { ledger, process } in node.timelines.into_iter().flat_map(|timeline| timeline.residents) {
                if ledger.has_promised()
                    && let Some(needless) = self.lock_step.take()
                {
                    result.warnings.retain(|warning| *warning != needless);
                }
                lps[ledger.id.index()] = Some(process);
            }
        }
        result.jumps = self.shared.control.jumps();
        summarise(&meters, graph, result);
        for (id, node) in result.nodes.iter_mut().enumerate() {
            (node.core, node.lps) = (self.threads.core(id), readings[id].lps);
        }
        if self.shared.machine().pin && result.nodes.iter().any(|node| node.core.is_none()) {
            result.warnings.push("the system refused to pin the nodes to cores, so times may vary more".to_owned());
        }
        self.coordinator.finish(result, &readings);
        result.warnings.extend(advice::on_nodes(result, &self.shared.prepared));
        lps.into_iter().flatten().collect()
    }
}
