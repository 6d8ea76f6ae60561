//! Where a timeline's messages and promises leave it: on its lanes, or on the bus.

mod null_budget;
mod on_bus;
mod on_lanes;

use crate::{
    engine::parallel::{flow::Flows, layout::Layout, mailbox::Mailbox, measure::Meter, standstill::Outlook},
    lp::{Event, FaultKind, Resident, Stamp, Time},
};
use null_budget::NullBudget;
use on_bus::OnBus;
use on_lanes::OnLanes;
use std::ops::Range;

/// How a timeline stands after a turn.
pub struct Turn<'a, P> {
    pub events: u32,
    /// There is no safe event, or no credit.
    pub is_stalled: bool,
    pub bound: Stamp,
    /// How far it has got.
    pub reached: Stamp,
    pub residents: &'a [Resident<P>],
    /// The index of the LP that ran last.
    pub current: u32,
}

pub struct Outputs<M> {
    /// It has none if the timeline is on the bus.
    lanes: OnLanes<M>,
    bus: Option<OnBus<M>>,
    nulls: NullBudget,
}

impl<M> Default for Outputs<M> {
    fn default() -> Outputs<M> {
        Outputs { lanes: OnLanes::default(), bus: None, nulls: NullBudget::default() }
    }
}

impl<M> Outputs<M> {
    /// `clocks` and `charges`, the credit that is in use already, go by lane.
    pub fn on_lanes(timeline: usize, layout: &Layout, flows: &Flows, clocks: &[Stamp], charges: &[[u64; 2]]) -> Self {
        Outputs { lanes: OnLanes::new(timeline, layout, flows, clocks, charges), ..Outputs::default() }
    }

    /// `clocks` go by lane.
    pub fn on_bus(timeline: usize, layout: &Layout, clocks: &[Stamp]) -> Self {
        Outputs { bus: OnBus::new(timeline, layout, clocks), ..Outputs::default() }
    }

    /// The least credit of any lane.
    #[inline]
    pub fn least_credit(&self) -> usize {
        self.lanes.least_credit
    }

    /// Takes an event for the timeline `target`.
    #[inline(always)]
    pub fn put(&mut self, target: u32, event: Event<M>, class: usize, slots: u64) {
        match &mut self.bus {
            Some(bus) => bus.put(target, event, slots),
            None => self.lanes.put(target, event, class, slots),
        }
    }

    pub fn refund(&mut self, lane: usize, slots: [u64; 2]) {
        self.lanes.refund(lane, slots);
    }

    /// The least lookahead, promises included, of the ways to other nodes that lie on a cycle.
    pub fn cyclic_lookahead(&self, layout: &Layout) -> Option<Time> {
        self.bus.as_ref().map(|bus| bus.outlook.delay).or_else(|| self.lanes.cyclic_lookahead(layout))
    }

    /// Each of the timeline's `lanes_out` with its outlook.
    pub fn outlooks(&self, lanes_out: Range<usize>) -> impl Iterator<Item = (usize, Outlook)> {
        let common = self.bus.iter().flat_map(|bus| std::iter::repeat(bus.outlook));
        lanes_out.zip(self.lanes.outlooks().chain(common))
    }

    /// The messages that are left on its lanes after a turn, each with the timeline that it is for.
    pub fn unsent(&self) -> impl Iterator<Item = (&Event<M>, usize)> {
        self.lanes.unsent()
    }

    pub fn into_unsent(self) -> impl Iterator<Item = (Event<M>, usize)> {
        self.lanes.into_unsent()
    }

    /// Notes the clocks of a jump, which go by lane.
    pub fn jump(&mut self, clocks: &[Stamp]) {
        self.lanes.jump(clocks);
        self.bus.iter_mut().for_each(|bus| bus.jump(clocks));
        self.nulls = NullBudget::AFTER_JUMP;
    }

    /// Whether it has all but given up on null messages, so that a peer may have done so already.
    pub fn is_giving_up(&self) -> bool {
        self.nulls.is_giving_up()
    }

    /// Sends the messages and promises that are worth sending. After a stall, no message is left behind.
    #[inline]
    pub fn flush<P>(
        &mut self,
        turn: &Turn<'_, P>,
        layout: &Layout,
        flows: &Flows,
        mailbox: &mut Mailbox<M>,
        meter: &mut Meter,
    ) -> Result<(), FaultKind> {
        if turn.events > 0 {
            self.nulls.renew();
        }
        self.bus.iter_mut().for_each(|bus| bus.flush(turn, &mut self.nulls, layout, mailbox, meter));
        self.lanes.flush(turn, &mut self.nulls, layout, flows, mailbox, meter)
    }
}
