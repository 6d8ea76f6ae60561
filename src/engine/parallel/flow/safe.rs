//! `safe` flow: a sender may be only a buffer ahead of its receiver.
//!
//! A node's buffer is shared out equally among the lanes that lead into it, as credit. The receiver returns a batch's
//! credit once it has got as far as the sender had when it sent it. From then on the batch's messages would be pending in
//! the reference engine too, so they are the model's own memory and no backlog.
//!
//! **Why it cannot hang.** Every clock reaches the stamp of the hindmost timeline, so all that one's credit comes back.

use super::{Allowance, Arrival, Discipline, FlowControl, Occupant};
use crate::engine::parallel::layout::Lane;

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
    fn discipline(&self) -> Discipline {
        Discipline::default()
    }

    fn local_buffer(&self) -> usize {
        self.buffer
    }

    fn allowance(&self, _: &Lane, sharers: usize) -> Allowance {
        let share = (self.buffer / sharers).clamp(1, UNLIMITED as usize) as u64;
        Allowance {
            credit: [share as i64; 2],
            overdrawn_at: [i64::MIN; 2],
            return_at: (share / 4).clamp(1, 1024),
            counts_size: true,
            sends_singly: false,
        }
    }

    fn occupants(&self, arrival: &Arrival<'_>, occupy: &mut dyn FnMut(Occupant)) {
        if arrival.whole.messages > 0 {
            occupy(arrival.whole);
        }
    }
}
