//! Putting the event log in order. Nodes log as they go, so an entry is held until the hindmost clock has passed it.

use super::Prepared;
use crate::lp::{LoggedEvent, Stamp};

#[derive(Default)]
pub(super) struct EventLog {
    /// In order, after each release.
    pub held: Vec<LoggedEvent>,
}

impl EventLog {
    /// Hands the entries before `hindmost` to the run's sink. No event before that stamp may still be to come.
    pub fn release(&mut self, hindmost: Stamp, prepared: &Prepared) {
        self.held.sort_by_key(|entry| (entry.key, entry.lp));
        let ready = self.held.partition_point(|entry| entry.key.stamp < hindmost);
        let entries = self.held.drain(..ready);
        if let Some(log) = &prepared.settings.log {
            let mut sink = log.sink.lock();
            entries.for_each(|entry| sink(&entry, &prepared.graph));
        }
    }

    /// If too many entries are held, the stamp beyond which nodes should wait for the hindmost to catch up.
    pub fn fence(&self) -> Option<Stamp> {
        const MOST_HELD: usize = 1 << 16;
        self.held.get(MOST_HELD).map(|entry| entry.key.stamp.after(crate::Time::ZERO))
    }
}
