//! `reserve` flow (Nicol, 1987): space is set aside for each lane and class of message.
//!
//! A lane's credit is the room that its links declare, and comes back as each message is executed.
//!
//! **Why it cannot hang.** What the hindmost timeline has sent and cannot get executed is on its way at one simulated
//! moment, so it fits the declared room. The reservation is that room plus the most that one more event can send.
//! For the same reason LPs move only when all nodes are at one simulated time: what is pending then fits the new lanes.

use super::{Allowance, Arrival, Deadlock, FlowControl, Occupant, Space};
use crate::{
    engine::{
        ending::Ending,
        parallel::{
            control::Contribution,
            layout::{Lane, Layout},
            store::Visit,
        },
    },
    input::Problem,
    lp::{Graph, LpId},
};
use std::time::Duration;

pub struct Reserve {
    buffer: usize,
}

impl Reserve {
    pub fn new(buffer: usize) -> Reserve {
        Reserve { buffer }
    }
}

impl FlowControl for Reserve {
    fn classes(&self) -> usize {
        2
    }

    fn check(&self, graph: &Graph, layout: &Layout) -> Result<(), Problem> {
        if graph.any_lookahead.is_some() || graph.rooms().is_none() {
            return Err(Problem::new(
                "`reserve` flow needs to know the most messages on each link, and this model does not declare that",
                "use `safe` flow, or declare every link with `Model::link_with_room`",
            )
            .at_key("machine.flow"));
        }
        match self.reservations(layout).into_iter().zip(0..).max() {
            Some((needed, node)) if needed > self.buffer as u64 => Err(Problem::new(
                format!(
                    "a buffer of {} is too small for the {needed} slots that node {node} must reserve",
                    self.buffer
                ),
                format!("give a buffer of {needed} or more"),
            )
            .at_key("machine.buffer")),
            _ => Ok(()),
        }
    }

    fn local_buffer(&self) -> usize {
        self.buffer
    }

    fn allowance(&self, lane: &Lane, _: usize) -> Allowance {
        Allowance {
            credit: lane.room.map(|room| room as i64 + 1),
            overdrawn_at: lane.burst.map(|burst| -(burst as i64)),
            return_at: 1,
            counts_size: false,
            sends_singly: false,
            frees_on_execution: true,
        }
    }

    fn occupants(&self, arrival: &Arrival<'_>, occupy: &mut dyn FnMut(Occupant)) {
        for (until, ends) in (0..arrival.whole.messages as usize).map(arrival.message) {
            occupy(Occupant { until, ends, messages: 1, slots: 1, ..arrival.whole });
        }
    }

    fn moves_at_common_time(&self) -> bool {
        true
    }

    /// Each pending message is charged to its new lane, if that is between nodes.
    fn charge_anew(&self, pending: &dyn Fn(&mut Visit<'_>), contribution: &mut Contribution<'_>, since: Duration) {
        let new = contribution.layout;
        pending(&mut |event, _| {
            let (until, ends) = (event.key(), (event.from, LpId(event.to)));
            let lane = new.lane_between(new.timeline_of(ends.0), new.timeline_of(ends.1));
            if let Some((class, lane)) = event.serial.class().zip(lane.filter(|&lane| new.lanes[lane].is_remote())) {
                let space = Space::Credit(new.lanes[lane].input);
                contribution.charge(
                    lane,
                    Occupant { until, space, messages: 1, slots: 1, class, is_remote: true, ends, since },
                );
            }
        });
    }

    fn reservations(&self, layout: &Layout) -> Vec<u64> {
        let mut slots = vec![0; layout.by_node.len()];
        for lane in layout.lanes.iter().filter(|lane| lane.is_remote()) {
            slots[lane.to_node] += lane.room.iter().chain(&lane.burst).sum::<u64>();
        }
        slots
    }

    fn explain(&self, deadlock: &Deadlock<'_>) -> Option<Ending> {
        let cause = "more messages are on their way than the links' declared room";
        let message = format!("at time {}, {cause}; declare more with `Model::link_with_room`", deadlock.time());
        Some(Ending::Broken { code: "over-room", message })
    }
}
