//! Where nodes leave LPs and events for each other in a hand-over, and agree on the clocks with which all go on.

use super::standstill::{Settled, Standstill};
use crate::{
    engine::parallel::{
        flow::{Occupant, Space},
        layout::{Lane, Layout},
        store::Events,
    },
    host::sync::Mutex,
    lp::{Event, LpId, Process, Resident, Stamp},
};
use std::{any::Any, collections::BTreeMap, mem, sync::Arc};

/// What one timeline of the new layout gains.
#[derive(Default)]
pub struct Transfer {
    residents: Option<Box<dyn Any + Send>>,
    /// Addressed by their LPs' new indices.
    pub events: Events,
    /// The holders of buffer space.
    pub occupants: Vec<Occupant>,
}

impl Transfer {
    /// All LPs of a run have one type, which `P` must be.
    pub fn residents<P: Process>(&mut self) -> &mut Vec<Resident<P>> {
        let residents = self.residents.get_or_insert_with(|| Box::new(Vec::<Resident<P>>::new()));
        residents.downcast_mut().expect("a run has one type of LP")
    }
}

/// All that one node brings to a hand-over. Timelines and lanes are those of the new layout.
pub struct Contribution<'a> {
    pub layout: &'a Layout,
    /// By timeline.
    pub transfers: Vec<Transfer>,
    /// By timeline, a stamp that none of this node's events for it is below.
    pub earliest: Vec<Stamp>,
    /// By lane, the credit of each class that is in use.
    pub charges: BTreeMap<usize, [u64; 2]>,
    pub stop: Stamp,
}

impl<'a> Contribution<'a> {
    pub fn new(layout: &'a Layout) -> Contribution<'a> {
        Contribution {
            layout,
            transfers: layout.timelines.iter().map(|_| Transfer::default()).collect(),
            earliest: vec![Stamp::NEVER; layout.timelines.len()],
            charges: BTreeMap::new(),
            stop: Stamp::NEVER,
        }
    }

    #[inline]
    pub fn add_event<M: Send + 'static>(&mut self, to: LpId, mut event: Event<M>) {
        let place = self.layout.places[to.index()];
        let timeline = place.timeline as usize;
        event.to = place.index;
        self.earliest[timeline] = self.earliest[timeline].min(event.stamp());
        self.transfers[timeline].events.typed().push(event);
    }

    pub fn add_resident<P: Process>(&mut self, resident: Resident<P>) {
        self.transfers[self.layout.timeline_of(resident.ledger.id)].residents().push(resident);
    }

    /// Puts `occupant` on the credit of `lane`.
    pub fn charge(&mut self, lane: usize, occupant: Occupant) {
        let Lane { to, input, .. } = self.layout.lanes[lane];
        self.charges.entry(lane).or_default()[occupant.class] += occupant.slots;
        self.transfers[to].occupants.push(Occupant { space: Space::Credit(input), ..occupant });
    }
}

/// What follows from all contributions together.
pub struct Agreement {
    pub settled: Settled,
    /// By lane.
    pub charges: Vec<[u64; 2]>,
    pub stop: Stamp,
}

/// All deposits so far.
pub struct Table {
    /// By node, each with the timeline that it is for.
    pub transfers: Vec<Vec<(usize, Transfer)>>,
    pub earliest: Vec<(usize, Stamp)>,
    pub charges: Vec<(usize, [u64; 2])>,
    pub stop: Stamp,
    agreement: Option<Arc<Agreement>>,
}

/// The way to the nodes of other processes. Each call gives `false` if the run has failed.
pub trait Border: Send + Sync {
    /// Waits until those nodes have paused too, and all that they have sent here has arrived.
    fn await_packets(&self) -> bool;

    /// Sends them what is for them, and adds their own deposits.
    fn swap(&self, table: &mut Table) -> bool;
}

pub struct Exchange {
    table: Mutex<Table>,
    border: Option<Box<dyn Border>>,
}

impl Exchange {
    pub fn new(nodes: usize, border: Option<Box<dyn Border>>) -> Exchange {
        let (transfers, earliest, charges) = ((0..nodes).map(|_| Vec::new()).collect(), Vec::new(), Vec::new());
        Exchange {
            table: Mutex::new(Table { transfers, earliest, charges, stop: Stamp::NEVER, agreement: None }),
            border,
        }
    }

    pub fn await_packets(&self) -> bool {
        self.border.as_ref().is_none_or(|border| border.await_packets())
    }

    pub fn deposit(&self, contribution: Contribution<'_>) {
        let Contribution { layout, transfers, earliest, charges, stop } = contribution;
        let mut table = self.table.lock();
        for (timeline, transfer) in transfers.into_iter().enumerate() {
            if !(transfer.residents.is_none() && transfer.events.is_empty() && transfer.occupants.is_empty()) {
                table.transfers[layout.timelines[timeline].node].push((timeline, transfer));
            }
        }
        table.earliest.extend(earliest.into_iter().enumerate().filter(|&(_, stamp)| stamp < Stamp::NEVER));
        table.charges.extend(charges);
        table.stop = table.stop.min(stop);
    }

    /// Works out the clocks, once for all nodes, when each has made its deposit. Gives the state that they start from.
    pub fn conclude(&self, layout: &Layout) -> Option<Standstill> {
        let (mut table, mut standstill) = (self.table.lock(), Standstill::new(layout));
        if self.border.as_ref().is_some_and(|border| !border.swap(&mut table)) {
            return None;
        }
        for (timeline, stamp) in table.earliest.drain(..) {
            standstill.pending[timeline] = standstill.pending[timeline].min(stamp);
        }
        let mut charges = vec![[0; 2]; layout.lanes.len()];
        for (lane, slots) in table.charges.drain(..) {
            (0..2).for_each(|class| charges[lane][class] += slots[class]);
        }
        table.agreement = Some(Arc::new(Agreement { settled: standstill.settle(layout), charges, stop: table.stop }));
        Some(standstill)
    }

    /// What is for `node`, once the hand-over has been concluded.
    pub fn collect(&self, node: usize) -> (Vec<(usize, Transfer)>, Arc<Agreement>) {
        let mut table = self.table.lock();
        let agreement = table.agreement.clone().expect("the last node at the barrier has concluded");
        (mem::take(&mut table.transfers[node]), agreement)
    }
}
