//! How a handler records counters, tallies, levels and time series.

use super::{
    Context, FaultKind, Ledger, LoggedEvent, Scale, Time,
    record::{Misuse, Place, RecordKind, Recorder, Site},
};

/// What an LP can record: any number, a `bool` as 0 or 1, or a [`Time`], which is recorded in the model's unit.
pub trait Quantity {
    /// The number to record, in a model with this `scale`.
    fn value(self, scale: Scale) -> f64;
}

impl Quantity for Time {
    #[inline]
    fn value(self, scale: Scale) -> f64 {
        scale.units(self)
    }
}

impl Quantity for bool {
    #[inline]
    fn value(self, _: Scale) -> f64 {
        self.into()
    }
}

macro_rules! numbers_are_quantities {
    ($($number:ty)*) => {$(
        impl Quantity for $number {
            #[inline]
            fn value(self, _: Scale) -> f64 {
                self as f64
            }
        }
    )*};
}

numbers_are_quantities!(f64 f32 u8 u16 u32 u64 usize i8 i16 i32 i64 isize);

impl<M> Context<'_, M> {
    /// Adds `amount` to this LP's counter called `name`, such as the packets that it lost.
    ///
    /// The result's [`recorded`](crate::result::Recorded) has the total and its rate, for each LP and over all LPs
    /// that use the name. Counting 0 in [`start`](super::Process::start) makes the counter appear even if nothing is
    /// ever counted. Like every record, it leaves out the [warm-up](super::Model::warm_up), and changes no event.
    /// The run fails if one name is used for two kinds of record.
    #[inline]
    pub fn count(&mut self, name: &str, amount: u64) {
        self.record(name, RecordKind::Counter, amount as f64, |recorder, place, site| {
            recorder.count(place, if site.now >= site.graph.warmup { amount } else { 0 });
        });
    }

    /// Adds one observation to this LP's tally called `name`, as in `cx.tally("latency", cx.now() - packet.sent)`.
    ///
    /// The result has the observations' count, mean, standard deviation, extremes and percentiles. Percentiles are
    /// within 0.8% of the true ones. The run fails if `value` is NaN or infinite.
    #[inline]
    pub fn tally(&mut self, name: &str, value: impl Quantity) {
        let value = value.value(self.rules.graph.scale);
        self.record(name, RecordKind::Tally, value, |recorder, place, site| {
            if site.now >= site.graph.warmup {
                recorder.tally(place, value, site);
            }
        });
    }

    /// As [`tally`](Context::tally), for an observation that belongs `delay` from now. It takes no event.
    ///
    /// A queue that knows a job's departure on its arrival can record the response so. The observation counts if its
    /// own time lies after the warm-up and before the end or the pause. A run that is left without events lasts until
    /// its latest such observation. An LP for which 2^20 are waiting records further ones at once.
    pub fn tally_after(&mut self, delay: Time, name: &str, value: impl Quantity) {
        let (value, time, end) = (value.value(self.rules.graph.scale), self.now() + delay, self.end());
        let Some(place) = self.open_record(name, RecordKind::Tally, value) else { return };
        let is_observed = self.rules.log.is_some_and(|selection| selection.wants_observations);
        let (lp, now, graph) = (self.id(), self.now(), self.rules.graph);
        let (recorder, effects) = (&mut self.ledger.extras_mut().recorder, &mut *self.effects);
        effects.totals.postponed = effects.totals.postponed.max(Some(time));
        let mut site = Site { lp, now, graph, pools: &mut effects.pools };
        let mut at_once = recorder.postpone(place, value, time, end, &site).then_some((place, time, value));
        while let Some((place, time, value)) = recorder.take_due(now, place).or_else(|| at_once.take()) {
            recorder.tally(place, value, &mut site);
            if is_observed {
                effects.log.push(LoggedEvent::of_observation(effects.logged, lp, time, recorder.name(place), value));
            }
        }
    }

    /// Sets this LP's level called `name`, which holds until it is set again, as in `cx.level("queue", queue.len())`.
    ///
    /// The result has the same figures as for a [tally](Context::tally), but each value counts by how long it held.
    /// So the mean of `cx.level("busy", is_busy)` is a utilisation. A level is 0 until it is first set. An LP that never
    /// sets it is left out of the figures over all LPs, so set it in [`start`](super::Process::start) too.
    #[inline]
    pub fn level(&mut self, name: &str, value: impl Quantity) {
        let value = value.value(self.rules.graph.scale);
        self.record(name, RecordKind::Level, value, |recorder, place, site| recorder.set_level(place, value, site));
    }

    /// Adds one observation to this LP's time series called `name`, which the HTML report plots against simulated time.
    ///
    /// A series is a [tally](Context::tally) that also keeps the mean and extremes for each of at most 128 equal
    /// intervals of the run. Those include the warm-up.
    #[inline]
    pub fn plot(&mut self, name: &str, value: impl Quantity) {
        let value = value.value(self.rules.graph.scale);
        self.record(name, RecordKind::Series, value, |recorder, place, site| recorder.plot(place, value, site));
    }

    /// Has `add` put `value` into its record, unless that is a fault.
    #[inline(always)]
    fn record(&mut self, name: &str, kind: RecordKind, value: f64, add: impl FnOnce(&mut Recorder, Place, &mut Site)) {
        let Some(place) = self.open_record(name, kind, value) else { return };
        let (lp, now, graph) = (self.id(), self.now(), self.rules.graph);
        let (recorder, effects) = (&mut self.ledger.extras_mut().recorder, &mut *self.effects);
        add(recorder, place, &mut Site { lp, now, graph, pools: &mut effects.pools });
        if self.rules.log.is_some_and(|selection| selection.wants_observations) && now >= graph.warmup {
            effects.log.push(LoggedEvent::of_observation(effects.logged, lp, now, recorder.name(place), value));
        }
    }

    #[inline(always)]
    fn open_record(&mut self, name: &str, kind: RecordKind, value: f64) -> Option<Place> {
        let (lp, recorder) = (self.id(), &mut self.ledger.extras_mut().recorder);
        if let Some(place) = recorder.find(name, kind, &self.effects.pools)
            && value.is_finite()
        {
            return Some(place);
        }
        let opened = recorder.open(name, kind, lp, &mut self.effects.pools);
        let opened = if value.is_finite() { opened } else { Err(Misuse::NotFinite(value)) };
        opened.map_err(|misuse| self.raise(FaultKind::BadRecord { name: name.to_owned(), misuse })).ok()
    }
}

impl Ledger {
    /// What this LP has recorded, if it may have.
    pub fn recorder(&self) -> Option<&Recorder> {
        self.extras.get().map(|extras| &extras.recorder)
    }

    pub fn recorder_mut(&mut self) -> &mut Recorder {
        &mut self.extras_mut().recorder
    }
}
