//! The parallel engine: a pinned thread for each node, with Chandy-Misra-Bryant null messages between them.
//!
//! Read [`layout`] for what is synchronised, [`node`] for what a thread does, and [`control`] for how threads agree.
//! [`flow`] and [`transport`] are the two interfaces behind which the forms of the machine differ.

mod advice;
mod control;
mod coordinator;
mod exchange;
mod flow;
mod layout;
mod machine;
mod mailbox;
mod measure;
#[cfg(all(test, nullcube_loom))]
mod model_check;
mod node;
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
