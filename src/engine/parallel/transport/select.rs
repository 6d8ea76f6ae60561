//! Which transport serves a machine.

use super::{Transport, channels::Channels, cube::Cube};
use crate::{engine::parallel::signal::Signals, machine::Machine};
use std::sync::Arc;

/// Each node's end of the transport.
pub fn connect<M: Send + 'static>(machine: &Machine, signals: &Arc<Signals>) -> Vec<Box<dyn Transport<M>>> {
    if machine.hop_latency.0.is_zero() && machine.full_buffer_cost.0.is_zero() {
        boxed(Channels::connect(machine.node_count(), signals))
    } else {
        boxed(Cube::connect(machine, signals))
    }
}

fn boxed<M>(ends: Vec<impl Transport<M> + 'static>) -> Vec<Box<dyn Transport<M>>> {
    ends.into_iter().map(|end| Box::new(end) as Box<dyn Transport<M>>).collect()
}
