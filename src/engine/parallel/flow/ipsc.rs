//! `ipsc` flow: as on the Intel iPSC, all senders share one [pool](super::pool) of slots per node.
//!
//! Every message, null or real, takes a slot from when it is sent until it is consumed. A sender that meets a full pool
//! stops in the send, and executes nothing meanwhile. That can [hang](super::hang) the machine.

use super::{
    Allowance, Arrival, Claim, Deadlock, FlowControl, Moving, NullOffer, Occupant, Space, TurnOrder, hang, pool::Pool,
    safe::UNLIMITED,
};
use crate::{
    engine::{
        ending::Ending,
        parallel::layout::{Lane, Senders},
    },
    host::Signals,
    lp::{Key, Stamp},
    machine::Machine,
};
use std::time::Duration;

/// The events after which a lane that has been silent gets a null message.
const LONGEST_SILENCE: u32 = 32;

pub struct Ipsc {
    /// By node.
    pools: Vec<Pool>,
    capacity: usize,
    /// How long a refused message interrupts its receiver.
    refusal_cost: Duration,
}

impl Ipsc {
    pub fn new(machine: &Machine) -> Ipsc {
        let pools = (0..machine.node_count()).map(|_| Pool::new(machine.buffer as u64)).collect();
        Ipsc { pools, capacity: machine.buffer, refusal_cost: machine.full_buffer_cost.0 }
    }
}

impl FlowControl for Ipsc {
    fn events_per_turn(&self) -> u32 {
        1
    }

    fn turn_order(&self) -> TurnOrder {
        TurnOrder::DownstreamFirst
    }

    fn allowance(&self, _: &Lane, _: usize) -> Allowance {
        let (credit, overdrawn_at) = ([UNLIMITED; 2], [i64::MIN; 2]);
        Allowance {
            credit,
            overdrawn_at,
            return_at: u64::MAX,
            counts_size: true,
            sends_singly: true,
            frees_on_execution: true,
        }
    }

    /// A null message takes a slot here, so it goes only where and when an LP's own would.
    fn wants_null(&self, offer: &NullOffer<'_>) -> bool {
        let is_needed =
            offer.lane.feeds_merge || offer.furthest >= Some(offer.promised) || offer.promise == Stamp::NEVER;
        let sender_has_run = match &offer.lane.senders {
            Senders::Listed(senders) => {
                senders.binary_search_by_key(&offer.store.current(), |sender| sender.0 as usize).is_ok()
            }
            Senders::All(_) => false,
        };
        is_needed && (offer.is_stalled || sender_has_run || offer.silence >= LONGEST_SILENCE)
    }

    fn occupants(&self, arrival: &Arrival<'_>, occupy: &mut dyn FnMut(Occupant)) {
        let whole = Occupant { space: Space::Pool, ..arrival.whole };
        let (until, ends) = match whole.messages {
            0 => (Key::before(arrival.promise), whole.ends),
            _ => (arrival.message)(0),
        };
        occupy(Occupant { until, ends, ..whole });
    }

    fn pool_size(&self) -> Option<usize> {
        Some(self.capacity)
    }

    fn claim(&self, from: usize, to: usize, slots: u64) -> Claim {
        self.pools[to].claim(from, slots)
    }

    fn withdraw(&self, from: usize, to: usize) -> bool {
        self.pools[to].withdraw(from)
    }

    fn release(&self, node: usize, slots: u64, signals: &Signals) {
        self.pools[node].release(slots, |sender| signals.of(sender).raise());
    }

    /// A slot follows its LP, if the new pool has room.
    fn carry_over(&self, occupant: Occupant, moving: &mut Moving<'_, '_>) {
        // After the hand-over, each lane sends its latest null message again. The old one gives up its slot, or every move
        // would leave one more of them in the pool.
        let is_renewed = occupant.messages == 0 && moving.null_links.insert(occupant.ends);
        let (new, receiver) = (&moving.transition.layout, occupant.ends.1);
        let node = new.homes[receiver.index()];
        if is_renewed || node != moving.node {
            self.release(moving.node, occupant.slots, moving.signals);
        }
        if !is_renewed && (node == moving.node || self.pools[node].try_claim(occupant.slots)) {
            moving.contribution.transfers[new.timeline_of(receiver)].occupants.push(occupant);
        } else if occupant.messages > 0 {
            moving.backlog.add(occupant.slots, occupant.until.stamp);
        }
    }

    fn interruptions(&self, node: usize) -> Duration {
        if self.refusal_cost.is_zero() { Duration::ZERO } else { self.refusal_cost * self.pools[node].take_refusals() }
    }

    fn explain(&self, deadlock: &Deadlock<'_>) -> Option<Ending> {
        hang::tell(deadlock, &self.pools, self.capacity as u64).map(|hang| Ending::Hung(Box::new(hang)))
    }
}
