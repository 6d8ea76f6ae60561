//! Flow control: when a node may send, what a packet occupies, and when that is freed.
//!
//! [`FlowControl`] is the interface, and each form has a file of its own.

mod hang;
mod interface;
mod ipsc;
mod moving;
mod pool;
mod reserve;
mod safe;
mod select;

pub use interface::{
    Allowance, Arrival, BlockedSend, Claim, Deadlock, FlowControl, NullOffer, Occupant, Space, StuckNode, TurnOrder,
    slots_for,
};
pub use moving::Moving;
pub use select::Flows;
