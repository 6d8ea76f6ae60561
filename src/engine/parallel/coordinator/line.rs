//! The coordinator's line to the nodes during one step: it asks, and waits for their replies.
//!
//! It parks on a signal and never yields. Where every core has a busy node, each yield would lose a whole time slice.

use super::series::Series;
use crate::{
    engine::{
        Progress,
        ending::Ending,
        log::EventLog,
        parallel::{
            control::{Detail, Order, Reply, Request},
            measure::Reading,
            shared::Shared,
        },
    },
    host::{self, Stopwatch, costs::HEARTBEAT},
    lp::{Stamp, Time},
};
use std::time::Duration;

/// The nodes have halted.
pub struct Over;

/// The other processes of a run, which the coordinator's thread must look after while it waits.
pub trait Peers {
    /// Does what they need now, and tells how soon it must be called again.
    fn serve(&mut self) -> Duration {
        HEARTBEAT
    }

    /// Whether they are in a hand-over, which an interrupt must not cut short.
    fn is_moving(&self) -> bool {
        false
    }
}

/// A run in one process has none.
impl Peers for () {}

/// What the line keeps from one step to the next.
pub struct Memory {
    pub series: Series,
    /// Numbers the requests and holds.
    pub calls: u64,
    /// How far the hindmost node had got at the latest reading.
    pub hindmost: Stamp,
    /// The latest stamp that any node had executed by then.
    pub front: Stamp,
    /// When the observer last heard of the run.
    reported: Stopwatch,
}

impl Memory {
    pub fn new(nodes: usize) -> Memory {
        Memory {
            series: Series::new(nodes),
            calls: 0,
            hindmost: Stamp::ZERO,
            front: Stamp::ZERO,
            reported: Stopwatch::start(),
        }
    }
}

pub struct Line<'a> {
    pub(super) shared: &'a Shared,
    pub(super) memory: &'a mut Memory,
    log: &'a mut EventLog,
    peers: &'a mut dyn Peers,
    /// The fence that a move has asked for.
    fence_for_move: Stamp,
}

impl<'a> Line<'a> {
    pub fn new(
        shared: &'a Shared,
        memory: &'a mut Memory,
        log: &'a mut EventLog,
        peers: &'a mut dyn Peers,
    ) -> Line<'a> {
        Line { shared, memory, log, peers, fence_for_move: Stamp::NEVER }
    }

    /// Parks until it is signalled or `deadline` comes, and meanwhile heeds interrupts and reports progress.
    fn park(&mut self, deadline: Duration) {
        let (shared, now) = (self.shared, host::now());
        let settings = &shared.prepared.settings;
        if settings.is_interrupted() && !self.peers.is_moving() {
            shared.control.halt_unless_halted(Ending::Interrupted);
        }
        if let Some(observer) = settings.observer.as_ref().filter(|_| self.memory.reported.elapsed() >= HEARTBEAT) {
            let (events, generated) = (shared.total(|node| &node.events), shared.total(|node| &node.generated));
            observer(Progress { time: self.memory.hindmost.time, events, generated });
            self.memory.reported = Stopwatch::start();
        }
        let signal = &shared.control.signals.coordinator;
        // One thread plays all virtual cores, so their time may pass far more slowly than real time.
        let longest = self.peers.serve() / if host::is_virtual() { shared.nodes() as u32 } else { 1 };
        signal.park(Some(deadline.min(now + longest)));
        // The last node to rest wakes somebody. On the real clock, the next reading would hide a failure to do so.
        let is_lost = host::are_all_nodes_asleep() && !matches!(shared.control.orders().order, Order::Hold(_));
        if !signal.clear() && is_lost {
            let message = "a node was never woken; please report this as a bug".to_owned();
            shared.control.halt(Ending::Broken { code: "internal", message });
        }
    }

    /// Sleeps until `deadline`, and takes a reading whenever a node asks for one.
    pub(super) fn sleep(&mut self, deadline: Duration) -> Result<(), Over> {
        while !self.shared.control.is_halted() {
            if self.shared.control.take_alert() {
                self.read(Detail::Totals)?;
            }
            if host::now() >= deadline {
                return Ok(());
            }
            self.park(deadline);
        }
        Err(Over)
    }

    /// One reply from each node. A halt ends the wait, unless the replies are sure to come all the same.
    pub(super) fn gather(&mut self, are_sure: impl Fn() -> bool) -> Result<Vec<Reply>, Over> {
        let (shared, mut replies) = (self.shared, Vec::new());
        while replies.len() < shared.nodes() {
            match shared.control.take_reply() {
                Some(mut reply) => {
                    if let Reply::Reading(reading) = &mut reply {
                        self.log.held.append(&mut reading.log);
                    }
                    replies.push(reply);
                }
                None if shared.control.is_halted() && (!are_sure() || shared.control.is_abandoned()) => {
                    return Err(Over);
                }
                None => self.park(Duration::MAX),
            }
        }
        Ok(replies)
    }

    /// Each node's reading, with the time at which all had come. They also go into the series and the event log.
    pub(super) fn read(&mut self, detail: Detail) -> Result<(Duration, Vec<Reading>), Over> {
        self.memory.calls += 1;
        // Clocks may lag far behind a fence that has been reached, since no jump is made there.
        let passed = self.shared.control.fence_reached().unwrap_or(Stamp::ZERO);
        self.shared.control.request(Request { number: self.memory.calls, detail });
        let reading = |reply| if let Reply::Reading(reading) = reply { Some(*reading) } else { None };
        let mut readings: Vec<Reading> = self.gather(|| false)?.into_iter().filter_map(reading).collect();
        readings.sort_unstable_by_key(|reading| reading.node);
        let at = host::now();
        self.memory.series.add(at, &readings);
        let hindmost = readings.iter().map(|reading| reading.bound).fold(Stamp::NEVER, Ord::min).max(passed);
        if hindmost.time < Time::NEVER {
            self.memory.hindmost = hindmost;
        }
        self.memory.front = readings.iter().map(|reading| reading.front).fold(Stamp::ZERO, Ord::max);
        self.log.release(hindmost, &self.shared.prepared);
        self.place_fence();
        Ok((at, readings))
    }

    /// Keeps the nodes from executing anything from `fence_for_move` on, until that is set to `NEVER` again.
    pub(super) fn fence_at(&mut self, fence_for_move: Stamp) {
        self.fence_for_move = fence_for_move;
        self.place_fence();
    }

    fn place_fence(&self) {
        self.shared.control.set_fence(self.log.fence().unwrap_or(Stamp::NEVER).min(self.fence_for_move));
    }

    /// Waits until every event before the stamp given to [`fence_at`](Line::fence_at) has run.
    pub(super) fn await_fence(&mut self) -> Result<(), Over> {
        let control = &self.shared.control;
        while control.fence_reached() != Some(self.fence_for_move) {
            if control.is_halted() {
                return Err(Over);
            }
            if control.take_alert() { drop(self.read(Detail::Totals)?) } else { self.park(Duration::MAX) }
        }
        Ok(())
    }
}
