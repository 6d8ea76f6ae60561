//! How a node waits for its signal: it spins, offers its core to other threads now and then, and in the end parks.
//!
//! Parking costs most if it leaves a core idle. In a virtual machine the host then takes the core away, and may need
//! milliseconds to give it back. Meanwhile the peer runs out of work and parks too, and from then on the two wake each
//! other in turn. So a node that expects news keeps watch for much longer than that, unless the core is wanted.
//!
//! Offering the core lets a thread run that shares it, and costs little if there is none. But a busy process that gets the
//! offer keeps the core for a whole time slice, whereas a parked thread is let back in as soon as it is woken. So a node
//! stops offering when that happens, and parks soon.

use super::{
    Neighbours, Signal, clock,
    costs::{BETWEEN_OFFERS, CROWDED_WATCH, LONG_WATCH, NEIGHBOURS_TURN, OFFER_TAKEN, SHORT_WATCH, TIME_SLICE},
    is_virtual,
    sync::IS_MODEL_CHECKED,
};
use std::{
    hint,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

/// How often a node that shares its core offers it before it gives up.
const OFFERS: u32 = 12;
/// The shortest and the longest time for which a core is then taken to be crowded.
const CROWDED_FOR: [Duration; 2] = [Duration::from_millis(1), Duration::from_millis(500)];
/// That time grows if the core is found crowded again this soon after it. Meanwhile other nodes may lose time slices too.
const AGAIN: Duration = Duration::from_millis(40);

/// Looks for packets, and raises the signals of the nodes that they are for.
pub type Poll = Box<dyn Fn() + Send>;

pub struct Waiter {
    /// How many of this run's nodes share a core.
    sharers: u32,
    /// Those of them that are in this process, if they are known.
    neighbours: Option<Arc<Neighbours>>,
    /// It sleeps through its work to leave the cores to others, so it does not spin either.
    sleeps: bool,
    /// Its latest offer was taken up.
    is_sharing: bool,
    crowded_until: Instant,
    crowded_for: Duration,
    poll: Option<Poll>,
    /// For how long it has been parked, or has let the run's other nodes have its core.
    pub ceded: Duration,
}

impl Waiter {
    pub fn new(sharers: usize) -> Waiter {
        Waiter {
            sharers: sharers as u32,
            neighbours: None,
            sleeps: false,
            is_sharing: false,
            crowded_until: Instant::now(),
            crowded_for: CROWDED_FOR[0],
            poll: None,
            ceded: Duration::ZERO,
        }
    }

    /// That of a node's loop, which must `poll` its transport while it spins.
    pub fn of_node(sharers: usize, neighbours: Arc<Neighbours>, sleeps: bool, poll: Option<Poll>) -> Waiter {
        Waiter { neighbours: (sharers > 1).then_some(neighbours), sleeps, poll, ..Waiter::new(sharers) }
    }

    pub fn has_own_core(&self) -> bool {
        self.sharers == 1
    }

    /// Stays awake for up to `most`, and tells whether the signal was raised.
    pub fn linger(&mut self, signal: &Signal, most: Duration) -> bool {
        if IS_MODEL_CHECKED || is_virtual() || (self.has_own_core() && !self.sleeps) {
            return self.keep_watch(signal, most);
        }
        let mut now = Instant::now();
        for _ in 0..OFFERS {
            if signal.is_raised() || now < self.crowded_until {
                break;
            }
            now = self.offer_core(now);
        }
        signal.is_raised()
    }

    /// Returns once the signal is raised, which is likely to be soon.
    pub fn wait(&mut self, signal: &Signal) {
        self.watch_then_park(signal, LONG_WATCH);
    }

    /// Returns once the signal is raised, which may be never.
    pub fn wait_idly(&mut self, signal: &Signal) {
        if self.has_own_core() { self.watch_then_park(signal, SHORT_WATCH) } else { self.park(signal, None) }
    }

    fn watch_then_park(&mut self, signal: &Signal, watch: Duration) {
        if is_virtual() && !self.sleeps {
            let began = clock::now();
            signal.sleep_virtually(None, watch);
            self.ceded += (clock::now() - began).saturating_sub(watch);
        } else if !self.keep_watch(signal, watch) {
            self.park(signal, None);
        }
    }

    pub fn park(&mut self, signal: &Signal, deadline: Option<Duration>) {
        let began = clock::now();
        match &self.neighbours {
            Some(neighbours) => neighbours.without_one(|| signal.park(deadline)),
            None => signal.park(deadline),
        }
        self.ceded += clock::now().saturating_sub(began);
    }

    /// Spins for up to `most`, while no other node wants the core. Tells whether the signal was raised.
    fn keep_watch(&mut self, signal: &Signal, most: Duration) -> bool {
        if IS_MODEL_CHECKED || self.sleeps || self.is_watch_over(signal) {
            return signal.is_raised();
        }
        if is_virtual() {
            signal.sleep_virtually(Some(clock::now() + most), most);
            return signal.is_raised();
        }
        let began = Instant::now();
        let (mut now, mut offer_at) =
            (began, if self.is_sharing && self.has_own_core() { began } else { began + BETWEEN_OFFERS });
        loop {
            if now < self.crowded_until {
                if now - began >= CROWDED_WATCH {
                    break;
                }
            } else if now >= offer_at {
                offer_at = self.offer_core(now) + BETWEEN_OFFERS;
                // A node of another rank may have taken it, which its neighbours do not show.
                if self.is_sharing && !self.has_own_core() {
                    break;
                }
            }
            self.spin(signal);
            if self.is_watch_over(signal) {
                break;
            }
            now = Instant::now();
            if now - began >= most {
                break;
            }
        }
        signal.is_raised()
    }

    fn is_watch_over(&self, signal: &Signal) -> bool {
        signal.is_raised() || self.neighbours.as_ref().is_some_and(|neighbours| neighbours.want_core())
    }

    /// Gives the time at which the core came back.
    fn offer_core(&mut self, offered: Instant) -> Instant {
        thread::yield_now();
        let now = Instant::now();
        self.poll.iter().for_each(|poll| poll());
        self.is_sharing = now - offered > OFFER_TAKEN;
        if !self.has_own_core() {
            self.ceded += now - offered;
        }
        if now - offered > TIME_SLICE + NEIGHBOURS_TURN * self.sharers {
            let is_again = offered < self.crowded_until + AGAIN + self.crowded_for;
            self.crowded_for = if is_again { (self.crowded_for * 4).min(CROWDED_FOR[1]) } else { CROWDED_FOR[0] };
            (self.crowded_until, self.is_sharing) = (now + self.crowded_for, false);
        }
        now
    }

    /// Watches the signal for about a microsecond.
    fn spin(&self, signal: &Signal) {
        if let Some(poll) = &self.poll {
            return poll();
        }
        (0..32).take_while(|_| !signal.is_raised()).for_each(|_| hint::spin_loop());
    }
}

/// Lets a little time pass, for a thread that has `waited` so long for what no signal announces. It stays awake at first,
/// and then sleeps for a tenth of its wait so far.
#[cfg(feature = "mpi")]
pub fn nap(waited: Duration) {
    use super::costs::{POLL_WHILE_RUNNING, SHORTEST_SLEEP};
    if waited < SHORTEST_SLEEP { thread::yield_now() } else { thread::sleep((waited / 10).min(POLL_WHILE_RUNNING)) }
}
