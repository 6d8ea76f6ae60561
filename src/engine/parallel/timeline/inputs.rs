//! The receiving end of a timeline's lanes: their clocks, and the messages that take up the node's buffer.

use crate::{
    engine::parallel::{
        flow::{Arrival, Flows, Occupant, Space},
        layout::Layout,
        measure::Meter,
        transport::{Batch, Mailbox, Packet},
    },
    lp::{Key, Stamp},
};
use std::{cmp::Reverse, collections::BinaryHeap, mem};

struct Input {
    lane: usize,
    from_node: usize,
    /// Credit goes back once this much is due.
    return_at: u64,
    /// Credit that is due to the sender, by class.
    freed: [u64; 2],
}

#[derive(Default)]
pub struct Inputs {
    inputs: Vec<Input>,
    /// A tournament tree. Its second half has each input's clock, and entry `i` is the lesser of `2i` and `2i + 1`.
    clocks: Vec<Stamp>,
    occupants: BinaryHeap<Reverse<Occupant>>,
    /// Some lane's space is freed as each message is executed.
    frees_on_execution: bool,
}

impl Inputs {
    /// All clocks are at zero.
    pub fn new(timeline: usize, layout: &Layout, flows: &Flows) -> Inputs {
        let mut frees_on_execution = false;
        let input = |&id: &usize| {
            let lane = &layout.lanes[id];
            let allowance = flows.of(lane).allowance(lane, layout.lanes_into[lane.to_node]);
            frees_on_execution |= allowance.frees_on_execution;
            Input { lane: id, from_node: lane.from_node, return_at: allowance.return_at, freed: [0; 2] }
        };
        let inputs: Vec<Input> = layout.timelines[timeline].lanes_in.iter().map(input).collect();
        Inputs { clocks: vec![Stamp::ZERO; 2 * inputs.len()], inputs, occupants: BinaryHeap::new(), frees_on_execution }
    }

    /// The safe time: the least of the clocks.
    #[inline]
    pub fn safe(&self) -> Stamp {
        self.clocks.get(1).copied().unwrap_or(Stamp::NEVER)
    }

    /// Each lane with its clock.
    pub fn clocks(&self) -> impl Iterator<Item = (usize, Stamp)> {
        self.inputs.iter().map(|input| input.lane).zip(self.clocks[self.inputs.len()..].iter().copied())
    }

    /// The lane with the least clock.
    pub fn slowest(&self) -> Option<usize> {
        let mut entry = 1;
        while entry < self.inputs.len() {
            entry = 2 * entry + usize::from(self.clocks[2 * entry] != self.clocks[entry]);
        }
        self.inputs.get(entry - self.inputs.len()).map(|input| input.lane)
    }

    /// Takes the clocks of a jump, which go by lane.
    pub fn jump(&mut self, clocks: &[Stamp]) {
        (0..self.inputs.len()).for_each(|input| self.raise(input, clocks[self.inputs[input].lane]));
    }

    #[inline]
    fn raise(&mut self, input: usize, mut clock: Stamp) {
        let mut entry = self.inputs.len() + input;
        while entry > 0 && clock > self.clocks[entry] {
            self.clocks[entry] = clock;
            clock = clock.min(self.clocks[entry ^ 1]);
            entry /= 2;
        }
    }

    /// Takes a batch's promise, and books its space. Its events are the caller's to queue.
    pub fn admit(&mut self, batch: &Batch, layout: &Layout, flows: &Flows, meter: &mut Meter) {
        let lane = &layout.lanes[batch.lane];
        self.raise(lane.input, batch.promise);
        let whole = Occupant {
            until: Key::before(batch.sent_at),
            space: Space::Credit(lane.input),
            messages: batch.events.len() as u64,
            slots: batch.slots,
            class: batch.class,
            is_remote: lane.is_remote(),
            ends: lane.ends,
            since: meter.now(),
        };
        let message = |position: usize| {
            let event = batch.events.header(position);
            (event.key(), (event.from, layout.timelines[lane.to].lps[event.to as usize]))
        };
        if lane.is_bus && whole.messages > 0 {
            // Many nodes' messages are mixed here. One of each batch soon shows who the senders are.
            meter.arrived(layout.homes[batch.events.header(0).from.index()], whole.messages);
        } else if whole.is_remote && !lane.is_bus {
            meter.arrived(lane.from_node, whole.messages);
        }
        let arrival = Arrival { whole, promise: batch.promise, message: &message };
        flows.of(lane).occupants(&arrival, &mut |occupant| self.occupy(occupant, meter));
    }

    pub fn occupy(&mut self, occupant: Occupant, meter: &mut Meter) {
        meter.occupy(&occupant);
        self.occupants.push(Reverse(occupant));
        // Other space may turn out to be free at once, and counts only if a turn leaves it in use.
        if self.frees_on_execution {
            meter.gauge_buffer();
        }
    }

    pub fn occupants(&self) -> impl Iterator<Item = Occupant> {
        self.occupants.iter().map(|Reverse(occupant)| *occupant)
    }

    /// Frees the space of what the timeline has `passed`, or has executed up to its `latest` event, and returns credit.
    /// Gives the number of pool slots freed.
    #[inline]
    pub fn release(&mut self, passed: Key, latest: Key, mailbox: &mut Mailbox, meter: &mut Meter) -> u64 {
        let (reached, mut pool_slots) = (if self.frees_on_execution { passed.max(latest) } else { passed }, 0);
        while let Some(&Reverse(occupant)) = self.occupants.peek().filter(|first| first.0.until <= reached) {
            self.occupants.pop();
            meter.vacate(&occupant);
            let Space::Credit(input) = occupant.space else {
                pool_slots += occupant.slots;
                continue;
            };
            let input = &mut self.inputs[input];
            input.freed[occupant.class] += occupant.slots;
            let more_follow = self
                .occupants
                .peek()
                .is_some_and(|Reverse(next)| next.until <= reached && next.space == occupant.space);
            if !more_follow && input.freed[0] + input.freed[1] >= input.return_at {
                mailbox.post(input.from_node, Packet::Credit { lane: input.lane, slots: mem::take(&mut input.freed) });
            }
        }
        pool_slots
    }
}
