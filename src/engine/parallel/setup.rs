//! What is settled before any thread starts: the flow control, and the timelines of the first mapping.

use super::{flow::Flows, layout::Layout, transport::may_use_bus};
use crate::{
    engine::Simulation,
    input::Problem,
    lp::{Graph, Time},
};
use std::sync::Arc;

pub struct Setup {
    pub(super) flows: Flows,
    pub(super) layout: Arc<Layout>,
}

impl Setup {
    pub fn new(settings: &Simulation, graph: &Graph, homes: &[usize]) -> Result<Setup, Problem> {
        let machine = &settings.machine;
        let flows = Flows::new(machine);
        let layout = Layout::new(graph, homes.to_vec(), machine.node_count(), may_use_bus(settings));
        flows.remote.check(graph, &layout)?;
        Ok(Setup { flows, layout: Arc::new(layout) })
    }

    /// What is known beforehand to hold the nodes in lock step.
    pub fn warnings(&self, graph: &Graph) -> impl Iterator<Item = String> + use<> {
        self.instant_stop(graph).or_else(|| self.instant_cycle(graph)).into_iter()
    }

    fn instant_stop(&self, graph: &Graph) -> Option<String> {
        let (&lp, _) = graph.stoppers.iter().find(|(_, delay)| **delay == Time::ZERO)?;
        (self.layout.timelines.len() > 1).then(|| {
            format!(
                "`{}` may stop the run with no delay, which holds all nodes in lock step with it; \
                 give `Model::allow_stop` a delay",
                graph.name(lp)
            )
        })
    }

    /// The warning for a cycle between nodes that has no lookahead. It is needless if the LPs make promises.
    pub(super) fn instant_cycle(&self, graph: &Graph) -> Option<String> {
        let lane = self.layout.zero_lookahead_lane()?;
        let homes = &self.layout.homes;
        let instant = graph.links().iter().filter(|link| link.lookahead == Time::ZERO);
        let count = match instant.filter(|link| homes[link.from.index()] != homes[link.to.index()]).count() {
            _ if graph.any_lookahead == Some(Time::ZERO) => "all".to_owned(),
            count => crate::report::format::count(count as u64),
        };
        Some(format!(
            "{count} links between nodes have zero lookahead. A cycle of them, such as that through `{}` (node {}) and \
             `{}` (node {}), holds the run back unless the LPs make promises; give each a delay, or map its ends to one node",
            graph.name(lane.ends.0),
            lane.from_node,
            graph.name(lane.ends.1),
            lane.to_node
        ))
    }
}
