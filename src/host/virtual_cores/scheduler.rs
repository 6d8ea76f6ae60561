//! Each virtual core's time, and which core goes next. Times are in nanoseconds since the start of the run.

use super::{
    caches::{Access, Caches},
    timing::Timing,
};
use crate::host::costs::{WAKING, WAKING_UP};
use generator::Generator;
use std::{cmp::Reverse, collections::BinaryHeap, time::Duration};

type Coroutine = Generator<'static, (), ()>;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Awake,
    Asleep { has_deadline: bool, spins_until: u64 },
    Finished,
}

struct Core {
    now: u64,
    /// The part of that in which it was parked or interrupted.
    off_core: u64,
    next_interruption: u64,
    state: State,
    /// The number of its latest entry in the line. Its earlier entries are void.
    ticket: u64,
    /// `None` for the coordinator, and while it runs.
    coroutine: Option<Coroutine>,
}

pub struct Scheduler {
    /// The nodes, and then the coordinator.
    cores: Vec<Core>,
    current: usize,
    /// The cores that will run without being woken, as (time, ticket, core).
    line: BinaryHeap<Reverse<(u64, u64, usize)>>,
    tickets: u64,
    /// How many locks the current core holds.
    locks: u32,
    caches: Caches,
    timing: Timing,
}

pub fn nanos(time: Duration) -> u64 {
    time.as_nanos().try_into().unwrap_or(u64::MAX)
}

impl Scheduler {
    pub fn new(mut timing: Timing, start: Duration, nodes: Vec<Coroutine>) -> Scheduler {
        let (now, current) = (nanos(start), nodes.len());
        let core = |coroutine| {
            let next_interruption = now.saturating_add(timing.until_interruption());
            Core { now, off_core: 0, next_interruption, state: State::Awake, ticket: 0, coroutine }
        };
        let cores = nodes.into_iter().map(Some).chain([None]).map(core).collect();
        let (caches, line) = (Caches::new(timing.traffic), BinaryHeap::new());
        let mut scheduler = Scheduler { cores, current, line, tickets: 0, locks: 0, caches, timing };
        for node in 0..current {
            let delay = scheduler.timing.vary(nanos(WAKING));
            scheduler.line_up(node, now + delay);
        }
        scheduler.timing.restart();
        scheduler
    }

    fn line_up(&mut self, core: usize, time: u64) {
        self.tickets += 1;
        self.cores[core].ticket = self.tickets;
        self.line.push(Reverse((time, self.tickets, core)));
    }

    /// Moves the current core on by `spent`, and by the interruptions that fall within that.
    fn advance(&mut self, spent: u64) {
        let core = &mut self.cores[self.current];
        core.now = core.now.saturating_add(spent);
        while core.next_interruption < core.now {
            let length = self.timing.interruption();
            (core.now, core.off_core) = (core.now.saturating_add(length), core.off_core + length);
            core.next_interruption = core.next_interruption.saturating_add(length + self.timing.until_interruption());
        }
    }

    /// Where costs are measured, charges the current core for the real time that it has run.
    fn catch_up(&mut self, reads_clock: bool) -> u64 {
        let spent = self.timing.measure(reads_clock);
        self.advance(spent);
        self.cores[self.current].now
    }

    pub fn now(&mut self) -> Duration {
        Duration::from_nanos(self.catch_up(true))
    }

    pub fn time_on_core(&mut self) -> Duration {
        Duration::from_nanos(self.catch_up(true) - self.cores[self.current].off_core)
    }

    pub fn latest(&self) -> Duration {
        Duration::from_nanos(self.cores.iter().map(|core| core.now).max().unwrap_or(0))
    }

    pub fn is_coordinator(&self) -> bool {
        self.current + 1 == self.cores.len()
    }

    pub fn charge(&mut self, cost: Duration) {
        let cost = self.timing.of_engine(nanos(cost));
        self.advance(cost);
    }

