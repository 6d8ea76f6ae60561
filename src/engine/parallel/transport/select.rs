//! Which transport serves a run.

use super::{Transport, channels::Channels, clock_tree::ClockTree, cube::Cube};
use crate::{
    engine::parallel::{shared::Shared, sync::IS_MODEL_CHECKED},
    lp::{Graph, Time},
};

/// Up to this many nodes, null messages to all cost less than a tree of clocks.
const FEW_NODES: usize = if IS_MODEL_CHECKED { 1 } else { 4 };

/// Each node's end of the transport.
pub fn connect<M: Send + 'static>(shared: &Shared) -> Vec<Box<dyn Transport<M>>> {
    let (machine, nodes, signals) = (shared.machine(), shared.nodes(), &shared.control.signals);
    // Where null messages take slots of a pool, they are part of what is being modelled.
    let may_replace_nulls = nodes > FEW_NODES && shared.flows.remote.pool_size().is_none();
    match lookahead_between_all(&shared.prepared.graph) {
        _ if machine.has_costly_links() => boxed(Cube::connect(machine, signals)),
        Some(lookahead) if may_replace_nulls => boxed(ClockTree::connect(nodes, lookahead, signals)),
        _ => boxed(Channels::connect(0..nodes, signals)),
    }
}

/// The least lookahead of a model in which any LP may send to any other, unless that is zero.
fn lookahead_between_all(graph: &Graph) -> Option<Time> {
    let least = graph.stoppers.values().copied().chain(graph.any_lookahead.and(graph.least_lookahead())).min();
    least.filter(|&least| least > Time::ZERO && graph.any_lookahead.is_some())
}

fn boxed<M>(ends: Vec<impl Transport<M> + 'static>) -> Vec<Box<dyn Transport<M>>> {
    ends.into_iter().map(|end| Box::new(end) as Box<dyn Transport<M>>).collect()
}
