//! How a handler records counters, tallies, levels and time series.

use super::{
    Context, FaultKind, Ledger, Scale, Time,
    record::{Data, Misuse, RecordKind},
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
        let is_warm = self.now() >= self.rules.graph.warmup;
        if let Some(Data::Counter(total)) = self.open_record(name, RecordKind::Counter, 0.0)
            && is_warm
        {
            *total = total.saturating_add(amount);
        }
    }

    /// Adds one observation to this LP's tally called `name`, as in `cx.tally("latency", cx.now() - packet.sent)`.
    ///
    /// The result has the observations' count, mean, standard deviation, extremes and percentiles. Percentiles are
    /// within 0.8% of the true ones. The run fails if `value` is NaN or infinite.
    #[inline]
    pub fn tally(&mut self, name: &str, value: impl Quantity) {
        let value = value.value(self.rules.graph.scale);
        let is_warm = self.now() >= self.rules.graph.warmup;
        if let Some(Data::Tally(tally)) = self.open_record(name, RecordKind::Tally, value)
            && is_warm
        {
            tally.add(value, 1.0);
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
        let (now, warmup) = (self.now(), self.rules.graph.warmup);
        if let Some(Data::Level(level)) = self.open_record(name, RecordKind::Level, value) {
            level.set(value, now, warmup);
        }
    }

    /// Adds one observation to this LP's time series called `name`, which the HTML report plots against simulated time.
    ///
    /// A series is a [tally](Context::tally) that also keeps the mean and extremes for each of at most 128 equal
    /// intervals of the run. Those include the warm-up.
    #[inline]
    pub fn plot(&mut self, name: &str, value: impl Quantity) {
        let value = value.value(self.rules.graph.scale);
        let (now, warmup) = (self.now(), self.rules.graph.warmup);
        if let Some(Data::Series(series)) = self.open_record(name, RecordKind::Series, value) {
            series.add(value, now, warmup);
        }
    }

    /// The record to which `value` is to be added, unless that is a fault.
    #[inline]
    fn open_record(&mut self, name: &str, kind: RecordKind, value: f64) -> Option<&mut Data> {
        let found = self.ledger.extras_mut().recorder.find(name, kind);
        match if value.is_finite() { found } else { Err(Misuse::NotFinite(value)) } {
            Ok(index) => Some(self.ledger.extras_mut().recorder.data_mut(index)),
            Err(misuse) => {
                self.raise(FaultKind::BadRecord { name: name.to_owned(), misuse });
                None
            }
        }
    }
}

impl Ledger {
    /// What this LP has recorded, in order of name.
    pub fn records(&self) -> impl Iterator<Item = (&str, &Data)> {
        self.extras.get().into_iter().flat_map(|extras| extras.recorder.iter())
    }
}
