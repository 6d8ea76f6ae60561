//! Timelines and lanes: what the engine synchronises, for one mapping.
//!
//! A clock for each link drowns a dense model in null messages. One clock a node turns a feed-forward model into lock
//! step as soon as the mapping leads out of a node and back. So the LPs of a node are grouped by *level*, the number
//! of node crossings upstream on the graph of strongly connected components. Each group is a *timeline*, with one queue
//! and one clock, and all links from one timeline to another are a *lane*.
//!
//! Levels never fall along a lane, so a lane is on a cycle only if its links are.

mod lanes;
mod levels;
mod plan;
#[cfg(test)]
pub mod tests;
mod transition;

pub use plan::{Lane, Layout, Place, Senders};
pub use transition::{Fate, Transition};
