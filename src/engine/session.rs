//! A run that goes on in steps, between which a program can look at its LPs, change them and add events.

use super::{
    Prepared, Run,
    conclusion::{self, Timing},
    ending::Ending,
    log::EventLog,
    runner::Runner,
};
use crate::{
    input::Problem,
    lp::{Graph, LpId, Process, Stamp, Time, record::Pooled},
    result::Outcome,
};
use std::sync::Arc;

/// A run in progress, from [`Simulation::begin`](crate::Simulation::begin). Between two steps, nothing runs.
///
/// Pausing changes nothing: however a run is cut into steps, it gives the answer of an unbroken one. If the LPs
/// and their messages derive serde, it can also be [saved](Session::save), to go on later on another machine.
///
/// ```
/// use nullcube::{Context, Model, Process, Simulation, Time};
///
/// /// Gains `step` at every tick.
/// struct Counter { count: u64, step: u64 }
///
/// impl Process for Counter {
///     type Message = ();
///
///     fn handle(&mut self, (): (), cx: &mut Context<'_, ()>) {
///         self.count += self.step;
///         cx.schedule(Time(1), ());
///     }
/// }
///
/// let mut model = Model::new();
/// let counter = model.add(Counter { count: 0, step: 1 });
/// let mut session = Simulation::new().end(Time(100)).begin(model)?;
/// session.inject(counter, Time(0), ())?;
/// session.run_until(Time(40));
/// assert_eq!(session.lp(counter).count, 40);
/// session.lp_mut(counter).step = 2;
/// session.run_to_end();
/// assert_eq!(session.finish().lps[0].count, 160);
/// # Ok::<(), nullcube::Error>(())
/// ```
pub struct Session<P: Process> {
    pub(super) prepared: Arc<Prepared>,
    pub(super) runner: Box<dyn Runner<P>>,
    pub(super) log: EventLog,
    /// How the latest step ended, if there has been one.
    pub(super) ending: Option<Ending>,
    /// The time until which the latest step was to run.
    pub(super) limit: Time,
    /// No event at or after this time has run. `None` if that must be found from the LPs.
    pub(super) now: Option<Time>,
    pub(super) timing: Timing,
    /// What the run took before the checkpoint from which this session goes on.
    pub(super) earlier: Timing,
}

impl<P: Process> Session<P> {
    pub(super) fn new(prepared: Arc<Prepared>, runner: Box<dyn Runner<P>>) -> Session<P> {
        let timing = Timing { setup: prepared.began.elapsed(), ..Timing::default() };
        let (log, limit) = (EventLog::default(), Time::ZERO);
        Session {
            prepared,
            runner,
            log,
            ending: None,
            limit,
            now: Some(Time::ZERO),
            timing,
            earlier: Timing::default(),
        }
    }

    /// Executes every event before `time`, and tells how the run then stands.
    ///
    /// That is [`Paused`](Outcome::Paused) if there is more to do. An [interrupted](Outcome::Interrupted) run can go on
    /// too, and so can a [drained](Outcome::Drained) one that is given new events. After a failure or a hang, further
    /// steps do nothing, and [`finish`](Session::finish) has the cause.
    ///
    /// If the run is already past `time`, it pauses at [`now`](Session::now).
    pub fn run_until(&mut self, time: Time) -> Outcome {
        if self.ending.as_ref().is_none_or(Ending::can_go_on) {
            // Time never goes back. An interruption leaves the LPs at different times, so they meet at the latest.
            self.limit = match self.ending {
                Some(Ending::Reached) if self.limit < Time::NEVER => time.max(self.limit),
                Some(Ending::Interrupted) if time < Time::NEVER => time.max(self.now()),
                _ => time,
            };
            let limit = Stamp::at(self.limit);
            let ending = self.timing.advance(&mut *self.runner, limit, &mut self.log);
            let is_at_common_time = matches!(ending, Ending::Reached) && self.limit < Time::NEVER;
            self.now = self.now.filter(|_| is_at_common_time).map(|now| now.max(self.limit));
            if matches!(ending, Ending::Reached) {
                self.log.release(limit, &self.prepared);
            }
            self.ending = Some(ending);
        }
        let ending = self.ending.as_ref().unwrap_or(&Ending::Reached);
        conclusion::outcome(&mut *self.runner, &self.prepared, ending, self.limit)
    }

