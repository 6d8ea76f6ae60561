//! The modelled machine: its nodes and cores, where LPs start, and what computation and links cost.

pub(crate) mod cube;
mod mapping;
mod partition;
mod ranks;
mod settings;

pub use mapping::Mapping;
pub(crate) use settings::MAX_NODES;
pub use settings::{Background, Flow, Machine};

pub use crate::host::{Clock, Work};

use ranks::group_into_ranks;
