//! Sending on lanes: credit, batches, and when a null message is worth sending.

use super::{NullBudget, Turn};
use crate::{
    engine::parallel::{
        flow::{Allowance, Flows, NullOffer},
        layout::{Lane, Layout},
        mailbox::Mailbox,
        measure::Meter,
        packet::{Batch, Packet},
        standstill::Outlook,
        timeline::promise::outlook,
    },
    lp::{Event, FaultKind, Key, Stamp, Time},
};
use std::mem;

/// A batch this long leaves even without a new promise.
const FULL_BATCH: usize = 256;

struct Output<M> {
    lane: usize,
    /// The timeline to which it leads.
    target: u32,
    is_remote: bool,
    allowance: Allowance,
    /// By class, the messages that have yet to leave.
    batches: [Vec<Event<M>>; 2],
    /// The slots that each of them takes, if they leave singly and any takes more than one.
    large: Vec<(Key, u64)>,
    /// By class, the slots that they take together.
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

pub struct OnLanes<M> {
    /// Sorted by the timeline to which they lead.
    outputs: Vec<Output<M>>,
    /// The least credit of any.
    pub least_credit: usize,
}

impl<M> OnLanes<M> {
    /// `clocks` and `charges`, the credit that is in use already, go by lane.
    pub fn new(timeline: usize, layout: &Layout, flows: &Flows, clocks: &[Stamp], charges: &[[u64; 2]]) -> OnLanes<M> {
        let output = |id: usize| {
            let lane = &layout.lanes[id];
            let allowance = flows.of(lane).allowance(lane, layout.lanes_into[lane.to_node]);
            Output {
                lane: id,
                target: lane.to as u32,
                is_remote: lane.is_remote(),
                allowance,
                batches: [Vec::new(), Vec::new()],
                large: Vec::new(),
                slots: [0; 2],
                credit: [0, 1].map(|class| allowance.credit[class] - charges[id][class] as i64),
                promised: clocks[id],
                outlook: Outlook { floor: clocks[id], delay: lane.lookahead },
                furthest: None,
                silence: 0,
            }
        };
        let outputs: Vec<_> = layout.timelines[timeline].lanes_out.clone().map(output).collect();
        OnLanes { least_credit: least_credit(&outputs), outputs }
    }

    /// Adds an event to the batch for the timeline `target`.
    #[inline(always)]
    pub fn put(&mut self, target: u32, mut event: Event<M>, class: usize, slots: u64) {
        let found = self.outputs.partition_point(|output| output.target < target);
        let output = &mut self.outputs[found];
        if output.is_remote {
            event.serial.mark_remote();
        }
        let slots = if slots > 1 { output.note_large(&event, slots) } else { 1 };
        output.batches[class].push(event);
        output.slots[class] += slots;
        output.credit[class] -= slots as i64;
        self.least_credit = self.least_credit.min(output.credit[class].max(0) as usize);
    }

    pub fn refund(&mut self, lane: usize, slots: [u64; 2]) {
        let first = self.outputs[0].lane;
        let output = &mut self.outputs[lane - first];
        let was_least = output.credit() == self.least_credit;
        (0..2).for_each(|class| output.credit[class] += slots[class] as i64);
        if was_least {
            self.least_credit = least_credit(&self.outputs);
        }
    }

    /// The least lookahead, promises included, of the lanes to other nodes that lie on a cycle.
    pub fn cyclic_lookahead(&self, layout: &Layout) -> Option<Time> {
        let cyclic = self.outputs.iter().filter(|output| output.is_remote && layout.lanes[output.lane].on_cycle);
        cyclic.map(|output| output.outlook.delay).min()
    }

    /// In the order of the lanes.
    pub fn outlooks(&self) -> impl Iterator<Item = Outlook> {
        self.outputs.iter().map(|output| output.outlook)
    }

    /// The messages that have yet to leave, each with the timeline that it is for.
    pub fn unsent(&self) -> impl Iterator<Item = (&Event<M>, usize)> {
        self.outputs
            .iter()
            .flat_map(|output| output.batches.iter().flatten().map(|event| (event, output.target as usize)))
    }

    pub fn into_unsent(self) -> impl Iterator<Item = (Event<M>, usize)> {
        self.outputs.into_iter().flat_map(|Output { batches, target, .. }| {
            batches.into_iter().flatten().map(move |event| (event, target as usize))
        })
    }

    pub fn jump(&mut self, clocks: &[Stamp]) {
        self.outputs.iter_mut().for_each(|output| output.promised = output.promised.max(clocks[output.lane]));
    }

