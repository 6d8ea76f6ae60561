//! A node's own counters, clock and histograms. Nothing here is shared: the coordinator gets copies.

use super::{costly::CostlyLps, history::History, progress::Progress, trace::Trace};
use crate::{
    engine::parallel::flow::Occupant,
    host,
    lp::{LpId, Time},
    machine::MAX_NODES,
    result::Activity,
};
use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};
use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

/// Totals since the start of the run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Counters {
    /// By [`Activity`].
    pub time: [Duration; Activity::ALL.len()],
    /// For how long its thread has had a core, as of the latest reading.
    pub on_core: Duration,
    /// For how long it has left its core to others in order to wait, as of the latest reading.
    pub ceded: Duration,
    pub events: u64,
    /// Messages sent to other LPs.
    pub messages: u64,
    pub remote_messages: u64,
    pub null_messages: u64,
    /// New messages that its own sources made.
    pub generated: u64,
    /// Messages that arrived from other nodes.
    pub arrived: u64,
    /// Those of them that have been executed.
    pub consumed: u64,
    /// Not a total: what is in the buffer now.
    pub buffered: u64,
    /// The ticks that its work has [covered](Progress), as of the latest reading.
    pub progress: f64,
    /// The nodes that have sent to it since the latest move.
    pub senders: NodeSet,
    /// What has made new messages on it since the latest move, and whether that can make no more.
    pub source: Source,
    pub are_sources_done: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Source {
    #[default]
    None,
    /// It is on a timeline without inputs, so only a lack of buffer space can hold it up.
    Free,
    /// Its timeline must wait for others' clocks.
    Clocked,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct NodeSet([u64; MAX_NODES / 64]);

impl NodeSet {
    #[inline]
    pub fn add(&mut self, node: usize) {
        self.0[node / 64] |= 1 << (node % 64);
    }

    pub fn add_all(&mut self, other: &NodeSet) {
        self.0.iter_mut().zip(other.0).for_each(|(own, other)| *own |= other);
    }

    pub fn contains(&self, node: usize) -> bool {
        self.0[node / 64] >> (node % 64) & 1 == 1
    }
}

/// A link whose clock was waited for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Suspect {
    pub ends: (LpId, LpId),
    pub from_node: usize,
    pub to_node: usize,
    pub lookahead: Time,
}

/// Its times count from the start of the run, and leave out the pauses between a session's steps.
#[derive(Clone, Serialize, Deserialize)]
pub struct Meter {
    now: Duration,
    /// When its latest event ended.
    pub last_event: Duration,
    pub counters: Counters,
    pub progress: Progress,
    /// The timelines that have made new messages since the latest move.
    pub source_timelines: BTreeSet<usize>,
    pub buffer_peak: u64,
    pub history: History,
    /// Something has come into the buffer since its occupancy was last recorded.
    grown: bool,
    /// In nanoseconds.
    #[serde(with = "counts")]
    pub service: Histogram<u64>,
    #[serde(with = "counts")]
    pub waiting: Histogram<u64>,
    #[serde(with = "counts")]
    pub occupancy: Histogram<u64>,
    pub waited_for: BTreeMap<Suspect, Duration>,
    pub costly: CostlyLps,
    /// For how long other programs have had its core while it wanted that.
    pub lost: Duration,
    pub trace: Option<Trace>,
}

/// Holds values up to an hour in nanoseconds, to two significant digits.
pub fn histogram() -> Histogram<u64> {
    Histogram::new_with_max(3_600_000_000_000, 2).expect("the bounds are valid")
}

/// A histogram crosses between ranks as its values with their counts.
mod counts {
    use super::{Deserialize, Histogram, histogram};

    pub fn serialize<S: serde::Serializer>(histogram: &Histogram<u64>, serializer: S) -> Result<S::Ok, S::Error> {
        let counts = histogram.iter_recorded().map(|step| (step.value_iterated_to(), step.count_at_value()));
        serializer.collect_seq(counts.collect::<Vec<_>>())
    }

    pub fn deserialize<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Histogram<u64>, D::Error> {
        let mut histogram = histogram();
        Vec::deserialize(deserializer)?
            .into_iter()
            .for_each(|(value, count)| histogram.saturating_record_n(value, count));
        Ok(histogram)
    }
}

impl Meter {
    pub fn new(nodes: usize, trace: bool) -> Meter {
        Meter {
            now: Duration::ZERO,
            last_event: Duration::ZERO,
            counters: Counters::default(),
            progress: Progress::default(),
            source_timelines: BTreeSet::new(),
            buffer_peak: 0,
            history: History::default(),
            grown: false,
            service: histogram(),
            waiting: histogram(),
            occupancy: histogram(),
            waited_for: BTreeMap::new(),
            costly: CostlyLps::default(),
            lost: Duration::ZERO,
            trace: trace.then(|| Trace::new(nodes)),
        }
    }

    /// The time since the latest reading of the clock.
    pub fn since_lap(&self) -> Duration {
        host::now().saturating_sub(self.now)
    }

    /// The latest reading of the clock.
    #[inline]
    pub fn now(&self) -> Duration {
        self.now
    }

    /// Reads the clock, and charges the time since the last reading to `activity`.
    #[inline]
    pub fn lap(&mut self, activity: Activity) -> Duration {
        let now = host::now().max(self.now);
        let spent = now - self.now;
        self.counters.time[activity as usize] += spent;
        if let Some(trace) = &mut self.trace {
            trace.record(activity, self.now, now);
        }
        self.now = now;
        spent
    }

    #[inline]
    pub fn sent(&mut self, messages: u64) {
        self.counters.remote_messages += messages;
        self.counters.null_messages += u64::from(messages == 0);
    }

    #[inline]
    pub fn arrived(&mut self, from: usize, messages: u64) {
        self.counters.arrived += messages;
        self.counters.senders.add(from);
    }

    /// Forgets what belongs to the mapping before a move.
    pub fn change_mapping(&mut self) {
        self.progress.restart();
        self.source_timelines.clear();
        (self.counters.senders, self.counters.source) = Default::default();
    }

    pub fn occupy(&mut self, occupant: &Occupant) {
        if occupant.is_remote {
            self.counters.buffered += occupant.slots;
            self.grown = true;
        }
    }

    pub fn vacate(&mut self, occupant: &Occupant) {
        if occupant.is_remote {
            self.counters.buffered -= occupant.slots;
            self.waiting
                .saturating_record_n(self.now.saturating_sub(occupant.since).as_nanos() as u64, occupant.messages);
        }
    }

    /// Records the buffer's occupancy. It enters the histogram only if something has arrived.
    pub fn gauge_buffer(&mut self) {
        self.history.record(self.now, self.counters.buffered);
        if std::mem::take(&mut self.grown) {
            self.buffer_peak = self.buffer_peak.max(self.counters.buffered);
            self.occupancy.saturating_record(self.counters.buffered);
        }
    }
}
