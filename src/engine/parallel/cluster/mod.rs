//! A run on several processes, the *ranks* of an MPI job. Each rank has the same number of nodes.
//!
//! Packets cross between ranks through the [MPI transport](super::transport). This folder has all else that must cross.
//! Rank 0 is the *leader*: it has the coordinator and the session. Every other rank is a *member*, which does as it is told.
//!
//! - [`gateway`] moves bytes between ranks.
//! - [`leader`] and [`member`] carry orders, replies and the proof of a standstill while the nodes run.
//! - [`border`] carries LPs and events in a hand-over.
//! - [`distributed`] and [`serving`] are the leader's and a member's part between two steps.

mod border;
mod distributed;
pub mod gateway;
mod leader;
mod member;
mod protocol;
mod rank;
mod serving;
mod standstill;

pub use distributed::Distributed;
pub use rank::Rank;
pub use serving::serve;
