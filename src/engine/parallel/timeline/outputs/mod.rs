//! Where a timeline's messages and promises leave it: on a lane to each receiver, or on its one lane to the bus.
//!
//! The messages themselves wait in the timeline's [store](crate::engine::parallel::store), in batches that are numbered here.

mod null_budget;
mod on_bus;
mod on_lanes;

use crate::{
    engine::parallel::{
        control::Outlook, flow::Flows, layout::Layout, measure::Meter, store::Store, transport::Mailbox,
    },
    lp::{FaultKind, Key, Stamp, Time},
};
use null_budget::NullBudget;
use on_bus::OnBus;
use on_lanes::OnLanes;

/// A batch that takes this many slots leaves even without a new promise.
const FULL_BATCH: u64 = 256;

/// How a timeline stands after a turn, and what it needs from its node in order to send.
pub struct Turn<'a> {
    pub events: u32,
    /// There is no safe event, or no credit.
    pub is_stalled: bool,
    pub bound: Stamp,
    /// How far it has got.
    pub reached: Stamp,
    pub store: &'a mut dyn Store,
    pub layout: &'a Layout,
    pub flows: &'a Flows,
    pub mailbox: &'a mut Mailbox,
    pub meter: &'a mut Meter,
}

enum Way {
    Lanes(OnLanes),
    Bus(OnBus),
}

pub struct Outputs {
    way: Way,
    /// The least credit of any lane. The timeline stops while that is 0.
    pub least_credit: usize,
    nulls: NullBudget,
}

impl Default for Outputs {
    fn default() -> Outputs {
        Outputs { way: Way::Lanes(OnLanes::default()), least_credit: usize::MAX, nulls: NullBudget::default() }
    }
}

impl Outputs {
    /// `charges`, the credit that is in use already, go by lane. Nothing is promised until the first [`jump`](Outputs::jump).
    pub fn new(timeline: usize, layout: &Layout, flows: &Flows, charges: &[[u64; 2]]) -> Outputs {
        if layout.has_bus {
            return Outputs { way: Way::Bus(OnBus::new(timeline, layout)), ..Outputs::default() };
        }
        let lanes = OnLanes::new(timeline, layout, flows, charges);
        Outputs { least_credit: lanes.least_credit(), way: Way::Lanes(lanes), ..Outputs::default() }
    }

    /// Books a message for the timeline `target`. Gives its batch, and whether that goes to another node.
    #[inline(always)]
    pub fn book(&mut self, target: u32, class: usize, slots: u64, key: impl FnOnce() -> Key) -> (usize, bool) {
        match &mut self.way {
            Way::Lanes(lanes) => lanes.book(target, class, slots, key, &mut self.least_credit),
            Way::Bus(bus) => (bus.book(target, slots), true),
        }
    }

    /// The timeline that each batch is for.
    pub fn targets(&self) -> Vec<usize> {
        match &self.way {
            Way::Lanes(lanes) => lanes.targets(),
            Way::Bus(bus) => bus.targets(),
        }
    }

    /// Whether a turn has put off sending some messages.
    pub fn has_unsent(&self) -> bool {
        match &self.way {
            Way::Lanes(lanes) => lanes.has_unsent(),
            Way::Bus(bus) => bus.has_unsent(),
        }
    }

    pub fn refund(&mut self, lane: usize, slots: [u64; 2]) {
        if let Way::Lanes(lanes) = &mut self.way {
            lanes.refund(lane, slots, &mut self.least_credit);
        }
    }

    /// Shows `visit` each lane with its outlook.
    pub fn outlooks(&self, mut visit: impl FnMut(usize, Outlook)) {
        match &self.way {
            Way::Lanes(lanes) => lanes.outlooks().for_each(|(lane, outlook)| visit(lane, outlook)),
            Way::Bus(bus) => visit(bus.lane, bus.outlook),
        }
    }

    /// The least lookahead, promises included, of the lanes to other nodes that lie on a cycle.
    pub fn cyclic_lookahead(&self, layout: &Layout) -> Option<Time> {
        let mut least = Time::NEVER;
        self.outlooks(|lane, outlook| {
            if layout.lanes[lane].is_remote() && layout.lanes[lane].on_cycle {
                least = least.min(outlook.delay);
            }
        });
        (least < Time::NEVER).then_some(least)
    }

    /// Notes the clocks that all nodes have agreed on in a jump or a hand-over. They go by lane.
    pub fn jump(&mut self, clocks: &[Stamp], mailbox: &mut Mailbox) {
        match &mut self.way {
            Way::Lanes(lanes) => lanes.jump(clocks),
            Way::Bus(bus) => bus.promise(clocks[bus.lane], mailbox),
        }
    }

    /// A gap that null messages could not cross is likely to come again, so fewer are tried for a while.
    pub fn expect_jumps(&mut self) {
        self.nulls = NullBudget::AFTER_JUMP;
    }

    /// Whether it has all but given up on null messages, so that a peer may have done so already.
    pub fn is_giving_up(&self) -> bool {
        self.nulls.is_giving_up()
    }

    /// Sends the messages and promises that are worth sending. After a stall, no message is left behind.
    #[inline]
    pub fn flush(&mut self, turn: &mut Turn<'_>) -> Result<(), FaultKind> {
        if turn.events > 0 {
            self.nulls.renew();
        }
        match &mut self.way {
            Way::Lanes(lanes) => return lanes.flush(turn, &mut self.nulls),
            Way::Bus(bus) => bus.flush(turn, &mut self.nulls),
        }
        Ok(())
    }
}
