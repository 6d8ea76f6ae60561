//! The parallel engine: a pinned thread for each node, with Chandy-Misra-Bryant null messages between them.
//!
//! Read [`layout`] for what is synchronised, [`node`] for what a thread does, and [`control`] for how threads agree.
//! [`flow`] and [`transport`] are the two interfaces behind which the forms of the machine differ. Only [`store`], [`queue`]
//! and [`typed`] know a model's types.

// The few hooks that only a run on several ranks uses.
#![cfg_attr(not(feature = "mpi"), allow(dead_code))]

mod advice;
#[cfg(feature = "mpi")]
pub(super) mod cluster;
mod control;
mod coordinator;
mod flow;
mod layout;
mod machine;
mod measure;
#[cfg(all(test, nullcube_loom))]
mod model_check;
mod node;
mod queue;
mod setup;
mod shared;
mod store;
mod timeline;
mod transport;
mod typed;

pub(super) use setup::Setup;
pub(super) use typed::Parallel;
