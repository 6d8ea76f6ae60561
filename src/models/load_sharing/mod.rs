//! The load distribution simulator of Cunha, Santos and Belo: nodes of several organisations, joined by lines, whose
//! agents move tasks between them.
//!
//! The cluster is the thing simulated. Its nodes and lines are LPs, and have nothing to do with the machine's nodes;
//! nor have its strategies with the policies that balance a run.

mod agent;
mod analysis;
mod arrivals;
mod config;
mod host;
mod keys;
mod line;
mod logbook;
mod message;
mod overload;
mod policy;
mod processor;
mod record;
mod routes;
mod saved;
mod site;
mod system;
mod task;
#[cfg(test)]
mod tests;
mod world;

pub(crate) use analysis::{Analysis, Window};
pub(crate) use keys::LoadSharing;
pub(crate) use record::read as read_records;
