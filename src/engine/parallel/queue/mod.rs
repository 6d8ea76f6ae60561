//! A timeline's pending events: a ring of time buckets, with a heap before it and coarser groups beyond it.
//!
//! Only each LP's own order matters. If a bucket is wholly safe and no wider than the least lookahead between the
//! timeline's LPs, they cannot affect each other inside it, so it is run LP by LP: a counting sort, and one visit to
//! each LP's state. Any other bucket is run in the order of keys.
//!
//! Invariant: `window`, `withheld` and `near` hold the events of buckets before `cursor`, `ring` those from there to
//! `end`, and `far` the rest. With no ring at all, everything is in `near`, which suits a few events best.

mod bucket;
mod by_key;
mod by_lp;
mod far;
mod fitness;
mod geometry;
mod order;
mod ring;
mod search;
#[cfg(test)]
mod tests;
mod width;
mod window;

pub use geometry::Shape;
pub use ring::Queue;
