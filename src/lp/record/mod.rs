//! What one LP has recorded.
//!
//! An LP's records depend on its own events alone, and travel with it. They use no mathematics but `+ - * /` and square
//! roots, so merging them in order of LP id gives the same bits on any machine.

mod histogram;
mod level;
mod series;
mod statistics;

pub(crate) use level::Level;
pub(crate) use series::Series;
pub(crate) use statistics::Statistics;

use serde::{Deserialize, Serialize};
use std::fmt;

/// The most names under which one LP may record. A model that makes up a name for each job would fill the memory.
const MAX_NAMES: usize = 10_000;

/// Up to this many names, comparing each in turn is faster than a binary search.
const FEW_NAMES: usize = 8;

/// The ways in which an LP can record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RecordKind {
    /// A total, from [`Context::count`](crate::Context::count).
    #[default]
    Counter,
    /// Separate observations, from [`Context::tally`](crate::Context::tally).
    Tally,
    /// A value that holds until it is changed, from [`Context::level`](crate::Context::level).
    Level,
    /// Observations along simulated time, from [`Context::plot`](crate::Context::plot).
    Series,
}

impl fmt::Display for RecordKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            RecordKind::Counter => "counter",
            RecordKind::Tally => "tally",
            RecordKind::Level => "level",
            RecordKind::Series => "series",
        })
    }
}

/// What has been recorded under one name.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Data {
    Counter(u64),
    Tally(Box<Statistics>),
    Level(Box<Level>),
    Series(Box<Series>),
}

impl Data {
    fn new(kind: RecordKind) -> Data {
        match kind {
            RecordKind::Counter => Data::Counter(0),
            RecordKind::Tally => Data::Tally(Box::default()),
            RecordKind::Level => Data::Level(Box::default()),
            RecordKind::Series => Data::Series(Box::default()),
        }
    }

    #[inline]
    pub fn kind(&self) -> RecordKind {
        match self {
            Data::Counter(_) => RecordKind::Counter,
            Data::Tally(_) => RecordKind::Tally,
            Data::Level(_) => RecordKind::Level,
            Data::Series(_) => RecordKind::Series,
        }
    }

    /// Adds what another LP recorded under the same name.
    pub fn merge(&mut self, other: &Data) -> Result<(), Misuse> {
        match (self, other) {
            (Data::Counter(total), Data::Counter(more)) => *total = total.saturating_add(*more),
            (Data::Tally(tally), Data::Tally(more)) => tally.merge(more),
            (Data::Level(level), Data::Level(more)) => level.merge(more),
            (Data::Series(series), Data::Series(more)) => series.merge(more),
            (first, _) => return Err(Misuse::TwoKinds { first: first.kind(), second: other.kind() }),
        }
        Ok(())
    }
}

/// How recording can go wrong.
#[derive(Debug)]
pub(crate) enum Misuse {
    NotFinite(f64),
    TwoKinds { first: RecordKind, second: RecordKind },
    TooManyNames,
}

impl Misuse {
    /// The word by which scripts know such a fault.
    pub const CODE: &str = "bad-record";

    /// What an LP did with the record called `name`, and what to do about it.
    pub fn describe(&self, name: &str) -> String {
        match self {
            Misuse::NotFinite(value) => {
                format!("recorded {value} under `{name}`; record only finite numbers, and look for a division by zero")
            }
            Misuse::TwoKinds { first, second } => {
                format!("used `{name}` as a {second}, but that is the name of a {first}; give each a name of its own")
            }
            Misuse::TooManyNames => format!(
                "went past the limit of {MAX_NAMES} names for its records with `{name}`; \
                 tally many values under one name"
            ),
        }
    }
}

/// One LP's records.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Recorder {
    /// Sorted by name.
    records: Vec<Named>,
}

#[derive(Serialize, Deserialize)]
struct Named {
    name: Box<str>,
    data: Data,
}

impl Recorder {
    /// The index of the record of this `kind` called `name`, which is made if it is new.
    #[inline]
    pub fn find(&mut self, name: &str, kind: RecordKind) -> Result<usize, Misuse> {
        let index = match self.records.iter().take(FEW_NAMES).position(|record| *record.name == *name) {
            Some(index) => index,
            None => self.find_or_add(name, kind)?,
        };
        let first = self.records[index].data.kind();
        if first == kind { Ok(index) } else { Err(Misuse::TwoKinds { first, second: kind }) }
    }

    #[inline]
    pub fn data_mut(&mut self, index: usize) -> &mut Data {
        &mut self.records[index].data
    }

    fn find_or_add(&mut self, name: &str, kind: RecordKind) -> Result<usize, Misuse> {
        match self.records.binary_search_by(|record| (*record.name).cmp(name)) {
            Ok(index) => Ok(index),
            Err(_) if self.records.len() >= MAX_NAMES => Err(Misuse::TooManyNames),
            Err(index) => {
                self.records.reserve_exact(1);
                self.records.insert(index, Named { name: name.into(), data: Data::new(kind) });
                Ok(index)
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &Data)> {
        self.records.iter().map(|record| (&*record.name, &record.data))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lp::Time;

    fn record(recorder: &mut Recorder, ticks: std::ops::Range<u64>) {
        for tick in ticks {
            let value = 100.0 / (tick as f64 - 300.5);
            for kind in [RecordKind::Counter, RecordKind::Tally, RecordKind::Level, RecordKind::Series] {
                let index = recorder.find(&kind.to_string(), kind).unwrap();
                match recorder.data_mut(index) {
                    Data::Counter(total) => *total += 1,
                    Data::Tally(tally) => tally.add(value, 1.0),
                    Data::Level(level) => level.set(value, Time(tick), Time(50)),
                    Data::Series(series) => series.add(value, Time(tick), Time(50)),
                }
            }
        }
    }

    #[test]
    fn a_saved_recorder_goes_on_exactly_as_the_original() {
        let save = |recorder: &Recorder| serde_json::to_string(recorder).unwrap();
        for pause in [10, 400] {
            let mut original = Recorder::default();
            record(&mut original, 0..pause);
            let mut restored = serde_json::from_str(&save(&original)).unwrap();
            record(&mut original, pause..1000);
            record(&mut restored, pause..1000);
            assert_eq!(save(&restored), save(&original));
        }
    }
}
