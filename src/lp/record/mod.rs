//! What LPs record.
//!
//! An LP's moments depend on its own events alone, and travel with it. They use no mathematics but `+ - * /` and square
//! roots, so merging them in order of LP id gives the same bits on any machine. Histograms hold whole numbers, so their
//! sum is the same however they are shared out among LPs and [nodes](pools).

mod data;
mod histogram;
mod intervals;
mod layout;
mod moments;
mod pools;
mod postponed;
mod recorder;

pub(crate) use data::{Data, Statistics};
pub(crate) use layout::Place;
pub(crate) use moments::Moments;
pub(crate) use pools::{Pooled, Pools};
pub(crate) use recorder::{Recorder, Site};

use serde::{Deserialize, Serialize};
use std::fmt;

/// The most names under which one LP may record. A model that makes up a name for each job would fill the memory.
const MAX_NAMES: usize = 10_000;

/// A result lists a name for this many LPs, which keeps the result of a huge model small.
pub(crate) const MOST_LISTED: usize = 1000;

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
