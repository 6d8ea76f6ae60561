//! The whole parallel machine: its nodes, their threads and the coordinator, from one step of a run to the next.

use super::{
    Setup, advice,
    control::{Border, Halt, PanicGuard, Reply, Request, Standstill},
    coordinator::Coordinator,
    flow::Deadlock,
    layout::Transition,
    measure::{Meter, Reading, summarise},
    node::{Node, Step},
    queue::Shape,
    shared::Shared,
    store::{Settler, Store, Visit},
    transport::{Mailbox, Transport},
};
use crate::{
    engine::{Prepared, ending::Ending, log::EventLog},
    host::{self, Neighbours, Threads, Waiter, Work},
    input::Problem,
    lp::{Ledger, LpId, Stamp, Totals},
    result::RunResult,
};
use serde::{Deserialize, Serialize};
use std::{mem, ops::Range, sync::Arc, time::Duration};

type Connect = dyn FnOnce(&Shared) -> Vec<Box<dyn Transport>>;

/// The part of the machine that one process has.
pub(super) struct Share {
    pub nodes: Range<usize>,
    /// How many processes with as many nodes use the same cores, this one included.
    pub rivals: usize,
    pub border: Option<Box<dyn Border>>,
    /// Gives each of the nodes its end of the transport.
    pub connect: Box<Connect>,
}

pub struct Nodes {
    pub(super) shared: Arc<Shared>,
    pub(super) nodes: Vec<Node>,
    pub(super) threads: Threads,
    pub(super) coordinator: Coordinator,
    /// What the run had added up before it was resumed here.
    earlier: Totals,
    are_lps_started: bool,
    /// The clocks must be worked out before the next step.
    pub(super) are_clocks_stale: bool,
    /// A warning that is withdrawn if the LPs turn out to make promises, or if moves do away with its cause.
    pub(super) lock_step: Option<String>,
}

impl Nodes {
    /// They have no LPs until they are [populated](Nodes::populate).
    pub(super) fn new(
        prepared: Arc<Prepared>,
        setup: Setup,
        share: Share,
        empty_store: fn(Shape) -> Box<dyn Store>,
    ) -> Result<Nodes, Problem> {
        let lock_step = setup.instant_cycle(&prepared.graph);
        let Setup { flows, layout } = setup;
        let shared = Arc::new(Shared::new(prepared, flows, share.nodes.clone(), share.border, empty_store));
        let coordinator = Coordinator::new(&shared, &layout);
        let cores = shared.machine().parallelism();
        let nodes_per_core = (share.nodes.len() * share.rivals).div_ceil(cores);
        let threads = shared.machine().start_threads(share.nodes.len(), nodes_per_core).map_err(|error| {
            let cause = format!("cannot start {} threads: {error}", share.nodes.len());
            Problem::new(cause, "use fewer nodes, or a smaller stack").at_key("machine.nodes")
        })?;
        let neighbours = Neighbours::of_each(share.nodes.clone(), cores, &shared.control.signals);
        let sleeps = shared.machine().work == Work::Sleep;
        let node = |((id, neighbours), transport): (_, Box<dyn Transport>)| {
            let waiter = Waiter::of_node(nodes_per_core, neighbours, sleeps, transport.poller());
            let mailbox = Mailbox::new(id, shared.nodes(), transport);
            Node::new(id, &shared, &layout, mailbox, coordinator.traffic_budget(), waiter)
        };
        let nodes = share.nodes.zip(neighbours).zip((share.connect)(&shared)).map(node).collect();
        let earlier = Totals::default();
        Ok(Nodes {
            shared,
            nodes,
            threads,
            coordinator,
            earlier,
            are_lps_started: false,
            are_clocks_stale: true,
            lock_step,
        })
    }

    /// `settlers` go by timeline. A run that is resumed brings its `totals`.
    pub(super) fn populate(&mut self, settlers: Vec<Settler>, totals: Option<Totals>) {
        let first = self.shared.own_nodes.start;
        if let Some(totals) = totals {
            self.nodes.iter_mut().for_each(|node| node.effects.totals.stop = totals.stop);
            self.earlier = if first == 0 { totals } else { Totals::default() };
            self.are_lps_started = true;
        }
        let mut shares: Vec<_> = self.nodes.drain(..).map(|node| (node, Vec::new())).collect();
        for (settler, plan) in settlers.into_iter().zip(&self.coordinator.layout().timelines) {
            shares
                .get_mut(plan.node.wrapping_sub(first))
                .into_iter()
                .zip([settler])
                .for_each(|(share, settler)| share.1.push(settler));
        }
        let populate = |(node, settlers): &mut (Node, Vec<Settler>)| node.populate(mem::take(settlers));
        self.nodes =
            self.threads.run(Duration::ZERO, shares, populate, || {}).into_iter().map(|(node, _)| node).collect();
    }

    /// The node among this process's, the timeline within it, and the index within that.
    pub(super) fn locate(&self, lp: LpId) -> [usize; 3] {
        let layout = self.coordinator.layout();
        let place = layout.places[lp.index()];
        let plan = &layout.timelines[place.timeline as usize];
        [plan.node - self.shared.own_nodes.start, plan.slot, place.index as usize]
    }

