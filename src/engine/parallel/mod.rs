//! The parallel engine: a pinned thread for each node, with Chandy-Misra-Bryant null messages between them.
//!
//! Read [`layout`] for what is synchronised, [`node`] for what a thread does, and [`control`] for how threads agree.
//! [`flow`] and [`transport`] are the two interfaces behind which the forms of the machine differ.

// The few hooks that only a run on several ranks uses.
#![cfg_attr(not(feature = "mpi"), allow(dead_code))]

mod advice;
mod bus;
#[cfg(feature = "mpi")]
pub(super) mod cluster;
mod control;
mod coordinator;
mod exchange;
mod flow;
#[cfg(feature = "mpi")]
pub(super) mod gateway;
mod layout;
mod machine;
mod mailbox;
mod measure;
#[cfg(all(test, nullcube_loom))]
mod model_check;
mod neighbours;
mod node;
mod orders;
mod packet;
mod patience;
mod queue;
mod replies;
mod setup;
mod shared;
mod signal;
mod standstill;
mod sync;
mod threads;
mod timeline;
mod transport;

pub(super) use machine::Parallel;
pub(super) use setup::Setup;
