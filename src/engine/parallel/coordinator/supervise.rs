//! When the coordinator takes readings, for the series and for a policy.

use super::{
    alarm::Alarm,
    balancer::Balancer,
    line::{Line, Memory, Over, Peers},
    mover::Mover,
};
use crate::{
    balance::Every,
    engine::{
        log::EventLog,
        parallel::{control::Detail, layout::Layout, measure::Reading, shared::Shared},
    },
    host,
    result::RunResult,
};
use std::{convert::Infallible, sync::Arc, time::Duration};

pub struct Coordinator {
    shared: Arc<Shared>,
    memory: Memory,
    /// For the next point of the series.
    alarm: Alarm,
    pub mover: Mover,
    balancer: Option<Balancer>,
}

impl Coordinator {
    pub fn new(shared: &Arc<Shared>, layout: &Arc<Layout>) -> Coordinator {
        Coordinator {
            shared: Arc::clone(shared),
            memory: Memory::new(shared.nodes()),
            alarm: series_alarm(Duration::ZERO, shared),
            mover: Mover::new(Arc::clone(layout), shared.flows.remote.reservations(layout)),
            balancer: shared.prepared.policy().map(|policy| Balancer::new(policy, shared)),
        }
    }

    pub fn layout(&self) -> &Arc<Layout> {
        &self.mover.layout
    }

    /// How much traffic the nodes should record at first, if there is a policy.
    pub fn traffic_budget(&self) -> Option<usize> {
        self.balancer.as_ref().and_then(Balancer::traffic_budget)
    }

    /// Returns once the nodes have halted.
    pub fn run(&mut self, log: &mut EventLog, peers: &mut dyn Peers) {
        let Err(Over) = self.supervise(log, peers);
    }

    fn supervise(&mut self, log: &mut EventLog, peers: &mut dyn Peers) -> Result<Infallible, Over> {
        let shared = &*self.shared;
        self.balancer.iter().try_for_each(|balancer| balancer.check(shared))?;
        let mut line = Line::new(shared, &mut self.memory, log, peers);
        loop {
            let now = host::now();
            let for_policy =
                self.balancer.as_ref().map_or(Some(Duration::MAX), |one| one.alarm.next_check(now, shared));
            match (for_policy, self.alarm.next_check(now, shared), &mut self.balancer) {
                (Some(one), Some(other), _) => {
                    line.sleep(one.min(other))?;
                    continue;
                }
                (None, _, Some(balancer)) => balancer.balance(&mut line, &mut self.mover)?,
                _ => _ = line.read(Detail::Totals)?,
            }
            self.alarm = series_alarm(host::now(), shared);
        }
    }

    /// Adds the series and the balancing to `result`, given the nodes' last readings.
    pub fn finish(mut self, result: &mut RunResult, readings: &[Reading]) {
        let series = &mut self.memory.series;
        series.add(Duration::from_secs_f64(result.wall_seconds).max(series.end()), readings);
        result.series = series.points(self.shared.prepared.graph.scale, result.time_reached);
        result.nodes.iter_mut().zip(self.mover.reserved).for_each(|(node, slots)| node.reserved = Some(slots));
        self.balancer.into_iter().for_each(|balancer| balancer.finish(result, readings));
    }
}

/// Unless it is told otherwise, the series starts fine and gets coarser as the run goes on.
fn series_alarm(now: Duration, shared: &Shared) -> Alarm {
    let step = (now / 32).clamp(Duration::from_millis(5), Duration::from_millis(100));
    Alarm::set(shared.prepared.settings.sample.unwrap_or(Every::Wall(step)), now, shared)
}
