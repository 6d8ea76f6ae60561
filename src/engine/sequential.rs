//! The reference engine: one heap on one thread. The parallel engine must give its answer.

use super::{
    Prepared, Progress,
    ending::Ending,
    log::EventLog,
    runner::{Population, Runner, Running},
    tracer::SharedTracer,
};
use crate::{
    host::{
        self, Stopwatch, Work, Worker,
        costs::{EVENT, HEARTBEAT},
    },
    lp::{
        Effects, Event, Fault, FaultKind, Ledger, LpId, Process, Resident, Stamp, Totals, record::Pooled, should_purge,
    },
    result::{NodeResult, RunResult, TimeSplit},
};
use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    mem,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
    time::Duration,
};

/// How many events run between two looks at the event log and the progress observer.
const CHORES_EVERY: u64 = 256;

pub(super) struct Reference<P: Process> {
    tracer: Option<SharedTracer>,
    prepared: Arc<Prepared>,
    residents: Vec<Resident<P>>,
    is_started: bool,
    /// The pending events, the least first.
    heap: BinaryHeap<Reverse<Event<P::Message>>>,
    effects: Effects,
    sent: Vec<Event<P::Message>>,
    worker: Worker,
    /// The declared work that has taken time, which the virtual clock only counts.
    worked: Duration,
    /// The LP that is executing.
    current: LpId,
    events: u64,
    /// When the observer last heard of the run.
    reported: Stopwatch,
}

impl<P: Process> Reference<P> {
    pub fn new(population: Population<P>, prepared: Arc<Prepared>, tracer: Option<SharedTracer>) -> Reference<P> {
        let (graph, seed, machine) = (&*prepared.graph, prepared.settings.seed, &prepared.settings.machine);
        let is_started = matches!(population, Population::Resumed { .. });
        let (residents, events, totals) = match population {
            Population::New(lps) => {
                let residents = lps.build(|_| true).map(|(id, lp)| Resident::new(lp, id, seed, graph));
                (residents.collect(), Vec::new(), Totals::default())
            }
            Population::Resumed { residents, events, totals } => (residents, events, totals),
        };
        Reference {
            tracer,
            residents,
            is_started,
            heap: events.into_iter().map(Reverse).collect(),
            effects: Effects { totals, ..Effects::default() },
            worker: Worker::new(if machine.is_virtual() { Work::Skip } else { machine.work }, false),
            worked: Duration::ZERO,
            sent: Vec::new(),
            current: LpId(0),
            events: 0,
            reported: Stopwatch::start(),
            prepared,
        }
    }

    fn run_on_this_thread(&mut self, limit: Stamp, log: &mut EventLog) -> Ending {
        let ending = match catch_unwind(AssertUnwindSafe(|| self.simulate(limit, log))) {
            Ok(Ok(ending)) => ending,
            Ok(Err(fault)) => Ending::Fault(fault),
            Err(panic) => Ending::Fault(self.blame(FaultKind::panic(&*panic))),
        };
        log.held.append(&mut self.effects.log);
        ending
    }

    fn simulate(&mut self, limit: Stamp, log: &mut EventLog) -> Result<Ending, Box<Fault>> {
        let prepared = Arc::clone(&self.prepared);
        let rules = prepared.rules();
        if !mem::replace(&mut self.is_started, true) {
            for lp in prepared.graph.ids() {
                self.current = lp;
                self.residents[lp.index()].start(&rules, &mut self.effects, &mut self.sent);
                self.carry_out()?;
            }
        }
        self.worker.spend(Duration::ZERO, || prepared.settings.is_interrupted());
        let mut limit = limit.min(self.effects.totals.stop);
        while !prepared.settings.is_interrupted() {
            let Some(Reverse(event)) = self.heap.pop() else { return Ok(Ending::Reached) };
            let stamp = event.stamp();
            if stamp >= limit {
                self.heap.push(Reverse(event));
                return Ok(Ending::Reached);
            }
            self.current = LpId(event.to);
            if let Some(tracer) = &self.tracer {
                tracer.lock().begin(self.current, event.header());
            }
            if !self.residents[self.current.index()].execute(event, &rules, &mut self.effects, &mut self.sent) {
                continue;
            }
            self.events += 1;
            if *self.effects.is_urgent() {
                limit = limit.min(self.effects.totals.stop);
            }
            if self.events.is_multiple_of(CHORES_EVERY) || self.effects.work > 10_000 {
                self.report(stamp, log);
            }
            self.carry_out()?;
        }
        Ok(Ending::Interrupted)
    }

    /// Carries out what a handler has left in `effects`.
    #[inline(always)]
    fn carry_out(&mut self) -> Result<(), Box<Fault>> {
        let work = if *self.effects.is_urgent() { self.do_work()? } else { 0 };
        if self.tracer.is_some() {
            self.trace(work);
        }
        while let Some(event) = self.sent.pop() {
            self.heap.push(Reverse(event));
        }
        if should_purge(self.effects.cancelled, self.heap.len()) {
            self.purge();
        }
        let limit = self.prepared.settings.limits.pending_events;
        if self.heap.len() > limit { Err(self.blame(FaultKind::TooManyPending { limit })) } else { Ok(()) }
    }

