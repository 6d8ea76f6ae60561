//! A member's part in a run: it carries out the leader's commands until the run is finished.

use super::gateway::{Failed, Recipient};
use super::{
    Rank,
    member::Member,
    protocol::{Command, StepReport},
};
use crate::{
    engine::{
        log::EventLog,
        runner::{Runner, Running},
    },
    host,
    lp::{CheckedEncoder, Event, Process, Stamp, Unsavable, record::Pooled},
};
use std::{sync::Arc, time::Duration};

/// LPs and events go to the leader in frames of about this size.
const FRAME_BYTES: usize = 256 << 10;

/// Returns once the leader has finished the run, or the run has failed. The leader reports either.
pub fn serve<P: Process>(mut rank: Rank<P>) {
    while let Ok(true) = rank.gateway.hear(0).and_then(|command| rank.obey(command)) {}
    rank.gateway.flush();
}

impl<P: Process> Rank<P> {
    /// Tells whether more commands will follow.
    fn obey(&mut self, command: Command) -> Result<bool, Failed> {
        match command {
            Command::Change => self.take_changes()?,
            Command::Advance { limit, elapsed, are_clocks_stale } => {
                self.machine.nodes.are_clocks_stale = are_clocks_stale;
                self.advance(limit, elapsed)?;
            }
            Command::SendResidents => self.send_residents()?,
            Command::SendEvents => self.send_events()?,
            Command::Report => {
                let reports = self.machine.nodes.reports();
                self.gateway.tell(0, Recipient::Direct, &reports);
            }
            Command::Finish => return Ok(false),
        }
        Ok(true)
    }

    fn advance(&mut self, limit: Stamp, elapsed: Duration) -> Result<(), Failed> {
        let (shared, gateway, mut log) = (Arc::clone(&self.machine.nodes.shared), &self.gateway, EventLog::default());
        let cpu = host::process_time();
        let ending = self.machine.nodes.step(limit, elapsed, &mut log, &mut |coordinator, _| {
            Member::new(&shared, gateway, &mut coordinator.mover).run()
        });
        self.end_step(ending)?;
        let mut pooled = Pooled::default();
        self.machine.empty_pools(&mut pooled);
        let report = StepReport {
            totals: self.machine.totals(),
            has_pending: self.machine.has_pending(),
            cpu: host::process_time().saturating_sub(cpu),
            log: log.held,
            pooled,
        };
        self.gateway.tell(0, Recipient::Direct, &report);
        Ok(())
    }

    fn take_changes(&mut self) -> Result<(), Failed> {
        let (mut residents, mut events) = (Vec::new(), Vec::new());
        let read = self.codec.read_residents(&mut &self.gateway.receive(0)?[..], &mut residents);
        let bytes = self.gateway.receive(0)?;
        read.and_then(|()| self.codec.read_events(&mut &bytes[..], &mut events))
            .map_err(|error| self.gateway.fail_to_carry(error))?;
        for resident in residents {
            let lp = resident.ledger.id;
            *self.machine.resident_mut(lp) = resident;
        }
        events.into_iter().for_each(|event| self.machine.insert(event));
        Ok(())
    }

    fn send_batch(&self, encoder: &mut CheckedEncoder<P>) -> Result<(), Failed> {
        let bytes = encoder.end_batch().map_err(|fault| self.gateway.fail_to_carry(fault.cause))?;
        self.gateway.send(0, Recipient::Direct, bytes);
        self.gateway.await_room(0)
    }

    /// Sends the batch if it is full, given how the adding of its latest item went.
    fn send_if_full(&self, added: Result<(), Unsavable>, encoder: &mut CheckedEncoder<P>) -> Result<(), Failed> {
        added.map_err(|fault| self.gateway.fail_to_carry(fault.cause))?;
        if encoder.batch_size() >= FRAME_BYTES { self.send_batch(encoder) } else { Ok(()) }
    }

    fn end_series(&self, encoder: &mut CheckedEncoder<P>) -> Result<(), Failed> {
        self.send_batch(encoder)?;
        self.gateway.send(0, Recipient::Direct, Vec::new());
        Ok(())
    }

    fn send_residents(&self) -> Result<(), Failed> {
        let mut encoder = CheckedEncoder::new(self.codec);
        let shared = &self.machine.nodes.shared;
        for lp in shared.prepared.graph.ids().filter(|&lp| shared.own_nodes.contains(&self.machine.home(lp))) {
            self.send_if_full(encoder.add_resident(self.machine.resident(lp)), &mut encoder)?;
        }
        self.end_series(&mut encoder)
    }

    fn send_events(&self) -> Result<(), Failed> {
        let (mut encoder, mut sent) = (CheckedEncoder::new(self.codec), Ok(()));
        self.machine.visit_typed(&mut |event, to| {
            if sent.is_ok() {
                let added = encoder.add_event(Event { to: to.0, ..event.header() }, &event.message);
                sent = self.send_if_full(added, &mut encoder);
            }
        });
        sent.and_then(|()| self.end_series(&mut encoder))
    }
}