    pub fn spend(&mut self, work: Duration) {
        self.advance(nanos(work));
    }

    pub fn fetch(&mut self, bytes: usize) {
        self.advance(self.caches.cost_of_buffer(bytes));
    }

    pub fn touch(&mut self, address: usize, access: Access) {
        let now = self.cores[self.current].now;
        let done = self.caches.access(address, access, self.current, now);
        self.advance(done - now);
    }

    pub fn note_lock(&mut self) {
        self.locks += 1;
    }

    pub fn note_unlock(&mut self, address: usize) {
        self.locks -= 1;
        let now = self.catch_up(false);
        self.caches.hold_until(address, now);
    }

    /// Whether another core is earlier. If so, the current one has been put in line.
    pub fn must_give_way(&mut self) -> bool {
        self.catch_up(false);
        if self.locks > 0 {
            return false;
        }
        let (stall, core) = (self.timing.stall(), &mut self.cores[self.current]);
        (core.now, core.off_core) = (core.now.saturating_add(stall), core.off_core + stall);
        let now = core.now;
        let is_behind_another = self.line.peek().is_some_and(|&Reverse((time, ..))| time < now);
        if is_behind_another {
            self.line_up(self.current, now);
        }
        is_behind_another
    }

    pub fn sleep(&mut self, address: usize, deadline: Option<Duration>, watch: Duration) {
        let now = self.catch_up(false);
        let (has_deadline, spins_until) = (deadline.is_some(), now.saturating_add(nanos(watch)));
        self.cores[self.current].state = State::Asleep { has_deadline, spins_until };
        self.caches.note_sleeper(address, self.current);
        if let Some(deadline) = deadline {
            self.line_up(self.current, nanos(deadline).max(now));
        }
    }

    pub fn wake(&mut self, address: usize) {
        let sleeper = self.caches.sleeper(address);
        let State::Asleep { spins_until, .. } = self.cores[sleeper].state else { return };
        let mut time = self.cores[self.current].now;
        if time > spins_until {
            self.advance(nanos(WAKING));
            time = time.saturating_add(self.timing.vary(nanos(WAKING_UP)));
        }
        self.rouse(sleeper, time);
        self.line_up(sleeper, self.cores[sleeper].now);
    }

    /// Ends a core's sleep at `time`.
    fn rouse(&mut self, core: usize, time: u64) {
        let core = &mut self.cores[core];
        if let State::Asleep { spins_until, .. } = core.state {
            let slept = time.saturating_sub(core.now);
            core.off_core += time.saturating_sub(spins_until);
            (core.now, core.next_interruption) = (core.now + slept, core.next_interruption.saturating_add(slept));
            core.state = State::Awake;
        }
    }

    pub fn finish(&mut self) {
        self.catch_up(false);
        self.cores[self.current].state = State::Finished;
    }

    /// Makes the earliest core the current one. Gives `None` if that is the coordinator, or if all have finished.
    pub fn take_earliest_node(&mut self) -> Option<Coroutine> {
        while let Some(Reverse((time, ticket, core))) = self.line.pop() {
            if self.cores[core].ticket == ticket {
                self.rouse(core, time);
                self.current = core;
                self.timing.restart();
                return self.cores[core].coroutine.take();
            }
        }
        assert!(self.cores.iter().all(|core| core.state == State::Finished), "a virtual core was never woken");
        self.current = self.cores.len() - 1;
        None
    }

    pub fn put_back(&mut self, coroutine: Coroutine) {
        if coroutine.is_done() { self.finish() } else { self.cores[self.current].coroutine = Some(coroutine) }
    }

    pub fn are_all_nodes_asleep(&self) -> bool {
        let nodes = &self.cores[..self.cores.len() - 1];
        let is_asleep = |core: &Core| matches!(core.state, State::Asleep { has_deadline: false, .. });
        nodes.iter().any(is_asleep) && nodes.iter().all(|core| is_asleep(core) || core.state == State::Finished)
    }
}
