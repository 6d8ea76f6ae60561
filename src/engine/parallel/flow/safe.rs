//! `safe` flow: a sender may be only a buffer ahead of its receiver.
//!
//! A node's buffer is shared out equally among the lanes that lead into it, as credit. The receiver returns a batch's
//! credit once it has got as far as the sender had when it sent it. From then on the batch's messages would be pending in
//! the reference engine too, so they are the model's own memory and no backlog.
//!
//! **Why it cannot hang.** Every clock reaches the stamp of the hindmost timeline, so all that one's credit comes back.

use super::{Allowance, Arrival, FlowControl, Moving, Occupant};
use crate::{
    engine::parallel::layout::Lane,
    lp::{Key, Stamp, Time},
};

/// Credit enough for any run.
pub(super) const UNLIMITED: i64 = i64::MAX / 2;

pub struct Safe {
    buffer: usize,
}

impl Safe {
    pub fn new(buffer: usize) -> Safe {
        Safe { buffer }
    }
}

impl FlowControl for Safe {
    fn local_buffer(&self) -> usize {
        self.buffer
    }

    fn allowance(&self, lane: &Lane, sharers: usize) -> Allowance {
        let share = (self.buffer / sharers).clamp(1, UNLIMITED as usize) as u64;
        Allowance {
            credit: [share as i64; 2],
            overdrawn_at: [i64::MIN; 2],
            // The bus holds senders back by its inboxes, and needs no credit.
            return_at: if lane.is_bus { u64::MAX } else { (share / 4).clamp(1, 1024) },
            counts_size: true,
            sends_singly: false,
            frees_on_execution: false,
        }
    }

    fn occupants(&self, arrival: &Arrival<'_>, occupy: &mut dyn FnMut(Occupant)) {
        if arrival.whole.messages > 0 {
            occupy(arrival.whole);
        }
    }

    fn reordering(&self, independent: Time) -> Time {
        independent
    }

    /// Credit stays in use if its lane is still there.
    fn carry_over(&self, occupant: Occupant, moving: &mut Moving<'_, '_>) {
        let (fates, new) = (&moving.transition.fates, &moving.transition.layout);
        let (fate, sender) =
            (&fates[moving.timeline], moving.old_lane(&occupant).map(|lane| moving.old.lanes[lane].from));
        let ends = sender.and_then(|sender| fates[sender].successor).zip(fate.successor);
        let lane = ends.and_then(|(from, to)| new.lane_between(from, to));
        lane.into_iter().for_each(|lane| moving.contribution.charge(lane, occupant));
        // If an LP has left, its messages may have gone with it.
        if lane.is_none() || !fate.is_kept || !fate.leaving.is_empty() {
            moving.backlog.add(occupant.slots, occupant.until.stamp);
        }
    }

    /// The sender may have gained an LP that is further behind, and the hindmost must never lack credit.
    fn in_use_after_move(&self, until: Key, sender_bound: Stamp) -> Key {
        until.min(Key::before(sender_bound))
    }
}
