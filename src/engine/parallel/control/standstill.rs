//! What to do when no node can act (Chandy and Misra, 1981).
//!
//! Null messages cross an idle gap only in small steps, and go round a cycle without lookahead for ever. At a standstill
//! nothing is in flight, so the clocks at which they would arrive in the end can be computed outright, as shortest paths
//! from the pending events. That is a *jump*. If it raises no clock, nothing can ever happen again.

use crate::{
    engine::parallel::layout::Layout,
    lp::{Stamp, Time},
};
use serde::{Deserialize, Serialize};
use std::{cmp::Reverse, collections::BinaryHeap};

/// What a lane's senders have promised, in a form that holds however far their timeline is moved on.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Outlook {
    /// Nothing more is sent below this stamp.
    pub floor: Stamp,
    /// Nothing is sent with less delay than this, counted from the timeline's next event.
    pub delay: Time,
}

/// A resting node's own part of a standstill.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Resting {
    /// It is stopped in a send to a full pool, so it can promise nothing more.
    pub is_blocked: bool,
    /// A real message is among those that it cannot send.
    pub has_unsent: bool,
}

/// The state of the whole machine, which each node brings up to date as it comes to rest.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Standstill {
    /// By timeline, a stamp that no pending event is below.
    pub pending: Vec<Stamp>,
    /// By lane, the clock that its receiver has.
    pub clocks: Vec<Stamp>,
    /// By lane.
    pub outlooks: Vec<Outlook>,
    /// By node.
    pub nodes: Vec<Resting>,
}

#[derive(Debug, PartialEq)]
pub enum Verdict {
    /// Every event before the limit has run.
    Reached,
    /// New clocks, by lane.
    Jump(Vec<Stamp>),
    Stuck,
}

impl Standstill {
    pub fn new(layout: &Layout) -> Standstill {
        Standstill {
            pending: vec![Stamp::NEVER; layout.timelines.len()],
            clocks: vec![Stamp::ZERO; layout.lanes.len()],
            outlooks: layout.lanes.iter().map(|lane| Outlook { floor: Stamp::ZERO, delay: lane.lookahead }).collect(),
            nodes: vec![Resting::default(); layout.by_node.len()],
        }
    }

    pub fn has_reached(&self, limit: Stamp) -> bool {
        self.pending.iter().all(|&stamp| stamp >= limit) && !self.nodes.iter().any(|node| node.has_unsent)
    }

    pub fn judge(&self, layout: &Layout, limit: Stamp) -> Verdict {
        if self.has_reached(limit) {
            return Verdict::Reached;
        }
        let clocks = self.settle(layout).clocks;
        if clocks == self.clocks { Verdict::Stuck } else { Verdict::Jump(clocks) }
    }

    /// Raises the clocks as far as the pending events allow, by Dijkstra's method. A blocked node's lanes stay as they are.
    pub fn settle(&self, layout: &Layout) -> Settled {
        let (mut bounds, mut clocks) = (self.pending.clone(), self.clocks.clone());
        if layout.has_bus {
            // Each timeline has one lane, and all lanes get the least promise.
            let promise = |(pending, outlook): (&Stamp, &Outlook)| pending.after(outlook.delay).max(outlook.floor);
            let least = self.pending.iter().zip(&self.outlooks).map(promise).fold(Stamp::NEVER, Ord::min);
            for (bound, clock) in bounds.iter_mut().zip(&mut clocks) {
                (*bound, *clock) = (least.max(*clock).min(*bound), least.max(*clock));
            }
            return Settled { bounds, clocks };
        }
        for (lane, &clock) in layout.lanes.iter().zip(&clocks).filter(|(lane, _)| self.nodes[lane.from_node].is_blocked)
        {
            bounds[lane.to] = bounds[lane.to].min(clock);
        }
        let mut frontier: BinaryHeap<_> = bounds.iter().copied().zip(0..).map(Reverse).collect();
        while let Some(Reverse((bound, timeline))) = frontier.pop() {
            let plan = &layout.timelines[timeline];
            if bound > bounds[timeline] || self.nodes[plan.node].is_blocked {
                continue;
            }
            for lane in plan.lanes_out.clone() {
                let (Outlook { floor, delay }, to) = (self.outlooks[lane], layout.lanes[lane].to);
                clocks[lane] = clocks[lane].max(floor).max(bound.after(delay));
                if clocks[lane] < bounds[to] {
                    bounds[to] = clocks[lane];
                    frontier.push(Reverse((clocks[lane], to)));
                }
            }
        }
        Settled { bounds, clocks }
    }
}

pub struct Settled {
    /// By timeline, the least stamp that it can still execute.
    pub bounds: Vec<Stamp>,
    /// By lane.
    pub clocks: Vec<Stamp>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::parallel::layout::tests::layout;

    fn ring(pending: [u64; 2], clock: u64) -> (Layout, Standstill) {
        let ring = layout(&[(0, 1, 1), (1, 0, 2)], &[0, 1]);
        let (pending, clocks) = (pending.map(|time| Stamp::at(Time(time))).to_vec(), vec![Stamp::at(Time(clock)); 2]);
        let standstill = Standstill { pending, clocks, ..Standstill::new(&ring) };
        (ring, standstill)
    }

    fn jump(clocks: [u64; 2]) -> Verdict {
        Verdict::Jump(clocks.map(|time| Stamp::at(Time(time))).to_vec())
    }

    #[test]
    fn a_jump_crosses_an_idle_gap_in_one_step() {
        let (layout, standstill) = ring([1_000_000, u64::MAX], 5);
        assert_eq!(standstill.judge(&layout, Stamp::NEVER), jump([1_000_001, 1_000_003]));
        assert_eq!(standstill.judge(&layout, Stamp::at(Time(1_000_000))), Verdict::Reached);
    }

    #[test]
    fn a_jump_goes_as_far_as_promises_allow() {
        let (layout, mut standstill) = ring([100, u64::MAX], 5);
        standstill.outlooks[0].delay = Time(30);
        assert_eq!(standstill.judge(&layout, Stamp::NEVER), jump([130, 132]));
        standstill.outlooks[1].floor = Stamp::at(Time(500));
        assert_eq!(standstill.judge(&layout, Stamp::NEVER), jump([130, 500]));
    }

    #[test]
    fn no_pending_event_is_the_end_unless_a_send_is_stuck() {
        let (layout, mut standstill) = ring([u64::MAX; 2], 5);
        assert_eq!(standstill.judge(&layout, Stamp::NEVER), Verdict::Reached);
        standstill.nodes[0] = Resting { is_blocked: true, has_unsent: true };
        standstill.clocks[1] = Stamp::at(Time(7));
        assert_eq!(standstill.judge(&layout, Stamp::NEVER), Verdict::Stuck);
    }
}
