//! The [`Kind`] trait, and the bundled models. Their LPs use only the public API, as a user's would.

pub(crate) mod battlefield;
#[cfg(test)]
mod case;
pub(crate) mod circuit;
mod figures;
mod kind;
pub(crate) mod load_sharing;
mod memory;
pub(crate) mod phold;
pub(crate) mod queueing;
pub(crate) mod trunks;
pub(crate) mod wireless;
pub(crate) mod wording;

pub(crate) use figures::Cover;
pub use kind::{Built, Files, Gathered, Kind, Setting};
pub(crate) use kind::{Gather, checked_time};
pub(crate) use memory::Footprint;
