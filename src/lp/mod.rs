//! What a model's author sees: time, ids, the process trait, its context and the links between LPs.

mod components;
mod context;
mod delays;
pub mod distributions;
mod draws;
mod event;
mod fault;
mod graph;
mod id;
mod ledger;
pub mod math;
mod mixed;
mod model;
mod process;
mod random;
pub(crate) mod record;
mod recording;
mod resident;
mod time;

pub use context::Context;
pub use draws::Random;
pub use graph::Graph;
pub use id::LpId;
pub use mixed::Mixed;
pub use model::Model;
pub use process::{Class, Process};
pub use recording::Quantity;
pub use time::{Scale, Time};

pub(crate) use components::components;
pub(crate) use context::{Effects, Rules};
pub(crate) use event::{Event, Key, Stamp};
pub(crate) use fault::{Fault, FaultKind};
pub(crate) use graph::MAX_LPS;
pub(crate) use ledger::Ledger;
pub(crate) use resident::{Resident, digest};
