//! A station's statistics, in whole ticks.
//!
//! Each visit is counted when it begins, for just the part of it that lies between the warm-up and the end time.
//! So jobs that are still waiting or in service at the end are in the time averages, and not among those completed.
//! If the run stops sooner, the visits that are not over are counted anew, up to that time.

use crate::{Scale, Time, models::figures::mean};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// A station with so many jobs forgets them, so that an overloaded one does not fill the memory.
const MOST_OPEN: usize = 1 << 19;
/// Visits that are over are cleared away once there are this many, or twice as many as were left last time.
const LEAST_SWEPT: usize = 8;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Visit {
    pub arrives: Time,
    pub begins: Time,
    pub departs: Time,
    /// The job's time in the network, or [`Time::NEVER`] if it goes on to another station.
    pub response: Time,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Tally {
    pub last_departure: Time,
    pub left_network: u64,
    /// The response times of the jobs that left the network.
    pub responses: u128,
    pub warmup: Time,
    pub completed: u64,
    pub lost: u64,
    /// Lost jobs too.
    arrived: u64,
    /// The whole sojourns and waits of the completed jobs.
    sojourns: u128,
    waits: u128,
    job_ticks: u128,
    busy_ticks: u128,
    #[serde(default)]
    last_arrival: Time,
    /// The visits that may not be over. A checkpoint of version 0.2 has none.
    #[serde(default)]
    open: Option<OpenVisits>,
}

#[derive(Default, Serialize, Deserialize)]
struct OpenVisits {
    visits: Vec<Visit>,
    sweep_at: usize,
    /// The last departure of the visits that were forgotten before they were over.
    forgotten_until: Option<Time>,
}

impl Tally {
    pub fn new(warmup: Time) -> Tally {
        Tally { warmup, open: Some(OpenVisits::default()), ..Tally::default() }
    }

    #[inline]
    pub fn arrive(&mut self, now: Time, is_lost: bool) {
        self.last_arrival = now;
        if now >= self.warmup {
            self.arrived += 1;
            self.lost += u64::from(is_lost);
        }
    }

    #[inline]
    pub fn visit(&mut self, visit: Visit, end: Time) {
        match &mut self.open {
            Some(open) if open.visits.len() < open.sweep_at => open.visits.push(visit),
            _ => self.sweep().visits.push(visit),
        }
        self.last_departure = self.last_departure.max(visit.departs);
        self.count(visit, end, 1);
    }

    fn sweep(&mut self) -> &mut OpenVisits {
        let forgetful = || OpenVisits { forgotten_until: Some(self.last_departure), ..OpenVisits::default() };
        let open = self.open.get_or_insert_with(forgetful);
        open.visits.retain(|visit| visit.departs >= self.last_arrival);
        if open.visits.len() >= MOST_OPEN {
            *open = forgetful();
        }
        open.sweep_at = LEAST_SWEPT.max(2 * open.visits.len());
        open
    }

    /// Adds the part of `visit` before `end` so many `times`.
    #[inline]
    fn count(&mut self, Visit { arrives, begins, departs, response }: Visit, end: Time, times: i64) {
        let add = |sum: &mut u128, time: Time| *sum = sum.wrapping_add_signed(i128::from(time.0) * i128::from(times));
        add(&mut self.job_ticks, departs.min(end) - arrives.max(self.warmup));
        add(&mut self.busy_ticks, departs.min(end) - begins.max(self.warmup));
        if (self.warmup..end).contains(&departs) {
            self.completed = self.completed.wrapping_add_signed(times);
            add(&mut self.sojourns, departs - arrives);
            add(&mut self.waits, begins - arrives);
            if response < Time::NEVER {
                self.left_network = self.left_network.wrapping_add_signed(times);
                add(&mut self.responses, response);
            }
        }
    }

    /// Takes back what was counted for the time from `before` to the run's `end`, or from the last arrival if that is
    /// later. Tells whether all of it could be taken back.
    pub fn close(&mut self, before: Time, end: Time) -> bool {
        let before = before.max(self.last_arrival);
        let Some(OpenVisits { visits, forgotten_until, .. }) = self.open.take() else {
            return before >= end || self.last_departure < before;
        };
        for visit in visits {
            self.count(visit, end, -1);
            self.count(visit, before, 1);
        }
        before >= end || forgotten_until < Some(before)
    }

    /// The station's results. One that is beyond the `horizon`, in a run that was cut short, reports as far as it got.
    pub fn summary(&self, name: &str, servers: u64, horizon: Time, scale: Scale) -> Value {
        let span = (horizon.max(self.last_arrival) - self.warmup).0;
        let in_units = |ticks: f64| ticks * scale.units(Time(1));
        json!({
            "name": name,
            "completed": self.completed,
            "utilization": mean(self.busy_ticks, span).map(|busy| busy / servers as f64),
            "mean_jobs": mean(self.job_ticks, span),
            "mean_sojourn": mean(self.sojourns, self.completed).map(in_units),
            "mean_wait": mean(self.waits, self.completed).map(in_units),
            "lost": self.lost,
            "loss_ratio": mean(self.lost, self.arrived),
        })
    }
}
