//! A rank's one way to the others. Any of its threads may send, and whichever looks for frames sorts them for all.

use super::wire::Wire;
use crate::{engine::parallel::signal::Signals, result::Failure};
use parking_lot::Mutex;
use std::{
    collections::{BTreeMap, VecDeque},
    sync::{
        Arc,
        atomic::{
            AtomicBool, AtomicU64,
            Ordering::{Acquire, Relaxed, Release},
        },
    },
    thread,
    time::{Duration, Instant},
};

/// A thread that waits for a frame stays awake this long, and then sleeps for a tenth of its wait so far.
const AWAKE: Duration = Duration::from_micros(200);
const LONGEST_NAP: Duration = Duration::from_millis(1);

/// Whom a frame is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Channel {
    /// It holds a packet for this node.
    Node(usize),
    /// The rank's main thread, while the nodes run.
    Control,
    /// Whichever thread waits for its sender.
    Direct,
    /// Everyone: the run has failed.
    Failure,
    /// Everyone: its sender has left the job.
    Leaving,
}

impl Channel {
    const NAMED: [Channel; 4] = [Channel::Control, Channel::Direct, Channel::Failure, Channel::Leaving];

    fn number(self) -> u32 {
        match self {
            Channel::Node(node) => (Channel::NAMED.len() + node) as u32,
            named => Channel::NAMED.iter().position(|&other| other == named).unwrap_or_default() as u32,
        }
    }

    fn of_number(number: usize) -> Channel {
        Channel::NAMED.get(number).copied().unwrap_or_else(|| Channel::Node(number - Channel::NAMED.len()))
    }
}

pub struct Frame {
    pub from: usize,
    pub bytes: Vec<u8>,
}

/// The run has failed, here or on another rank. [`Gateway::failure`] has the cause.
#[derive(Debug)]
pub struct Failed;

struct Office {
    wire: Wire,
    /// Counts the runs of the job. A rank that is still in one run may get frames of the next.
    run: u32,
    /// By run and channel. Direct frames also go by sender.
    trays: BTreeMap<(u32, Channel, usize), VecDeque<Frame>>,
    /// The first failure of each run.
    failures: BTreeMap<u32, Failure>,
    has_left: Vec<bool>,
    signals: Option<Arc<Signals>>,
}

pub struct Gateway {
    pub rank: usize,
    pub ranks: usize,
    office: Mutex<Office>,
    has_failed: AtomicBool,
    /// By rank, the packets that this rank's nodes have sent there, and those from there that they have taken in.
    sent: Vec<AtomicU64>,
    received: Vec<AtomicU64>,
}