    pub(super) fn ledger(&self, lp: LpId) -> &Ledger {
        let [node, slot, index] = self.locate(lp);
        self.nodes[node].timelines[slot].store.ledger(index)
    }

    pub(super) fn has_pending(&self) -> bool {
        self.nodes.iter().any(Node::has_pending)
    }

    pub(super) fn visit_pending(&self, visit: &mut Visit<'_>) {
        self.nodes.iter().for_each(|node| node.visit_pending(visit));
    }

    pub(super) fn totals(&self) -> Totals {
        self.nodes.iter().map(|node| node.effects.totals).fold(self.earlier, Totals::merge)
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

    /// Runs the nodes until they halt, with this thread as their coordinator.
    pub(super) fn advance(&mut self, limit: Stamp, elapsed: Duration, log: &mut EventLog) -> Ending {
        self.step(limit, elapsed, log, &mut |coordinator, log| coordinator.run(log, &mut ()))
    }

    /// Runs the nodes until they halt, while this thread does `meanwhile`.
    pub(super) fn step(
        &mut self,
        limit: Stamp,
        elapsed: Duration,
        log: &mut EventLog,
        meanwhile: &mut dyn FnMut(&mut Coordinator, &mut EventLog),
    ) -> Ending {
        let (control, mut halted_at) = (&self.shared.control, elapsed);
        let in_place = || Arc::new(Transition::in_place(self.coordinator.layout()));
        let transition = mem::take(&mut self.are_clocks_stale).then(in_place);
        let starts_lps = !mem::replace(&mut self.are_lps_started, true);
        let shared = Arc::clone(&self.shared);
        let play = move |node: &mut Node| {
            let _guard = PanicGuard(&shared.control);
            node.run(Step { limit, starts_lps, transition: transition.as_deref() });
        };
        self.nodes = self.threads.run(elapsed, mem::take(&mut self.nodes), play, || {
            let _guard = PanicGuard(control);
            meanwhile(&mut self.coordinator, log);
            halted_at = host::now();
        });
        self.collect_log(log);
        self.receive_all();
        match self.shared.control.reset().expect("nodes leave only once the run has halted") {
            Halt::Ended(ending) => ending,
            Halt::Stuck(standstill) => self.explain(&standstill, halted_at),
        }
    }

    /// Takes the entries that are left in the nodes, and in replies that came too late.
    pub(super) fn collect_log(&mut self, log: &mut EventLog) {
        while let Some(reply) = self.shared.control.take_reply() {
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
        let report = |(index, node): (usize, &mut Node)| NodeReport {
            reading: node.read(Request::default()),
            meter: node.meter.clone(),
            core: self.threads.claim().and_then(|claim| claim.cores[index]),
        };
        self.nodes.iter_mut().enumerate().map(report).collect()
    }

    /// Completes `result` from the `reports` of all nodes, and gives the stores of this process.
    pub(super) fn conclude(
        self,
        result: &mut RunResult,
        reports: Vec<NodeReport>,
        has_promises: bool,
    ) -> Vec<Box<dyn Store>> {
        let graph = &*self.shared.prepared.graph;
        let is_in_lock_step = !has_promises && self.coordinator.layout().zero_lookahead_lane().is_some();
        result.warnings.retain(|warning| is_in_lock_step || self.lock_step.as_ref() != Some(warning));
        let cores: Vec<_> = reports.iter().map(|report| report.core).collect();
        let (readings, meters): (Vec<Reading>, Vec<Meter>) =
            reports.into_iter().map(|report| (report.reading, report.meter)).unzip();
        result.jumps = self.shared.control.jumps();
        summarise(&meters, graph, result);
        let lock_step = result.warnings.iter_mut().find(|warning| self.lock_step.as_ref() == Some(warning));
        if let Some((warning, link)) = lock_step.zip(result.bottleneck.as_ref().filter(|link| link.lookahead == 0.0)) {
            *warning += &format!(". The longest wait was for the link from `{}` to `{}`", link.from, link.to);
        }
        for (id, node) in result.nodes.iter_mut().enumerate() {
            (node.core, node.lps) = (cores[id], readings[id].lps);
        }
        if self.shared.machine().pins() && cores.contains(&None) {
            result.warnings.push("the system refused to pin the nodes to cores, so times may vary more".to_owned());
        }
        self.coordinator.finish(result, &readings);
        let prepared = &self.shared.prepared;
        prepared.note_default_policy(result);
        result.warnings.extend(advice::on_nodes(result, prepared));
        let advice = result.hang.is_some().then(|| advice::on_hang(result, prepared));
        result.hang.iter_mut().zip(advice).for_each(|(hang, advice)| hang.advice = advice);
        self.nodes.into_iter().flat_map(|node| node.timelines).map(|timeline| timeline.store).collect()
    }
}

/// One node at the end of a run.
#[derive(Serialize, Deserialize)]
pub(super) struct NodeReport {
    reading: Reading,
    meter: Meter,
    core: Option<usize>,
}
