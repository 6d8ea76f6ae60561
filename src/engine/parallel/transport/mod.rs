//! Transport: how a packet gets from one node to another.
//!
//! [`Transport`] is the interface, and each form has a file of its own.

mod channels;
mod cube;
mod interface;
#[cfg(feature = "mpi")]
pub mod mpi;
mod select;

pub use interface::{Poll, Transport};
pub use select::connect;
