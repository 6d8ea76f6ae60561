//! The reference engine: one heap on one thread. The parallel engine must give its answer.

use super::{
    Prepared, Progress,
    ending::Ending,
    log::EventLog,
    runner::{Population, Runner},
};
use crate::{
    lp::{Effects, Event, Fault, FaultKind, LpId, Process, Resident, Stamp, Totals, should_purge},
    machine::Worker,
    result::{NodeResult, RunResult, TimeSplit},
};
use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    mem,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

/// How many events run between two looks at the event log and the progress observer.
const CHORES_EVERY: u64 = 256;
const REPORT_EVERY: Duration = Duration::from_millis(50);

/// Follows causality through a run, by a tag that each event inherits from its cause.
pub(super) trait Tracer: Send {
    type Tag: Copy + Default + Ord + Send;

    /// `lp` has executed an event that carried `tag` and declared `work` nanoseconds. Gives the tag for what it sent.
    fn executed(&mut self, lp: LpId, tag: Self::Tag, work: u64) -> Self::Tag;
}

impl Tracer for () {
    type Tag = ();

    fn executed(&mut self, _: LpId, (): (), _: u64) {}
}

/// Pending events with their tags, the least first.
type Heap<M, Tag> = BinaryHeap<Reverse<(Event<M>, Tag)>>;

pub(super) struct Reference<P: Process, T: Tracer> {
    pub tracer: T,
    prepared: Arc<Prepared>,
    residents: Vec<Resident<P>>,
    is_started: bool,
    heap: Heap<P::Message, T::Tag>,
    effects: Effects<P::Message>,
    worker: Worker,
    /// The LP that is executing.
    current: LpId,
    events: u64,
    /// When the observer last heard of the run.
    reported: Instant,
}

impl<P: Process, T: Tracer> Reference<P, T> {
    pub fn new(population: Population<P>, prepared: Arc<Prepared>, tracer: T) -> Reference<P, T> {
        let (graph, seed) = (&*prepared.graph, prepared.settings.seed);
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
            heap: events.into_iter().map(|event| Reverse((event, T::Tag::default()))).collect(),
            effects: Effects { totals, ..Effects::default() },
            worker: Worker::new(prepared.settings.machine.work),
            current: LpId(0),
            events: 0,
            reported: Instant::now(),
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
                self.residents[lp.index()].start(&rules, &mut self.effects);
                self.carry_out(T::Tag::default())?;
            }
        }
        let mut limit = limit.min(self.effects.totals.stop);
        while !prepared.settings.is_interrupted() {
            let Some(Reverse((event, tag))) = self.heap.pop() else { return Ok(Ending::Reached) };
            let stamp = event.stamp();
            if stamp >= limit {
                self.heap.push(Reverse((event, tag)));
                return Ok(Ending::Reached);
            }
            self.current = LpId(event.to);
            if !self.residents[self.current.index()].execute(event, &rules, &mut self.effects) {
                continue;
            }
            self.events += 1;
            if *self.effects.is_urgent() {
                limit = limit.min(self.effects.totals.stop);
            }
            if self.events.is_multiple_of(CHORES_EVERY) || self.effects.work > 10_000 {
                self.report(stamp, log);
            }
            self.carry_out(tag)?;
        }
        Ok(Ending::Interrupted)
    }

    /// Carries out what a handler has left in `effects`.
    #[inline(always)]
    fn carry_out(&mut self, tag: T::Tag) -> Result<(), Box<Fault>> {
        let work = if *self.effects.is_urgent() { self.do_work()? } else { 0 };
        let tag = self.tracer.executed(self.current, tag, work);
        while let Some(event) = self.effects.sent.pop() {
            self.heap.push(Reverse((event, tag)));
        }
        if should_purge(self.effects.cancelled, self.heap.len()) {
            self.purge();
        }
        let limit = self.prepared.settings.limits.pending_events;
        if self.heap.len() > limit { Err(self.blame(FaultKind::TooManyPending { limit })) } else { Ok(()) }
    }

    /// Does the work that the event declared, unless it was at fault. Gives its length in nanoseconds.
    fn do_work(&mut self) -> Result<u64, Box<Fault>> {
        *self.effects.is_urgent() = false;
        if let Some(fault) = self.effects.fault.take() {
            return Err(fault);
        }
        let work = mem::take(&mut self.effects.work);
        self.worker.spend(Duration::from_nanos(work), || self.prepared.settings.is_interrupted());
        Ok(work)
    }

    /// Drops the events of cancelled timers.
    #[cold]
    fn purge(&mut self) {
        if mem::take(&mut self.effects.cancelled) > 0 {
            self.heap.retain(|Reverse((event, _))| !self.residents[event.to as usize].ledger.has_cancelled(event));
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
            && self.reported.elapsed() > REPORT_EVERY
        {
            observer(Progress { time: now.time, events: self.events, generated: self.effects.totals.generated });
            self.reported = Instant::now();
        }
    }

    fn blame(&self, kind: FaultKind) -> Box<Fault> {
        Box::new(Fault { lp: self.current, time: self.residents[self.current.index()].ledger.now, kind })
    }
}

impl<P: Process, T: Tracer> Runner<P> for Reference<P, T> {
    fn advance(&mut self, limit: Stamp, _: Duration, log: &mut EventLog) -> Ending {
        let machine = &self.prepared.settings.machine;
        if machine.stack_mib.is_none() {
            return self.run_on_this_thread(limit, log);
        }
        let builder = thread::Builder::new().stack_size(machine.stack_bytes());
        thread::scope(|scope| match builder.spawn_scoped(scope, || self.run_on_this_thread(limit, log)) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| resume_unwind(panic)),
            Err(error) => Ending::Broken {
                code: "threads",
                message: format!("cannot start a thread: {error}; ask for a smaller `machine.stack_mib`"),
            },
        })
    }

    fn resident(&self, lp: LpId) -> &Resident<P> {
        &self.residents[lp.index()]
    }

    fn resident_mut(&mut self, lp: LpId) -> &mut Resident<P> {
        &mut self.residents[lp.index()]
    }

    fn insert(&mut self, event: Event<P::Message>) {
        self.heap.push(Reverse((event, T::Tag::default())));
    }

    fn has_pending(&mut self) -> bool {
        if self.heap.len() <= self.effects.cancelled {
            self.purge();
        }
        !self.heap.is_empty()
    }

    fn visit_pending(&mut self, visit: &mut dyn FnMut(&Event<P::Message>, LpId)) {
        self.purge();
        self.heap.iter().for_each(|Reverse((event, _))| visit(event, LpId(event.to)));
    }

    fn totals(&self) -> Totals {
        self.effects.totals
    }

    fn home(&self, _: LpId) -> usize {
        0
    }

    fn finish(self: Box<Self>, result: &mut RunResult) -> Vec<P> {
        let time = TimeSplit { executing: result.wall_seconds, ..TimeSplit::default() };
        let (lps, events) = (self.residents.len(), self.events);
        result.nodes = vec![NodeResult { lps, events, pi: 1.0, time, ..NodeResult::default() }];
        self.residents.into_iter().map(|resident| resident.process).collect()
    }
}
