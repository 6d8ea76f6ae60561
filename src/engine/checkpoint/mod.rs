//! Checkpoints: a session in a file, from which it can go on under any machine, engine and policy.
//!
//! Between two steps every message lies in a queue, so the LPs, their ledgers and the pending events are the whole state
//! of a run. Nothing of the machine is saved. [`frames`] describes the file.

mod atomic;
mod frames;
mod header;
mod resume;
mod save;
#[cfg(test)]
mod tests;

pub(crate) use resume::Checkpoint;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/checkpoints.md")]
struct Manual;
