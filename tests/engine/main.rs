//! The engines, through the public API.

mod bus;
mod census;
mod checkpoints;
mod faults;
mod featured;
mod flows;
mod memory;
mod one_answer;
mod policies;
mod random_machine;
mod random_model;
#[cfg(feature = "mpi")]
mod ranks;
mod released;
mod script;
mod sessions;
mod soak;
mod virtual_clock;
