//! Which transport serves a run.

use super::{Transport, channels::Channels, cube::Cube};
use crate::engine::parallel::shared::Shared;

/// Each node's end of the transport.
pub fn connect<M: Send + 'static>(shared: &Shared) -> Vec<Box<dyn Transport<M>>> {
    let (machine, signals) = (shared.machine(), &shared.control.signals);
    if machine.has_costly_links() {
        boxed(Cube::connect(machine, signals))
    } else {
        boxed(Channels::connect(0..shared.nodes(), signals))
    }
}

fn boxed<M>(ends: Vec<impl Transport<M> + 'static>) -> Vec<Box<dyn Transport<M>>> {
    ends.into_iter().map(|end| Box::new(end) as Box<dyn Transport<M>>).collect()
}
