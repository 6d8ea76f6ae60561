//! Every way in which a packet gets from one node to another.
//!
//! [`Transport`] is the interface, each form has a file of its own, and [`select`] chooses among them. A node uses its
//! transport through its [`Mailbox`].

mod bus;
mod channels;
mod cube;
mod interface;
mod mailbox;
#[cfg(feature = "mpi")]
pub mod mpi;
mod packet;
mod select;

pub use interface::{Receiver, Transport};
pub use mailbox::{Mailbox, Obstacle};
pub use packet::{Batch, EVERY_NODE, Packet};
pub use select::{connect, may_use_bus};
