//! A rank's one way to the others. Any of its threads may send, and whichever looks for frames sorts them for all.

use super::wire::Wire;
use crate::{
    host::{Signals, Stopwatch, nap},
    result::Failure,
};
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
    time::Duration,
};

const LONGEST_FLUSH: Duration = Duration::from_secs(5);

/// Whom a frame is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Recipient {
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

impl Recipient {
    const NAMED: [Recipient; 4] = [Recipient::Control, Recipient::Direct, Recipient::Failure, Recipient::Leaving];

    fn number(self) -> u32 {
        match self {
            Recipient::Node(node) => (Recipient::NAMED.len() + node) as u32,
            named => Recipient::NAMED.iter().position(|&other| other == named).unwrap_or_default() as u32,
        }
    }

    fn of_number(number: usize) -> Recipient {
        Recipient::NAMED.get(number).copied().unwrap_or_else(|| Recipient::Node(number - Recipient::NAMED.len()))
    }
}

pub struct Frame {
    pub from: usize,
    pub bytes: Vec<u8>,
}

/// The run has failed, here or on another rank. [`Gateway::failure`] has the cause.
#[derive(Debug)]
pub struct Failed;

struct Traffic {
    wire: Wire,
    /// Counts the runs of the job. A rank that is still in one run may get frames of the next.
    run: u32,
    /// By run and recipient. Direct frames also go by sender.
    queues: BTreeMap<(u32, Recipient, usize), VecDeque<Frame>>,
    /// The first failure of each run.
    failures: BTreeMap<u32, Failure>,
    has_left: Vec<bool>,
    signals: Option<Arc<Signals>>,
}

pub struct Gateway {
    pub rank: usize,
    pub ranks: usize,
    traffic: Mutex<Traffic>,
    has_failed: AtomicBool,
    /// On rank 0, a session has the other ranks in its service.
    is_in_session: AtomicBool,
    /// By rank, the packets that this rank's nodes have sent there, and those from there that they have taken in.
    sent: Vec<AtomicU64>,
    received: Vec<AtomicU64>,
}

