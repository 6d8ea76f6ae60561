//! GAIA and GAIA+ (Bononi, Bracuto, D'Angelo and Donatiello, 2006). Their "LP" is our node, and their "entity" our LP.
//!
//! They migrate at every time step. Here a migration pauses all nodes, so many rounds of their exchange are played on
//! one sample and made in one pause, and the traffic is looked at less often while there is little to gain.

mod exchange;
mod keys;
mod plain;
mod plus;
mod speeds;
#[cfg(test)]
mod tests;

pub use plain::Gaia;
pub use plus::GaiaPlus;
