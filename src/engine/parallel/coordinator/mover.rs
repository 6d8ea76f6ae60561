//! Carrying out a policy's moves.

use super::line::{Line, Over};
use crate::{
    engine::parallel::{
        control::{Backlog, Detail, Order, Reply},
        layout::{Layout, Transition},
    },
    lp::{Graph, Stamp},
};
use std::{sync::Arc, time::Duration};

pub struct Mover {
    pub layout: Arc<Layout>,
    /// If the flow sets space aside, the most that each node has had to.
    pub reserved: Vec<u64>,
    /// What earlier moves have taken out of flow control's sight, and may still be there.
    backlogs: Vec<Backlog>,
}

impl Mover {
    pub fn new(layout: Arc<Layout>, reserved: Vec<u64>) -> Mover {
        Mover { layout, reserved, backlogs: Vec::new() }
    }

    pub fn plan(&self, graph: &Graph, homes: Vec<usize>) -> Transition {
        Transition::new(&self.layout, graph, homes)
    }

    /// Changes to the mapping of `transition`. Gives the longest pause of a node, or `None` if the flow cannot serve it.
    pub fn migrate(
        &mut self,
        transition: &Arc<Transition>,
        drains_first: bool,
        line: &mut Line<'_>,
    ) -> Result<Option<Duration>, Over> {
        let shared = line.shared;
        let (graph, flow, control) = (&*shared.prepared.graph, &shared.flows.remote, &shared.control);
        if flow.check(graph, &transition.layout).is_err() {
            return Ok(None);
        }
        self.let_backlog_drain(drains_first, line)?;
        let openings = control.openings();
        control.command(Order::Prepare(Arc::clone(transition)));
        let replies = line.gather(|| control.openings() > openings)?;
        line.fence_at(Stamp::NEVER);

        self.layout = Arc::clone(&transition.layout);
        self.reserved.iter_mut().zip(flow.reservations(&self.layout)).for_each(|(most, now)| *most = now.max(*most));
        let mut longest = Duration::ZERO;
        for reply in replies {
            if let Reply::Resumed { pause, backlog } = reply {
                longest = longest.max(pause);
                self.backlogs.extend(Some(backlog).filter(|backlog| backlog.slots > 0));
            }
        }
        Ok(Some(longest))
    }

    /// Holds back whatever is ahead until the rest has caught up, if that `is_asked_for`, the flow needs it, or the
    /// backlog has outgrown the machine's buffers.
    fn let_backlog_drain(&mut self, is_asked_for: bool, line: &mut Line<'_>) -> Result<(), Over> {
        let shared = line.shared;
        self.backlogs.retain(|backlog| backlog.until > line.memory.hindmost);
        let allowed = (shared.flows.remote.local_buffer() as u64).saturating_mul(shared.nodes() as u64);
        let fence = if is_asked_for || shared.flows.remote.moves_at_common_time() {
            line.fence_at(Stamp::ZERO);
            line.read(Detail::Totals)?;
            line.memory.front
        } else if self.backlogs.iter().map(|backlog| backlog.slots).sum::<u64>() > allowed {
            self.backlogs.iter().map(|backlog| backlog.until).fold(Stamp::ZERO, Ord::max)
        } else {
            return Ok(());
        };
        shared.control.command(Order::Run);
        line.fence_at(fence);
        line.await_fence()?;
        self.backlogs.clear();
        Ok(())
    }
}