impl Gateway {
    pub fn open() -> Result<Gateway, &'static str> {
        let wire = Wire::open()?;
        let (rank, ranks) = (wire.rank, wire.ranks());
        let (queues, failures, has_left) = (BTreeMap::new(), BTreeMap::new(), vec![false; ranks]);
        let traffic = Mutex::new(Traffic { wire, run: 0, queues, failures, has_left, signals: None });
        let [sent, received] = [(); 2].map(|()| (0..ranks).map(|_| AtomicU64::new(0)).collect());
        Ok(Gateway {
            rank,
            ranks,
            traffic,
            has_failed: AtomicBool::new(false),
            is_in_session: AtomicBool::new(false),
            sent,
            received,
        })
    }

    pub fn others(&self) -> impl Iterator<Item = usize> + use<> {
        let own = self.rank;
        (0..self.ranks).filter(move |&rank| rank != own)
    }

    /// Forgets what is left of the run before. Every rank calls this once for each run.
    pub fn begin_run(&self) {
        if self.is_in_session.swap(false, Relaxed) {
            self.fail(superseded());
        }
        let traffic = &mut *self.traffic.lock();
        (traffic.run, traffic.signals) = (traffic.run + 1, None);
        traffic.queues.retain(|&(run, ..), _| run >= traffic.run);
        traffic.failures.retain(|&run, _| run >= traffic.run);
        self.has_failed.store(traffic.failures.contains_key(&traffic.run), Release);
        self.sent.iter().chain(&self.received).for_each(|count| count.store(0, Relaxed));
    }

    /// Notes that a session has begun on rank 0, and gives its run's number. The next run ends it, if nothing else has.
    pub fn open_session(&self) -> u32 {
        self.is_in_session.store(true, Relaxed);
        self.traffic.lock().run
    }

    pub fn close_session(&self) {
        self.is_in_session.store(false, Relaxed);
    }

    /// What keeps the session of `run` from going on, if anything does.
    pub fn obstacle_to(&self, run: u32) -> Option<Failure> {
        let is_current = self.traffic.lock().run == run;
        if is_current { self.failure() } else { Some(superseded()) }
    }

    /// Waits a little for all that was sent to leave, even after a failure, whose notice may be among it.
    pub fn flush(&self) {
        let began = Stopwatch::start();
        while began.elapsed() < LONGEST_FLUSH && self.others().any(|rank| self.unsent_bytes(rank) > 0) {
            self.poll();
            nap(began.elapsed());
        }
    }

    /// From now on, a frame raises the signal of the thread that it is for.
    pub fn signal_through(&self, signals: &Arc<Signals>) {
        self.traffic.lock().signals = Some(Arc::clone(signals));
    }

    pub fn send(&self, rank: usize, recipient: Recipient, bytes: Vec<u8>) {
        if let Recipient::Node(_) = recipient {
            self.sent[rank].fetch_add(1, Relaxed);
        }
        self.traffic.lock().send(rank, recipient, bytes);
    }

    /// The bytes for `rank` that have yet to leave.
    pub fn unsent_bytes(&self, rank: usize) -> usize {
        self.traffic.lock().wire.unsent_bytes(rank)
    }

    /// Sorts the frames that have arrived, unless another thread is at it.
    pub fn poll(&self) {
        if let Some(mut traffic) = self.traffic.try_lock() {
            self.sort_arrivals(&mut traffic);
        }
    }

    fn sort_arrivals(&self, traffic: &mut Traffic) {
        while let Some((from, mut bytes)) = traffic.wire.receive() {
            let [run, recipient] = [(); 2].map(|()| pop_word(&mut bytes));
            let recipient = Recipient::of_number(recipient as usize);
            match recipient {
                Recipient::Leaving => traffic.has_left[from] = true,
                _ if run < traffic.run => continue,
                Recipient::Failure => {
                    _ = traffic.failures.entry(run).or_insert(rmp_serde::from_slice(&bytes).unwrap_or_default())
                }
                _ => {
                    let sender = if recipient == Recipient::Direct { from } else { 0 };
                    traffic.queues.entry((run, recipient, sender)).or_default().push_back(Frame { from, bytes });
                }
            }
            if traffic.failures.contains_key(&traffic.run) {
                self.has_failed.store(true, Release);
            }
            match (&traffic.signals, recipient) {
                (Some(signals), Recipient::Node(node)) if run == traffic.run => signals.of(node).raise(),
                (Some(signals), Recipient::Control | Recipient::Failure) => signals.coordinator.raise(),
                _ => {}
            }
        }
    }

    /// The next frame for a node or for the main thread, if one has arrived.
    pub fn take(&self, recipient: Recipient) -> Option<Frame> {
        let traffic = &mut *self.traffic.lock();
        let frame = traffic.take(recipient, 0).or_else(|| {
            self.sort_arrivals(traffic);
            traffic.take(recipient, 0)
        })?;
        if let Recipient::Node(_) = recipient {
            self.received[frame.from].fetch_add(1, Relaxed);
        }
        Some(frame)
    }

    /// Waits for the next direct frame from `rank`.
    pub fn receive(&self, rank: usize) -> Result<Vec<u8>, Failed> {
        self.wait_for(|traffic| match traffic.take(Recipient::Direct, rank) {
            None if traffic.has_left[rank] => Some(Err(())),
            frame => frame.map(|frame| Ok(frame.bytes)),
        })?
        .map_err(|()| self.fail(broken(format!("rank {rank} has left the job; see its own message for the cause"))))
    }

    /// Waits until all that was sent to `rank` has left, so that a long series of frames takes little memory.
    pub fn await_room(&self, rank: usize) -> Result<(), Failed> {
        self.wait_for(|traffic| (traffic.wire.unsent_bytes(rank) == 0).then_some(()))
    }

    fn wait_for<T>(&self, mut find: impl FnMut(&mut Traffic) -> Option<T>) -> Result<T, Failed> {
        let began = Stopwatch::start();
        loop {
            let mut traffic = self.traffic.lock();
            if let Some(found) = find(&mut traffic) {
                return Ok(found);
            }
            self.sort_arrivals(&mut traffic);
            if let Some(found) = find(&mut traffic) {
                return Ok(found);
            }
            drop(traffic);
            if self.has_failed() {
                return Err(Failed);
            }
            nap(began.elapsed());
        }
    }

    /// Sends each other rank its own bytes, and waits for theirs. By then all that they sent earlier has arrived too.
    pub fn all_to_all(&self, mut bytes_for: impl FnMut(usize) -> Vec<u8>) -> Result<Vec<Frame>, Failed> {
        self.others().for_each(|rank| self.send(rank, Recipient::Direct, bytes_for(rank)));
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
        let traffic = &mut *self.traffic.lock();
        if !self.has_failed.swap(true, Release) {
            let bytes = rmp_serde::to_vec(&failure).unwrap_or_default();
            self.others().for_each(|rank| traffic.send(rank, Recipient::Failure, bytes.clone()));
            traffic.failures.insert(traffic.run, failure);
            traffic.signals.iter().for_each(|signals| signals.coordinator.raise());
        }
        Failed
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed.load(Acquire)
    }

    pub fn failure(&self) -> Option<Failure> {
        let traffic = self.traffic.lock();
        traffic.failures.get(&traffic.run).cloned()
    }
}

/// A failure of the job itself, and not of an LP.
pub fn broken(message: String) -> Failure {
    Failure { code: "mpi".to_owned(), message, ..Failure::default() }
}

fn superseded() -> Failure {
    broken("the job has begun another run; finish each session before the next begins".to_owned())
}

impl Traffic {
    fn send(&mut self, rank: usize, recipient: Recipient, mut bytes: Vec<u8>) {
        bytes.extend([recipient.number(), self.run].iter().flat_map(|word| word.to_le_bytes()));
        self.wire.send(rank, bytes);
    }

    fn take(&mut self, recipient: Recipient, sender: usize) -> Option<Frame> {
        self.queues.get_mut(&(self.run, recipient, sender))?.pop_front()
    }
}

impl Drop for Gateway {
    /// Waits for the other ranks to leave too. A rank that panics cannot count on that, so it ends the job.
    fn drop(&mut self) {
        let traffic = &mut *self.traffic.lock();
        if thread::panicking() {
            traffic.wire.abort(1);
        }
        self.others().for_each(|rank| traffic.send(rank, Recipient::Leaving, Vec::new()));
        let began = Stopwatch::start();
        while !self.others().all(|rank| traffic.has_left[rank] && traffic.wire.unsent_bytes(rank) == 0) {
            self.sort_arrivals(traffic);
            nap(began.elapsed());
        }
        traffic.wire.close();
    }
}

fn pop_word(bytes: &mut Vec<u8>) -> u32 {
    let word = bytes.last_chunk().map_or(0, |word| u32::from_le_bytes(*word));
    bytes.truncate(bytes.len().saturating_sub(4));
    word
}