    #[cold]
    fn trace(&self, work: u64) {
        let Some(mut tracer) = self.tracer.as_ref().map(|tracer| tracer.lock()) else { return };
        tracer.executed(self.current, work);
        self.sent.iter().for_each(|event| tracer.sent(event.header()));
    }

    /// Does the work that the event declared, unless it was at fault. Gives its length in nanoseconds.
    fn do_work(&mut self) -> Result<u64, Box<Fault>> {
        *self.effects.is_urgent() = false;
        if let Some(fault) = self.effects.fault.take() {
            return Err(fault);
        }
        let work = mem::take(&mut self.effects.work);
        self.worker.spend(Duration::from_nanos(work), || self.prepared.settings.is_interrupted());
        if self.prepared.settings.machine.work != Work::Skip {
            self.worked = self.worked.saturating_add(Duration::from_nanos(work));
        }
        Ok(work)
    }

    /// Drops the events of cancelled timers.
    #[cold]
    fn purge(&mut self) {
        if mem::take(&mut self.effects.cancelled) > 0 {
            self.heap.retain(|Reverse(event)| !self.residents[event.to as usize].ledger.has_cancelled(event));
        }
    }

    /// Tells the event log and the observer that the run has got to `now`.
    #[cold]
    fn report(&mut self, now: Stamp, log: &mut EventLog) {
        if !self.effects.log.is_empty() {
            log.held.append(&mut self.effects.log);
            log.release(now, &self.prepared);
        }
        if let Some(observer) = &self.prepared.settings.observer
            && self.reported.elapsed() > HEARTBEAT
        {
            observer(Progress { time: now.time, events: self.events, generated: self.effects.totals.generated });
            self.reported = Stopwatch::start();
        }
    }

    fn blame(&self, kind: FaultKind) -> Box<Fault> {
        Box::new(Fault { lp: self.current, time: self.residents[self.current.index()].ledger.now, kind })
    }
}

impl<P: Process> Running for Reference<P> {
    fn advance(&mut self, limit: Stamp, _: Duration, log: &mut EventLog) -> Ending {
        let machine = &self.prepared.settings.machine;
        if machine.stack_mib.is_none() {
            return self.run_on_this_thread(limit, log);
        }
        let mut ending = Ending::Interrupted;
        match host::on_stack_of(machine.stack_bytes(), &mut || ending = self.run_on_this_thread(limit, log)) {
            Ok(()) => ending,
            Err(error) => Ending::Broken {
                code: "threads",
                message: format!("cannot start a thread: {error}; ask for a smaller `machine.stack_mib`"),
            },
        }
    }

    fn virtual_time(&self) -> Option<Duration> {
        let handling = Duration::from_nanos(self.events * EVENT.as_nanos() as u64);
        self.prepared.settings.machine.is_virtual().then(|| self.worked.saturating_add(handling))
    }

    fn ledger(&self, lp: LpId) -> &Ledger {
        &self.residents[lp.index()].ledger
    }

    fn visit_headers(&mut self, visit: &mut dyn FnMut(Event<()>)) {
        self.visit_pending(&mut |event, _| visit(event.header()));
    }

    fn has_pending(&mut self) -> bool {
        if self.heap.len() <= self.effects.cancelled {
            self.purge();
        }
        !self.heap.is_empty()
    }

    fn empty_pools(&mut self, pooled: &mut Pooled) {
        self.effects.pools.empty_into(pooled);
    }

    fn totals(&self) -> Totals {
        self.effects.totals
    }

    fn home(&self, _: LpId) -> usize {
        0
    }
}

impl<P: Process> Runner<P> for Reference<P> {
    fn resident(&self, lp: LpId) -> &Resident<P> {
        &self.residents[lp.index()]
    }

    fn resident_mut(&mut self, lp: LpId) -> &mut Resident<P> {
        &mut self.residents[lp.index()]
    }

    fn insert(&mut self, event: Event<P::Message>) {
        self.heap.push(Reverse(event));
    }

    fn visit_pending(&mut self, visit: &mut dyn FnMut(&Event<P::Message>, LpId)) {
        self.purge();
        self.heap.iter().for_each(|Reverse(event)| visit(event, LpId(event.to)));
    }

    fn finish(self: Box<Self>, result: &mut RunResult) -> Vec<P> {
        let time = TimeSplit { executing: result.wall_seconds, ..TimeSplit::default() };
        let (lps, events) = (self.residents.len(), self.events);
        result.nodes = vec![NodeResult { lps, events, pi: 1.0, time, ..NodeResult::default() }];
        self.residents.into_iter().map(|resident| resident.process).collect()
    }
}
