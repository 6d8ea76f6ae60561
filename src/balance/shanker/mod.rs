//! The dynamic allocation scheme of Shanker, Kelton and Padman: Figure 1 of 1989, and Algorithm 1 of 2001.
//!
//! [`rules`] picks the critical node. [`transfer`] picks its LPs and their new nodes, with the pi that [`forecast`] predicts.

mod forecast;
mod keys;
mod policy;
mod rules;
#[cfg(test)]
mod tests;
mod transfer;

pub(crate) use keys::ShankerKeys;
pub use policy::Shanker;
