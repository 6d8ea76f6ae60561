//! Policies that decide which LPs migrate: plain functions from a sample of the load to moves.
//! They have no threads and read no clocks.

#![warn(clippy::disallowed_methods)]

mod affinity;
mod auto;
mod disturbance;
mod gaia;
mod node_count;
mod policy;
mod sample;
mod shanker;
mod shuffle;
mod supply;
mod thrift;

pub use auto::Auto;
pub use gaia::{Gaia, GaiaPlus};
pub use policy::{Every, Move, Plan, Policy, Site};
pub(crate) use sample::COSTLY;
pub use sample::{LpLoad, NodeLoad, Sample, Traffic};
pub use shanker::Shanker;
pub use shuffle::Shuffle;

pub(crate) use shanker::ShankerKeys;
pub(crate) use supply::{Speed, offered_paces};
pub(crate) use thrift::Thrift;
