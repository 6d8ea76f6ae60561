//! The coordinator: asleep between samples, it gathers the nodes' counters, asks the policy, and orders moves.
//! It runs on the thread that started the simulation.

mod alarm;
mod balancer;
mod journal;
mod line;
mod mover;
mod sampler;
mod series;
mod supervise;

pub use supervise::Coordinator;
#[cfg(feature = "mpi")]
pub use {line::Peers, mover::Mover};