impl Gateway {
    pub fn open() -> Result<Gateway, &'static str> {
        let wire = Wire::open()?;
        let (rank, ranks) = (wire.rank, wire.ranks());
        let (trays, failures, has_left) = (BTreeMap::new(), BTreeMap::new(), vec![false; ranks]);
        let office = Mutex::new(Office { wire, run: 0, trays, failures, has_left, signals: None });
        let [sent, received] = [(); 2].map(|()| (0..ranks).map(|_| AtomicU64::new(0)).collect());
        Ok(Gateway { rank, ranks, office, has_failed: AtomicBool::new(false), sent, received })
    }

    pub fn others(&self) -> impl Iterator<Item = usize> + use<> {
        let own = self.rank;
        (0..self.ranks).filter(move |&rank| rank != own)
    }

    /// Forgets what is left of the run before. Every rank calls this once for each run.
    pub fn begin_run(&self) {
        let office = &mut *self.office.lock();
        (office.run, office.signals) = (office.run + 1, None);
        office.trays.retain(|&(run, ..), _| run >= office.run);
        office.failures.retain(|&run, _| run >= office.run);
        self.has_failed.store(office.failures.contains_key(&office.run), Release);
        self.sent.iter().chain(&self.received).for_each(|count| count.store(0, Relaxed));
    }

    /// From now on, a frame raises the signal of the thread that it is for.
    pub fn signal_through(&self, signals: &Arc<Signals>) {
        self.office.lock().signals = Some(Arc::clone(signals));
    }

    pub fn send(&self, rank: usize, channel: Channel, bytes: Vec<u8>) {
        if let Channel::Node(_) = channel {
            self.sent[rank].fetch_add(1, Relaxed);
        }
        self.office.lock().send(rank, channel, bytes);
    }

    /// The bytes for `rank` that have yet to leave.
    pub fn backlog(&self, rank: usize) -> usize {
        self.office.lock().wire.backlog(rank)
    }

    /// Sorts the frames that have arrived, unless another thread is at it.
    pub fn poll(&self) {
        if let Some(mut office) = self.office.try_lock() {
            self.sort_arrivals(&mut office);
        }
    }

    fn sort_arrivals(&self, office: &mut Office) {
        while let Some((from, mut bytes)) = office.wire.receive() {
            let [run, channel] = [(); 2].map(|()| pop_word(&mut bytes));
            let channel = Channel::of_number(channel as usize);
            match channel {
                Channel::Leaving => office.has_left[from] = true,
                _ if run < office.run => continue,
                Channel::Failure => {
                    _ = office.failures.entry(run).or_insert(rmp_serde::from_slice(&bytes).unwrap_or_default())
                }
                _ => {
                    let sender = if channel == Channel::Direct { from } else { 0 };
                    office.trays.entry((run, channel, sender)).or_default().push_back(Frame { from, bytes });
                }
            }
            if office.failures.contains_key(&office.run) {
                self.has_failed.store(true, Release);
            }
            match (&office.signals, channel) {
                (Some(signals), Channel::Node(node)) if run == office.run => signals.of(node).raise(),
                (Some(signals), Channel::Control | Channel::Failure) => signals.coordinator.raise(),
                _ => {}
            }
        }
    }

    /// The next frame for a node or for the main thread, if one has arrived.
    pub fn take(&self, channel: Channel) -> Option<Frame> {
        let office = &mut *self.office.lock();
        let frame = office.take(channel, 0).or_else(|| {
            self.sort_arrivals(office);
            office.take(channel, 0)
        })?;
        if let Channel::Node(_) = channel {
            self.received[frame.from].fetch_add(1, Relaxed);
        }
        Some(frame)
    }

    /// Waits for the next direct frame from `rank`.
    pub fn receive(&self, rank: usize) -> Result<Vec<u8>, Failed> {
        self.wait_for(|office| match office.take(Channel::Direct, rank) {
            None if office.has_left[rank] => Some(Err(())),
            frame => frame.map(|frame| Ok(frame.bytes)),
        })?
        .map_err(|()| self.fail(broken(format!("rank {rank} has left the job; see its own message for the cause"))))
    }

    /// Waits until all that was sent to `rank` has left, so that a long series of frames takes little memory.
    pub fn await_room(&self, rank: usize) -> Result<(), Failed> {
        self.wait_for(|office| (office.wire.backlog(rank) == 0).then_some(()))
    }

    fn wait_for<T>(&self, mut find: impl FnMut(&mut Office) -> Option<T>) -> Result<T, Failed> {
        let began = Instant::now();
        loop {
            let mut office = self.office.lock();
            if let Some(found) = find(&mut office) {
                return Ok(found);
            }
            self.sort_arrivals(&mut office);
            if let Some(found) = find(&mut office) {
                return Ok(found);
            }
            drop(office);
            if self.has_failed() {
                return Err(Failed);
            }
            nap(began);
        }
    }

    /// Sends each other rank its own bytes, and waits for theirs. By then all that they sent earlier has arrived too.
    pub fn all_to_all(&self, mut bytes_for: impl FnMut(usize) -> Vec<u8>) -> Result<Vec<Frame>, Failed> {
        self.others().for_each(|rank| self.send(rank, Channel::Direct, bytes_for(rank)));
        let frames = self.others().map(|from| Ok(Frame { from, bytes: self.receive(from)? })).collect();
        self.others().try_for_each(|rank| self.await_room(rank))?;
        frames
    }

    /// By rank, the packets sent there and the packets taken in from there.
    pub fn packet_counts(&self) -> [Vec<u64>; 2] {
        [&self.sent, &self.received].map(|counts| counts.iter().map(|count| count.load(Relaxed)).collect())
    }

    /// Fails the run on every rank. The first cause that a rank hears of stands.
    pub fn fail(&self, failure: Failure) -> Failed {
        let office = &mut *self.office.lock();
        if !self.has_failed.swap(true, Release) {
            let bytes = rmp_serde::to_vec(&failure).unwrap_or_default();
            self.others().for_each(|rank| office.send(rank, Channel::Failure, bytes.clone()));
            office.failures.insert(office.run, failure);
            office.signals.iter().for_each(|signals| signals.coordinator.raise());
        }
        Failed
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed.load(Acquire)
    }

    pub fn failure(&self) -> Option<Failure> {
        let office = self.office.lock();
        office.failures.get(&office.run).cloned()
    }
}

/// A failure of the job itself, and not of an LP.
pub fn broken(message: String) -> Failure {
    Failure { code: "mpi".to_owned(), message, ..Failure::default() }
}

impl Office {
    fn send(&mut self, rank: usize, channel: Channel, mut bytes: Vec<u8>) {
        bytes.extend([channel.number(), self.run].iter().flat_map(|word| word.to_le_bytes()));
        self.wire.send(rank, bytes);
    }

    fn take(&mut self, channel: Channel, sender: usize) -> Option<Frame> {
        self.trays.get_mut(&(self.run, channel, sender))?.pop_front()
    }
}

impl Drop for Gateway {
    /// Waits for the other ranks to leave too. A rank that panics cannot count on that, so it ends the job.
    fn drop(&mut self) {
        let office = &mut *self.office.lock();
        if thread::panicking() {
            office.wire.abort(1);
        }
        self.others().for_each(|rank| office.send(rank, Channel::Leaving, Vec::new()));
        let began = Instant::now();
        while !self.others().all(|rank| office.has_left[rank] && office.wire.backlog(rank) == 0) {
            self.sort_arrivals(office);
            nap(began);
        }
        office.wire.close();
    }
}

fn pop_word(bytes: &mut Vec<u8>) -> u32 {
    let word = bytes.last_chunk().map_or(0, |word| u32::from_le_bytes(*word));
    bytes.truncate(bytes.len().saturating_sub(4));
    word
}

fn nap(waiting_since: Instant) {
    let waited = waiting_since.elapsed();
    if waited < AWAKE { thread::yield_now() } else { thread::sleep((waited / 10).min(LONGEST_NAP)) }
}
