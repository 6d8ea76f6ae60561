//! What a model's author sees: time, ids, the process trait, its context and the links between LPs.

mod address;
mod codec;
mod context;
mod delays;
pub mod distributions;
mod draws;
mod effects;
mod event;
mod fault;
mod graph;
mod id;
mod ledger;
mod log;
mod lps;
pub mod math;
mod mixed;
mod model;
mod process;
mod random;
pub(crate) mod record;
mod recording;
mod resident;
mod resource;
mod rules;
mod stop;
mod time;
mod timer;
mod typed;

pub use address::Address;
pub use codec::Shared;
pub use context::Context;
pub use draws::Random;
pub use graph::Graph;
pub use id::LpId;
pub use mixed::Mixed;
pub use model::Model;
pub use process::{Class, Process};
pub use random::seeded_stream;
pub use recording::Quantity;
pub use resource::{Notice, Request, Resource, Ticket};
pub use time::{Scale, Time};
#[doc(hidden)]
pub use typed::Carries;
pub use typed::TypedProcess;

pub(crate) use codec::{CheckedEncoder, Codec, CodecError, Decoder, Lists, Outline, Unsavable, decode};
pub(crate) use effects::{Effects, Totals, should_purge};
pub(crate) use event::{Event, Key, Serial, Stamp};
pub(crate) use fault::{Fault, FaultKind};
pub(crate) use graph::{Components, Link, MAX_LPS, Placement, map_on, threads_for};
pub(crate) use ledger::Ledger;
pub(crate) use resident::{Resident, digest};

pub use log::{EventFilter, LoggedEvent};
pub use timer::Timer;

pub(crate) use log::Selection;
pub(crate) use lps::Lps;
pub(crate) use rules::Rules;
