//! Sending on lanes: credit, batches, and when a null message is worth sending.

use super::{FULL_BATCH, NullBudget, Turn};
use crate::{
    engine::parallel::{
        control::Outlook,
        flow::{Allowance, Flows, NullOffer},
        layout::{Lane, Layout},
        timeline::promise::outlook,
        transport::{Batch, Packet},
    },
    lp::{FaultKind, Key, Stamp},
};
use std::mem;

struct Output {
    lane: usize,
    /// The timeline to which it leads.
    target: u32,
    is_remote: bool,
    allowance: Allowance,
    /// The slots that each waiting message takes, if they leave singly and any takes more than one.
    large: Vec<(Key, u64)>,
    /// By class, the slots that the waiting messages take together.
    slots: [u64; 2],
    credit: [i64; 2],
    /// The promise that went out last.
    promised: Stamp,
    /// As of the latest turn.
    outlook: Outlook,
    /// The greatest stamp that was sent singly. The receiver cannot consume it until a promise passes it.
    furthest: Option<Stamp>,
    /// Events since the last packet.
    silence: u32,
}

/// The lane with index `i` among them has the batches `2i` and `2i + 1`, one for each class.
#[derive(Default)]
pub struct OnLanes {
    /// Sorted by the timeline to which they lead.
    outputs: Vec<Output>,
}

impl OnLanes {
    /// `charges`, the credit that is in use already, go by lane.
    pub fn new(timeline: usize, layout: &Layout, flows: &Flows, charges: &[[u64; 2]]) -> OnLanes {
        let output = |id: usize| {
            let lane = &layout.lanes[id];
            let allowance = flows.of(lane).allowance(lane, layout.lanes_into[lane.to_node]);
            Output {
                lane: id,
                target: lane.to as u32,
                is_remote: lane.is_remote(),
                allowance,
                large: Vec::new(),
                slots: [0; 2],
                credit: [0, 1].map(|class| allowance.credit[class] - charges[id][class] as i64),
                promised: Stamp::ZERO,
                outlook: Outlook { floor: Stamp::ZERO, delay: lane.lookahead },
                furthest: None,
                silence: 0,
            }
        };
        OnLanes { outputs: layout.timelines[timeline].lanes_out.clone().map(output).collect() }
    }

    pub fn least_credit(&self) -> usize {
        self.outputs.iter().map(Output::credit).min().unwrap_or(usize::MAX)
    }

    /// See [`Outputs::book`](super::Outputs::book).
    #[inline(always)]
    pub fn book(
        &mut self,
        target: u32,
        class: usize,
        slots: u64,
        key: impl FnOnce() -> Key,
        least_credit: &mut usize,
    ) -> (usize, bool) {
        let found = self.outputs.partition_point(|output| output.target < target);
        let output = &mut self.outputs[found];
        let slots = if slots > 1 { output.note_large(key(), slots) } else { 1 };
        output.slots[class] += slots;
        output.credit[class] -= slots as i64;
        *least_credit = (output.credit[class].max(0) as usize).min(*least_credit);
        (2 * found + class, output.is_remote)
    }

    pub fn targets(&self) -> Vec<usize> {
        self.outputs.iter().flat_map(|output| [output.target as usize; 2]).collect()
    }

    pub fn has_unsent(&self) -> bool {
        self.outputs.iter().any(|output| output.slots != [0; 2])
    }

    pub fn refund(&mut self, lane: usize, slots: [u64; 2], least_credit: &mut usize) {
        let first = self.outputs[0].lane;
        let output = &mut self.outputs[lane - first];
        let was_least = output.credit() == *least_credit;
        (0..2).for_each(|class| output.credit[class] += slots[class] as i64);
        if was_least {
            *least_credit = self.least_credit();
        }
    }

    pub fn outlooks(&self) -> impl Iterator<Item = (usize, Outlook)> {
        self.outputs.iter().map(|output| (output.lane, output.outlook))
    }

    pub fn jump(&mut self, clocks: &[Stamp]) {
        self.outputs.iter_mut().for_each(|output| output.promised = output.promised.max(clocks[output.lane]));
    }

