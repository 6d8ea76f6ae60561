//! The two engines, and the builder that runs a model on either.

#![warn(clippy::disallowed_methods)]

mod answer;
mod checkpoint;
mod conclusion;
mod critical_path;
mod ending;
mod fact;
mod launch;
mod log;
#[cfg(feature = "mpi")]
mod mpi;
#[cfg(not(feature = "mpi"))]
mod no_mpi;
mod parallel;
mod prepared;
mod profile;
mod runner;
mod sequential;
mod session;
mod settings;
mod tracer;

pub use answer::{Error, Run};
#[cfg(feature = "mpi")]
pub use mpi::Mpi;
pub use session::Session;
pub use settings::{Engine, Progress, Simulation};

pub(crate) use checkpoint::Checkpoint;
pub(crate) use critical_path::CriticalPath;
pub(crate) use fact::{Fact, fact};
#[cfg(not(feature = "mpi"))]
pub(crate) use no_mpi::Mpi;
pub(crate) use prepared::Prepared;
pub(crate) use profile::Profile;
pub(crate) use settings::Limits;
