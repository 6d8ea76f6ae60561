//! What becomes of the buffer space that is in use when LPs move.
//!
//! A move must not grant fresh credit for nothing, or frequent moves would unbound the buffer. So each flow carries what it
//! can over to the new layout. The rest is reported as a [`Backlog`], and the coordinator lets that drain before it can
//! grow large.

use super::{Flows, Occupant, Space};
use crate::{
    engine::parallel::{
        control::{Backlog, Contribution},
        layout::{Layout, Transition},
    },
    host::Signals,
    lp::LpId,
};
use std::{cmp::Reverse, collections::BTreeSet};

/// One node's part in a move.
pub struct Moving<'a, 'b> {
    pub node: usize,
    pub old: &'a Layout,
    pub transition: &'a Transition,
    pub signals: &'a Signals,
    pub contribution: &'a mut Contribution<'b>,
    pub backlog: &'a mut Backlog,
    /// The timeline of the old layout whose occupants are being carried over.
    pub timeline: usize,
    /// The links of which a null message has been met.
    pub null_links: BTreeSet<(LpId, LpId)>,
}

impl Moving<'_, '_> {
    pub fn carry_over(mut self, mut occupants: Vec<Occupant>, flows: &Flows) {
        occupants.sort_unstable_by_key(|occupant| Reverse(occupant.until));
        for occupant in occupants {
            let flow = self.old_lane(&occupant).map_or(&*flows.remote, |lane| flows.of(&self.old.lanes[lane]));
            flow.carry_over(occupant, &mut self);
        }
    }

    /// The lane on whose credit `occupant` came.
    pub(super) fn old_lane(&self, occupant: &Occupant) -> Option<usize> {
        let Space::Credit(input) = occupant.space else { return None };
        Some(self.old.timelines[self.timeline].lanes_in[input])
    }
}
