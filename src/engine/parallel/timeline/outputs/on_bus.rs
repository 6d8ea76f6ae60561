//! Sending on the bus: a batch for each receiver, and one promise for all.

use super::{FULL_BATCH, NullBudget, Turn};
use crate::{
    engine::parallel::{
        control::Outlook,
        layout::Layout,
        timeline::promise::outlook,
        transport::{Batch, EVERY_NODE, Mailbox, Packet},
    },
    lp::Stamp,
};
use std::mem;

pub struct OnBus {
    pub lane: usize,
    /// By the timeline that it is for, the buffer space that a batch takes.
    slots: Vec<u64>,
    /// The timelines whose batches have any message.
    receivers: Vec<usize>,
    /// As of the latest turn.
    pub outlook: Outlook,
    promised: Stamp,
}

impl OnBus {
    pub fn new(timeline: usize, layout: &Layout) -> OnBus {
        let lane = layout.timelines[timeline].lanes_out.start;
        let outlook = Outlook { floor: Stamp::ZERO, delay: layout.lanes[lane].lookahead };
        OnBus { lane, slots: vec![0; layout.timelines.len()], receivers: Vec::new(), outlook, promised: Stamp::ZERO }
    }

    #[inline(always)]
    pub fn book(&mut self, target: u32, slots: u64) -> usize {
        let target = target as usize;
        if self.slots[target] == 0 {
            self.receivers.push(target);
        }
        self.slots[target] += slots;
        target
    }

    pub fn targets(&self) -> Vec<usize> {
        (0..self.slots.len()).collect()
    }

    pub fn promise(&mut self, promise: Stamp, mailbox: &mut Mailbox) {
        if promise > self.promised {
            self.promised = promise;
            mailbox.post(EVERY_NODE, Packet::Batch(Batch::null(self.lane, promise)));
        }
    }

    pub fn has_unsent(&self) -> bool {
        !self.receivers.is_empty()
    }

    /// Each batch costs a lock that other nodes have had, so a small one waits until a promise or a stall needs it gone.
    pub fn flush(&mut self, turn: &mut Turn<'_>, nulls: &mut NullBudget) {
        self.outlook = outlook(&turn.layout.lanes[self.lane], turn);
        let has_advanced = self.outlook.floor > self.promised && !nulls.is_spent();
        let is_due = |target: &mut usize| has_advanced || turn.is_stalled || self.slots[*target] >= FULL_BATCH;
        for target in self.receivers.extract_if(.., is_due).collect::<Vec<_>>() {
            let (plan, slots) = (&turn.layout.timelines[target], mem::take(&mut self.slots[target]));
            let events = turn.store.take_batch(target, turn.mailbox.spare());
            turn.meter.sent(events.len() as u64);
            let batch = Batch { events, slots, sent_at: turn.reached, ..Batch::null(plan.lanes_in[0], Stamp::ZERO) };
            turn.mailbox.post(plan.node, Packet::Batch(batch));
        }
        if has_advanced {
            self.promise(self.outlook.floor, turn.mailbox);
            nulls.spend(u32::from(turn.events == 0));
        }
    }
}
