//! The reference engine: one heap on one thread. The parallel engine must give its answer.

use super::{
    Prepared, Progress, Run,
    ending::{Ending, Remains, Stopwatch},
};
use crate::{
    lp::{Effects, Event, Fault, FaultKind, LpId, Process, Resident, Time},
    machine::Worker,
    result::{NodeResult, TimeSplit},
};
use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    mem,
    panic::{AssertUnwindSafe, catch_unwind},
    time::{Duration, Instant},
};

/// Follows causality through a run, by a tag that each event inherits from its cause.
pub(super) trait Tracer {
    type Tag: Copy + Default + Ord;

    /// `lp` has executed an event that carried `tag` and declared `work` nanoseconds. Gives the tag for what it sent.
    fn executed(&mut self, lp: LpId, tag: Self::Tag, work: u64) -> Self::Tag;
}

impl Tracer for () {
    type Tag = ();

    fn executed(&mut self, _: LpId, (): (), _: u64) {}
}

/// Pending events with their tags, the least first.
type Heap<M, Tag> = BinaryHeap<Reverse<(Event<M>, Tag)>>;

struct Reference<'a, P: Process, T: Tracer> {
    prepared: &'a Prepared,
    tracer: &'a mut T,
    residents: Vec<Resident<P>>,
    heap: Heap<P::Message, T::Tag>,
    effects: Effects<P::Message>,
    worker: Worker,
    /// The LP that is executing.
    current: LpId,
}

pub(super) fn run<P: Process>(residents: Vec<Resident<P>>, prepared: &Prepared, tracer: &mut impl Tracer) -> Run<P> {
    let (heap, effects, worker) = (BinaryHeap::new(), Effects::default(), Worker::new(prepared.settings.machine.work));
    let mut engine = Reference { prepared, tracer, residents, heap, effects, worker, current: LpId(0) };
    let stopwatch = Stopwatch::start();
    let ending = match catch_unwind(AssertUnwindSafe(|| engine.simulate())) {
        Ok(stopped) => stopped.err().unwrap_or(Ending::Complete),
        Err(panic) => engine.fault(FaultKind::panic(&*panic)),
    };
    let timing = stopwatch.stop();

    let earliest = engine.heap.peek().map_or(Time::NEVER, |Reverse((event, _))| event.time);
    let remains = Remains::new(engine.residents, engine.heap.len(), earliest, &engine.effects);
    let mut run = remains.conclude(prepared, ending, &timing, &prepared.homes);
    let time = TimeSplit { executing: run.result.wall_seconds, ..TimeSplit::default() };
    let (lps, events) = (run.lps.len(), run.result.events);
    run.result.nodes = vec![NodeResult { lps, events, pi: 1.0, time, ..NodeResult::default() }];
    run
}

impl<P: Process, T: Tracer> Reference<'_, P, T> {
    fn simulate(&mut self) -> Result<(), Ending> {
        let (rules, settings) = (self.prepared.rules(), &self.prepared.settings);
        for lp in self.prepared.graph.ids() {
            self.current = lp;
            self.residents[lp.index()].start(&rules, &mut self.effects);
            self.settle(T::Tag::default())?;
        }
        let (mut events, mut reported) = (0u64, Instant::now());
        while let Some(Reverse((event, tag))) = self.heap.pop() {
            let time = event.time;
            self.current = LpId(event.to);
            self.residents[self.current.index()].execute(event, &rules, &mut self.effects);
            events += 1;
            if (events % 256 == 0 || self.effects.work > 10_000)
                && let Some(observer) = &settings.observer
                && reported.elapsed() > Duration::from_millis(50)
            {
                observer(Progress { time, events, generated: self.effects.generated });
                reported = Instant::now();
            }
            self.settle(tag)?;
        }
        Ok(())
    }

    /// Carries out what a handler has left in `effects`.
    #[inline(always)]
    fn settle(&mut self, tag: T::Tag) -> Result<(), Ending> {
        let settings = &self.prepared.settings;
        if let Some(fault) = self.effects.fault.take() {
            return Err(Ending::Fault(fault));
        }
        let work = mem::take(&mut self.effects.work);
        if work > 0 {
            self.worker.spend(Duration::from_nanos(work), || settings.is_interrupted());
        }
        let tag = self.tracer.executed(self.current, tag, work);
        while let Some(event) = self.effects.sent.pop() {
            self.heap.push(Reverse((event, tag)));
        }
        let limit = settings.limits.pending_events;
        if self.heap.len() > limit {
            Err(self.fault(FaultKind::TooManyPending { limit }))
        } else if settings.is_interrupted() {
            Err(Ending::Interrupted)
        } else {
            Ok(())
        }
    }

    fn fault(&self, kind: FaultKind) -> Ending {
        Ending::Fault(Box::new(Fault { lp: self.current, time: self.residents[self.current.index()].ledger.now, kind }))
    }
}
