//! The part of a hand-over that crosses between ranks.

use super::gateway::{Failed, Gateway, Recipient};
use crate::{
    engine::parallel::{
        control::{Border, Table, Transfer},
        flow::Occupant,
    },
    lp::{Codec, Process, Stamp},
};
use serde::{Deserialize, Serialize};
use std::{mem, sync::Arc};

/// What one rank tells another. For each transfer that it lists, one frame with LPs and events follows.
#[derive(Serialize, Deserialize)]
struct Manifest {
    earliest: Vec<(usize, Stamp)>,
    charges: Vec<(usize, [u64; 2])>,
    stop: Stamp,
    transfers: Vec<Listing>,
}

#[derive(Serialize, Deserialize)]
struct Listing {
    node: usize,
    timeline: usize,
    occupants: Vec<Occupant>,
}

pub struct MpiBorder<P: Process> {
    pub gateway: Arc<Gateway>,
    pub codec: Codec<P>,
    pub nodes_per_rank: usize,
}

impl<P: Process> MpiBorder<P> {
    fn export(&self, rank: usize, table: &mut Table) -> Result<(), Failed> {
        let (mut transfers, mut frames) = (Vec::new(), Vec::new());
        for node in rank * self.nodes_per_rank..(rank + 1) * self.nodes_per_rank {
            for (timeline, mut transfer) in mem::take(&mut table.transfers[node]) {
                let mut bytes = Vec::new();
                let written = self.codec.write_residents(&*transfer.residents(), &mut bytes);
                let written = written.and_then(|()| self.codec.write_events(transfer.events.typed(), &mut bytes));
                written.map_err(|error| self.gateway.fail_to_carry(error))?;
                transfers.push(Listing { node, timeline, occupants: transfer.occupants });
                frames.push(bytes);
            }
        }
        let (earliest, charges) = (table.earliest.clone(), table.charges.clone());
        self.gateway.tell(rank, Recipient::Direct, &Manifest { earliest, charges, stop: table.stop, transfers });
        frames.into_iter().for_each(|bytes| self.gateway.send(rank, Recipient::Direct, bytes));
        Ok(())
    }

    fn import(&self, rank: usize, table: &mut Table) -> Result<(), Failed> {
        let Manifest { earliest, charges, stop, transfers } = self.gateway.hear(rank)?;
        table.earliest.extend(earliest);
        table.charges.extend(charges);
        table.stop = table.stop.min(stop);
        for Listing { node, timeline, occupants } in transfers {
            let (bytes, mut transfer) = (self.gateway.receive(rank)?, Transfer::default());
            transfer.occupants = occupants;
            let input = &mut &bytes[..];
            let read = self.codec.read_residents(input, transfer.residents());
            let read = read.and_then(|()| self.codec.read_events(input, transfer.events.typed()));
            read.map_err(|error| self.gateway.fail_to_carry(error))?;
            table.transfers[node].push((timeline, transfer));
        }
        Ok(())
    }
}

impl<P: Process> Border for MpiBorder<P> {
    fn await_packets(&self) -> bool {
        self.gateway.all_to_all(|_| Vec::new()).is_ok()
    }

    fn swap(&self, table: &mut Table) -> bool {
        let gateway = &self.gateway;
        let exported = gateway.others().try_for_each(|rank| self.export(rank, table));
        let imported = exported.and_then(|()| gateway.others().try_for_each(|rank| self.import(rank, table)));
        imported.and_then(|()| gateway.others().try_for_each(|rank| gateway.await_room(rank))).is_ok()
    }
}