    /// Executes every event that is left, up to the run's end time.
    pub fn run_to_end(&mut self) -> Outcome {
        self.run_until(Time::NEVER)
    }

    /// The earliest time at which an event can be [injected](Session::inject). After a pause it is the time of that.
    pub fn now(&self) -> Time {
        self.now.unwrap_or_else(|| {
            let ledgers = self.prepared.graph.ids().map(|lp| self.runner.ledger(lp));
            let latest = ledgers.filter(|ledger| ledger.events > 0).map(|ledger| ledger.now + Time(1)).max();
            let is_paused = matches!(self.ending, Some(Ending::Reached)) && self.limit < Time::NEVER;
            latest.unwrap_or_default().max(if is_paused { self.limit } else { Time::ZERO })
        })
    }

    /// The model's shape.
    pub fn graph(&self) -> &Graph {
        &self.prepared.graph
    }

    /// An LP as it is now.
    ///
    /// # Panics
    /// If the model has no such LP.
    pub fn lp(&self, lp: impl Into<LpId>) -> &P {
        &self.runner.resident(lp.into()).process
    }

    /// An LP, to be changed. What it has [promised](crate::Context::promise) still binds it.
    ///
    /// # Panics
    /// If the model has no such LP.
    pub fn lp_mut(&mut self, lp: impl Into<LpId>) -> &mut P {
        &mut self.runner.resident_mut(lp.into()).process
    }

    /// Gives `lp` an event at `time`, as if it had scheduled that itself.
    ///
    /// # Errors
    /// If the model has no such LP, or `time` is before [`now`](Session::now) or not before the run's end time.
    pub fn inject(&mut self, lp: impl Into<LpId>, time: Time, message: impl Into<P::Message>) -> Result<(), Problem> {
        if self.ending.is_none() {
            self.run_until(Time::ZERO);
        }
        let (lp, graph, now) = (lp.into(), &self.prepared.graph, self.now());
        self.now = Some(now);
        if lp.index() >= graph.lp_count() {
            let remedy = format!("name one of LPs 0 to {}", graph.lp_count() - 1);
            return Err(Problem::new(format!("an event was injected for LP {}, which does not exist", lp.0), remedy));
        }
        let end = self.prepared.settings.end.unwrap_or(Time::NEVER).min(self.runner.totals().stop.time);
        if !(now..end).contains(&time) {
            let [time, now, end] = [time, now, end].map(|time| graph.scale.show(time));
            return Err(Problem::new(
                format!("an event was injected for `{}` at time {time}, where it can never run", graph.name(lp)),
                format!("give a time of {now} or more, and before the run's end at {end}"),
            ));
        }
        let event = self.runner.resident_mut(lp).inject(time, message.into());
        self.runner.insert(event);
        self.limit = self.limit.min(now);
        Ok(())
    }

    /// Ends the run where it stands, and gives its result and its LPs.
    pub fn finish(mut self) -> Run<P> {
        if self.ending.is_none() {
            self.run_until(Time::ZERO);
        }
        self.log.release(Stamp::NEVER, &self.prepared);
        self.settle_records();
        let ending = self.ending.unwrap_or(Ending::Reached);
        let mut result = conclusion::conclude(&mut *self.runner, &self.prepared, ending, self.limit, self.timing);
        let lps = self.runner.finish(&mut result);
        conclusion::close(&mut result, &self.prepared, self.earlier);
        Run { result, lps }
    }

    /// Hands what the nodes have pooled to LPs, so that the LPs together hold all that has been recorded.
    pub(super) fn settle_records(&mut self) {
        let mut pooled = Pooled::default();
        self.runner.empty_pools(&mut pooled);
        if self.runner.loss().is_none() {
            for (lp, name, histogram) in pooled.iter() {
                self.runner.resident_mut(lp).ledger.recorder_mut().keep(name, histogram);
            }
        }
    }
}