    /// Posts the batches and null messages that are worth sending. After a stall, no message is left behind.
    #[inline]
    pub fn flush(&mut self, turn: &mut Turn<'_>, nulls: &mut NullBudget) -> Result<(), FaultKind> {
        let mut nulls_spent = 0;
        for (index, output) in self.outputs.iter_mut().enumerate() {
            let lane = &turn.layout.lanes[output.lane];
            output.outlook = outlook(lane, turn);
            output.silence = output.silence.saturating_add(turn.events);
            let waiting = output.slots[0] + output.slots[1];
            if waiting > 0 && (0..2).any(|class| output.credit[class] <= output.allowance.overdrawn_at[class]) {
                return Err(FaultKind::OverRoom { to: lane.ends.1 });
            }
            let can_wait = || {
                !turn.is_stalled
                    && output.is_remote
                    && turn.mailbox.transport.should_gather(lane.to_node, lane.on_cycle)
            };
            let has_advanced = output.outlook.floor > output.promised && !can_wait();
            let is_worthwhile = if waiting > 0 {
                has_advanced || turn.is_stalled || waiting >= FULL_BATCH || output.allowance.sends_singly
            } else {
                let may_try = has_advanced && !(lane.on_cycle && nulls.is_spent());
                may_try && turn.flows.of(lane).wants_null(&output.offer(lane, turn))
            };
            if !is_worthwhile {
                continue;
            }
            if lane.on_cycle && turn.events == 0 {
                let gains_time = output.outlook.floor.time > output.promised.time;
                nulls_spent = nulls_spent.max(if gains_time { 1 } else { NullBudget::OF_DEPTH });
            }
            let messages = output.post(lane.to_node, 2 * index, turn);
            if output.is_remote {
                turn.meter.sent(messages as u64);
            }
        }
        nulls.spend(nulls_spent);
        Ok(())
    }
}

impl Output {
    /// Of the class that has least.
    fn credit(&self) -> usize {
        self.credit[0].min(self.credit[1]).max(0) as usize
    }

    /// Gives the slots that a message takes whose size calls for several.
    #[cold]
    fn note_large(&mut self, key: Key, slots: u64) -> u64 {
        if self.allowance.sends_singly {
            self.large.push((key.unmarked(), slots));
        }
        if self.allowance.counts_size { slots } else { 1 }
    }

    fn offer<'a>(&self, lane: &'a Lane, turn: &'a Turn<'_>) -> NullOffer<'a> {
        NullOffer {
            lane,
            promise: self.outlook.floor,
            promised: self.promised,
            furthest: self.furthest,
            store: turn.store,
            silence: self.silence,
            is_stalled: turn.is_stalled,
            is_congested: self.is_remote && turn.mailbox.transport.is_congested(lane.to_node),
        }
    }

    /// Posts what waits in `first_batch` and the next, or else a null message. Gives the number of messages.
    /// Only the last packet carries the new promise, because the messages of the others may lie below it.
    fn post(&mut self, to_node: usize, first_batch: usize, turn: &mut Turn<'_>) -> usize {
        let (mut last, mut messages) = (None, 0);
        let (lane, earlier, sent_at) = (self.lane, self.promised, turn.reached);
        for class in 0..2 {
            let slots = mem::take(&mut self.slots[class]);
            if slots == 0 {
                continue;
            }
            let events = turn.store.take_batch(first_batch + class, turn.mailbox.spare());
            messages += events.len();
            let whole = Batch { lane, events, slots, class, promise: earlier, sent_at };
            let (whole, singles) =
                if self.allowance.sends_singly { (None, self.split(whole, turn)) } else { (Some(whole), Vec::new()) };
            for batch in whole.into_iter().chain(singles) {
                last.replace(batch).into_iter().for_each(|batch| turn.mailbox.post(to_node, Packet::Batch(batch)));
            }
        }
        self.large.clear();
        (self.promised, self.silence) = (self.outlook.floor.max(earlier), 0);
        let last = last.unwrap_or(Batch { sent_at, ..Batch::null(lane, earlier) });
        turn.mailbox.post(to_node, Packet::Batch(Batch { promise: self.promised, ..last }));
        messages
    }

    /// A batch for each message, in the order of their keys.
    fn split(&mut self, mut whole: Batch, turn: &mut Turn<'_>) -> Vec<Batch> {
        self.large.sort_unstable();
        let mut singles = Vec::new();
        while !whole.events.is_empty() {
            let mut events = turn.mailbox.spare();
            whole.events.move_last(1, &mut events);
            let key = events.header(0).key();
            self.furthest = self.furthest.max(Some(key.stamp));
            let found = self.large.binary_search_by_key(&key.unmarked(), |&(key, _)| key);
            singles.push(Batch { events, slots: found.map_or(1, |found| self.large[found].1), ..whole });
        }
        turn.mailbox.recycle(whole.events);
        singles.sort_by_cached_key(|single| single.events.header(0).key());
        singles
    }
}
