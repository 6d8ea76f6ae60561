//! How a node waits for its signal: it spins briefly, offers its core, and then parks.
//!
//! Spinning answers fastest, but only if the peer that it waits for has a core. Offering the core lets a peer run that
//! shares it, and costs little if there is none. But a busy process that gets the offer keeps the core for a whole time
//! slice, whereas a parked thread is let back in as soon as it is woken. So a node stops offering when that happens.

use super::{signal::Signal, sync::IS_MODEL_CHECKED, transport::Poll};
use std::{
    hint, thread,
    time::{Duration, Instant},
};

/// How long a node stays awake before it parks. Being woken costs tens of microseconds.
pub const BEFORE_PARKING: Duration = Duration::from_micros(300);
/// How long it spins between two offers of its core. On a crowded core, it spins this long in all.
const SPIN: Duration = Duration::from_micros(8);
/// If an offer takes longer than this, another thread has run.
const TAKEN: Duration = Duration::from_micros(2);
/// If it takes this long, that thread is no peer that waits its turn.
const TIME_SLICE: Duration = Duration::from_micros(700);
/// What each of the run's own nodes on the same core may add to that.
const PEERS_TURN: Duration = Duration::from_micros(40);
/// How often a node that shares its core offers it before it gives up.
const OFFERS: u32 = 3;
/// The shortest and the longest time for which a core is then taken to be crowded.
const CROWDED_FOR: [Duration; 2] = [Duration::from_millis(1), Duration::from_millis(500)];

pub struct Patience {
    /// As far as this run's own nodes go, it has a core to itself.
    may_spin: bool,
    /// How many of this run's nodes share a core.
    sharers: u32,
    /// Its latest offer was taken up, so the next is made without spinning first.
    is_sharing: bool,
    crowded_until: Instant,
    crowded_for: Duration,
    poll: Option<Poll>,
}

impl Patience {
    /// A node that sleeps through its work leaves the cores to others, and does not spin either.
    pub fn new(sharers: usize, sleeps: bool, poll: Option<Poll>) -> Patience {
        Patience {
            may_spin: sharers == 1 && !sleeps,
            sharers: sharers as u32,
            is_sharing: false,
            crowded_until: Instant::now(),
            crowded_for: CROWDED_FOR[0],
            poll,
        }
    }

    pub fn has_own_core(&self) -> bool {
        self.sharers == 1
    }

    /// Stays awake for up to `most`, and tells whether the signal was raised.
    pub fn linger(&mut self, signal: &Signal, most: Duration) -> bool {
        let spins_first = self.may_spin && !self.is_sharing;
        if IS_MODEL_CHECKED || signal.is_raised() || (spins_first && self.spin(signal)) {
            return signal.is_raised();
        }
        let began = Instant::now();
        let is_crowded = began < self.crowded_until;
        let (mut now, mut offer_at, mut offers) = (began, if spins_first { began + SPIN } else { began }, 0);
        loop {
            if now >= offer_at {
                if is_crowded {
                    return signal.is_raised();
                }
                now = self.offer_core(now);
                offers += 1;
                if signal.is_raised() || now < self.crowded_until || (!self.may_spin && offers == OFFERS) {
                    return signal.is_raised();
                }
                if !self.may_spin {
                    continue;
                }
                offer_at = now + SPIN;
            }
            if self.spin(signal) {
                return true;
            }
            now = Instant::now();
            if now - began >= most {
                return false;
            }
        }
    }

    /// Gives the time at which the core came back.
    fn offer_core(&mut self, offered: Instant) -> Instant {
        thread::yield_now();
        let now = Instant::now();
        self.poll.iter().for_each(|poll| poll());
        self.is_sharing = now - offered > TAKEN;
        if now - offered > TIME_SLICE + PEERS_TURN * self.sharers {
            let is_again = offered < self.crowded_until + 4 * TIME_SLICE + self.crowded_for;
            self.crowded_for = if is_again { (self.crowded_for * 4).min(CROWDED_FOR[1]) } else { CROWDED_FOR[0] };
            (self.crowded_until, self.is_sharing) = (now + self.crowded_for, false);
        }
        now
    }

    /// Returns once the signal is raised.
    pub fn wait(&mut self, signal: &Signal) {
        if !(self.may_spin && self.linger(signal, BEFORE_PARKING)) {
            signal.park(None);
        }
    }

    /// Watches the signal for about a microsecond.
    fn spin(&self, signal: &Signal) -> bool {
        if let Some(poll) = &self.poll {
            poll();
            return signal.is_raised();
        }
        (0..32).any(|_| {
            hint::spin_loop();
            signal.is_raised()
        })
    }
}
