//! Which transport serves a run.

use super::{Transport, bus::Bus, channels::Channels, cube::Cube};
use crate::{
    engine::{Simulation, parallel::shared::Shared},
    host::costs::FEW_NODES,
    machine::Flow,
};

/// Whether the run's transport can be a bus, for the layouts that call for one.
pub fn may_use_bus(settings: &Simulation) -> bool {
    let machine = &settings.machine;
    // Where packets take time, or slots of a pool, they are part of what is being modelled.
    machine.node_count() > FEW_NODES && settings.ranks == 1 && machine.flow == Flow::Safe && !machine.has_costly_links()
}

/// Each node's end of the transport.
pub fn connect(shared: &Shared) -> Vec<Box<dyn Transport>> {
    let (machine, signals) = (shared.machine(), &shared.control.signals);
    if machine.has_costly_links() {
        boxed(Cube::connect(machine, signals))
    } else if may_use_bus(&shared.prepared.settings) && shared.prepared.graph.any_lookahead.is_some() {
        boxed(Bus::connect(machine, signals))
    } else {
        boxed(Channels::connect(0..shared.nodes(), signals))
    }
}

pub fn boxed(ends: Vec<impl Transport + 'static>) -> Vec<Box<dyn Transport>> {
    ends.into_iter().map(|end| Box::new(end) as Box<dyn Transport>).collect()
}
