//! What becomes of the buffer space that is in use when LPs move.
//!
//! A move must not grant fresh credit for nothing, or frequent moves would unbound the buffer. So credit that is in use
//! stays in use if its lane is still there, and a slot of a pool follows its LP. What cannot be accounted for in that way
//! is reported as a [`Backlog`], and the coordinator lets that drain before it can grow large.

use super::Node;
use crate::{
    engine::parallel::{
        exchange::Contribution,
        flow::{Occupant, Space},
        layout::{Layout, Transition},
        replies::Backlog,
        timeline::Timeline,
    },
    lp::{Event, Key, LpId, Process, Stamp},
};
use std::{cmp::Reverse, collections::BTreeSet};

impl<P: Process> Node<P> {
    /// Hands on the occupants of a timeline of the old layout.
    pub(super) fn pass_on_occupants(
        &self,
        timeline: &Timeline<P>,
        transition: &Transition,
        contribution: &mut Contribution<'_, P>,
        backlog: &mut Backlog,
    ) {
        let (shared, new) = (&*self.shared, &*transition.layout);
        let (flow, fate) = (&shared.flows.remote, &transition.fates[timeline.id]);
        let mut occupants: Vec<Occupant> = timeline.inputs.occupants().collect();
        occupants.sort_unstable_by_key(|occupant| Reverse(occupant.until));
        let mut renewed = BTreeSet::new();
        for occupant in occupants {
            if occupant.space == Space::Inbox {
                backlog.add(occupant.slots, occupant.until.stamp);
                continue;
            }
            let Space::Credit(input) = occupant.space else {
                // After the hand-over, each lane sends its latest null message again. The old one gives up its slot, or
                // every move would leave one more of them in the pool.
                let is_renewed = occupant.messages == 0 && renewed.insert(occupant.ends);
                let node = new.homes[occupant.ends.1.index()];
                if is_renewed || node != self.id {
                    flow.release(self.id, occupant.slots, &shared.control.signals);
                }
                if !is_renewed && (node == self.id || flow.rehouse(node, occupant.slots)) {
                    contribution.transfers[new.timeline_of(occupant.ends.1)].occupants.push(occupant);
                } else if occupant.messages > 0 {
                    backlog.add(occupant.slots, occupant.until.stamp);
                }
                continue;
            };
            if shared.discipline.moves_at_common_time {
                continue;
            }
            let sender = self.layout.lanes[self.layout.timelines[timeline.id].lanes_in[input]].from;
            let ends = transition.fates[sender].successor.zip(fate.successor);
            let lane = ends.and_then(|(from, to)| new.lane_between(from, to));
            if let Some(lane) = lane {
                contribution.charge(lane, occupant.class, occupant.slots);
                let space = Space::Credit(new.lanes[lane].input);
                contribution.transfers[new.lanes[lane].to].occupants.push(Occupant { space, ..occupant });
            }
            // If an LP has left, its messages may have gone with it.
            if lane.is_none() || !fate.is_kept || !fate.leaving.is_empty() {
                backlog.add(occupant.slots, occupant.until.stamp);
            }
        }
    }

    /// Takes in an occupant of a timeline of the new layout. `bounds` go by timeline.
    pub(super) fn take_in_occupant(
        &mut self,
        slot: usize,
        mut occupant: Occupant,
        bounds: &[Stamp],
        backlog: &mut Backlog,
    ) {
        let timeline = &mut self.timelines[slot];
        if let Space::Credit(input) = occupant.space
            && !self.shared.discipline.moves_at_common_time
        {
            // The sender may have gained an LP that is further behind, and the hindmost must never lack credit.
            let sender = self.layout.lanes[self.layout.timelines[timeline.id].lanes_in[input]].from;
            if occupant.until.stamp > bounds[sender] {
                backlog.add(occupant.slots, occupant.until.stamp);
                occupant.until = Key::before(bounds[sender]);
            }
        }
        timeline.inputs.occupy(occupant, &mut self.meter);
    }

    /// Charges each pending message that has a class to its lane in the new layout, if that is between nodes.
    pub(super) fn charge_by_class(&self, contribution: &mut Contribution<'_, P>) {
        let new = contribution.layout;
        self.visit_pending(&mut |event, to| {
            if let Some((class, id)) = event.serial.class().zip(remote_lane(new, event, to)) {
                contribution.charge(id, class, 1);
                contribution.transfers[new.lanes[id].to].occupants.push(Occupant {
                    until: event.key(),
                    space: Space::Credit(new.lanes[id].input),
                    messages: 1,
                    slots: 1,
                    class,
                    is_remote: true,
                    ends: (event.from, to),
                    since: self.meter.now(),
                });
            }
        });
    }
}

fn remote_lane<M>(layout: &Layout, event: &Event<M>, to: LpId) -> Option<usize> {
    let lane = layout.lane_between(layout.timeline_of(event.from), layout.timeline_of(to));
    lane.filter(|&lane| layout.lanes[lane].is_remote())
}