    /// Posts the batches and null messages that are worth sending. After a stall, no message is left behind.
    #[inline]
    pub fn flush<P>(
        &mut self,
        turn: &Turn<'_, P>,
        nulls: &mut NullBudget,
        layout: &Layout,
        flows: &Flows,
        mailbox: &mut Mailbox<M>,
        meter: &mut Meter,
    ) -> Result<(), FaultKind> {
        let mut nulls_spent = 0;
        for output in &mut self.outputs {
            let lane = &layout.lanes[output.lane];
            output.outlook = outlook(lane, turn.bound, turn.residents, turn.is_stalled);
            output.silence = output.silence.saturating_add(turn.events);
            let waiting = output.waiting();
            if waiting > 0 && (0..2).any(|class| output.credit[class] <= output.allowance.overdrawn_at[class]) {
                return Err(FaultKind::OverRoom { to: lane.ends.1 });
            }
            let can_wait =
                || !turn.is_stalled && output.is_remote && mailbox.transport.should_gather(lane.to_node, lane.on_cycle);
            let has_advanced = output.outlook.floor > output.promised && !can_wait();
            let is_worthwhile = if waiting > 0 {
                has_advanced || turn.is_stalled || waiting >= FULL_BATCH || output.allowance.sends_singly
            } else {
                let may_try = has_advanced && !(lane.on_cycle && nulls.is_spent());
                may_try && flows.of(lane).wants_null(&output.offer(lane, turn, mailbox))
            };
            if !is_worthwhile {
                continue;
            }
            if lane.on_cycle && turn.events == 0 {
                let gains_time = output.outlook.floor.time > output.promised.time;
                nulls_spent = nulls_spent.max(if gains_time { 1 } else { NullBudget::OF_DEPTH });
            }
            if output.is_remote {
                meter.sent(waiting as u64);
            }
            output.post(lane.to_node, turn.reached, mailbox);
        }
        nulls.spend(nulls_spent);
        Ok(())
    }
}

impl<M> Default for OnLanes<M> {
    fn default() -> OnLanes<M> {
        OnLanes { outputs: Vec::new(), least_credit: usize::MAX }
    }
}

fn least_credit<M>(outputs: &[Output<M>]) -> usize {
    outputs.iter().map(Output::credit).min().unwrap_or(usize::MAX)
}

impl<M> Output<M> {
    /// Of the class that has least.
    fn credit(&self) -> usize {
        self.credit[0].min(self.credit[1]).max(0) as usize
    }

    fn waiting(&self) -> usize {
        self.batches[0].len() + self.batches[1].len()
    }

    /// Gives the slots that a message takes whose size calls for several.
    #[cold]
    fn note_large(&mut self, event: &Event<M>, slots: u64) -> u64 {
        if self.allowance.sends_singly {
            self.large.push((event.key(), slots));
        }
        if self.allowance.counts_size { slots } else { 1 }
    }

    fn offer<'a, P>(&self, lane: &'a Lane, turn: &Turn<'_, P>, mailbox: &Mailbox<M>) -> NullOffer<'a> {
        NullOffer {
            lane,
            promise: self.outlook.floor,
            promised: self.promised,
            furthest: self.furthest,
            current: turn.current,
            silence: self.silence,
            is_stalled: turn.is_stalled,
            is_congested: self.is_remote && mailbox.transport.is_congested(lane.to_node),
        }
    }

    /// Only the last packet carries the new promise, because the messages of the others may lie below it.
    fn post(&mut self, to_node: usize, sent_at: Stamp, mailbox: &mut Mailbox<M>) {
        let (lane, earlier) = (self.lane, self.promised);
        let promise = self.outlook.floor.max(earlier);
        (self.promised, self.silence) = (promise, 0);
        let mut left = self.waiting();
        let is_null = left == 0;
        let mut send = |mailbox: &mut Mailbox<M>, events: Vec<Event<M>>, class, slots| {
            left -= events.len();
            let promise = if left == 0 { promise } else { earlier };
            mailbox.post(to_node, Packet::Batch(Batch { lane, events, slots, class, promise, sent_at }));
        };
        if is_null {
            return send(mailbox, Vec::new(), 0, 1);
        }
        self.large.sort_unstable();
        for (class, batch) in self.batches.iter_mut().enumerate().filter(|(_, batch)| !batch.is_empty()) {
            let slots = mem::take(&mut self.slots[class]);
            if !self.allowance.sends_singly {
                let events = mem::replace(batch, mailbox.spare());
                send(mailbox, events, class, slots);
                continue;
            }
            batch.sort_unstable();
            for event in batch.drain(..) {
                self.furthest = self.furthest.max(Some(event.stamp()));
                let found = self.large.binary_search_by_key(&event.key(), |&(key, _)| key);
                let mut alone = mailbox.spare();
                alone.push(event);
                send(mailbox, alone, class, found.map_or(1, |found| self.large[found].1));
            }
        }
        self.large.clear();
    }
}
