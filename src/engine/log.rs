//! Putting the event log in order. Nodes log as they go, so an entry is held until the hindmost clock has passed it.

use super::Prepared;
use crate::lp::{Key, Ledger, LoggedEvent, Stamp, Time};

#[derive(Default)]
pub(super) struct EventLog {
    /// In no order, except that the entries of one event keep theirs.
    pub held: Vec<LoggedEvent>,
}

impl EventLog {
    /// Hands the entries before `hindmost` to the run's sink. No event before that stamp may still be to come.
    pub fn release(&mut self, hindmost: Stamp, prepared: &Prepared) {
        if let Some(log) = &prepared.settings.log {
            let mut sink = log.sink.lock();
            in_order(&self.held, hindmost).into_iter().for_each(|index| sink(&self.held[index], &prepared.graph));
        }
        self.held.retain(|entry| entry.key.stamp >= hindmost);
    }

    /// If too many entries are held, the stamp beyond which nodes should wait for the hindmost to catch up.
    pub fn fence(&self) -> Option<Stamp> {
        const MOST_HELD: usize = 1 << 16;
        (self.held.len() > MOST_HELD).then(|| {
            let mut stamps: Vec<Stamp> = self.held.iter().map(|entry| entry.key.stamp).collect();
            stamps.select_nth_unstable(MOST_HELD).1.after(Time::ZERO)
        })
    }
}

/// Ends the log with the postponed observations that the result counts: those that fall before `due`.
pub(super) fn release_postponed(ledgers: &mut dyn Iterator<Item = &Ledger>, due: Time, prepared: &Prepared) {
    let Some(log) = prepared.settings.log.as_ref().filter(|log| log.filter.wants_observations) else { return };
    let mut sink = log.sink.lock();
    for (ledger, recorder) in ledgers.filter_map(|ledger| Some((ledger, ledger.recorder()?))) {
        for (name, time, value) in recorder.postponed(due.max(ledger.now)) {
            sink(&LoggedEvent::of_observation(Key::default(), ledger.id, time, name, value), &prepared.graph);
        }
    }
}

/// The indices of the entries before `limit`, in the log's order.
///
/// Entries are large, and comparing them is most of what a log costs. So their indices are first dealt into as many
/// intervals of time as there are entries, which leaves few to compare.
fn in_order(entries: &[LoggedEvent], limit: Stamp) -> Vec<usize> {
    let ready = entries.iter().enumerate().filter(|(_, entry)| entry.key.stamp < limit);
    let ready: Vec<(u64, usize)> = ready.map(|(index, entry)| (entry.key.stamp.time.0, index)).collect();
    let (first, last) = ready.iter().fold((u64::MAX, 0), |(first, last), &(time, _)| (first.min(time), last.max(time)));
    let Some(span) = last.checked_sub(first) else { return Vec::new() };
    let shift = (span / ready.len() as u64).checked_ilog2().map_or(0, |bits| bits + 1).min(u64::BITS - 1);
    let interval = |time: u64| ((time - first) >> shift) as usize;

    let mut starts = vec![0; interval(last) + 2];
    ready.iter().for_each(|&(time, _)| starts[interval(time)] += 1);
    (1..starts.len()).for_each(|next| starts[next] += starts[next - 1]);
    let mut order = vec![0; ready.len()];
    for &(time, index) in ready.iter().rev() {
        starts[interval(time)] -= 1;
        order[starts[interval(time)]] = index;
    }
    for pair in starts.windows(2).filter(|pair| pair[1] - pair[0] > 1) {
        order[pair[0]..pair[1]].sort_by_key(|&index| (entries[index].key, entries[index].lp));
    }
    order
}
