//! A station as an LP.
//!
//! A first-come station knows a job's departure time when the job arrives, so it sends the job on at once with that
//! delay, and a visit is one event. It also draws each service time one job ahead, which gives it
//! lookahead even where service times have no minimum.

use super::{law::Law, servers::Servers, tally::Tally};
use crate::{Context, LpId, Process, Time};
use rand::RngExt;
use std::time::Duration;

/// A station's checked settings.
pub(super) struct Design {
    pub name: String,
    pub arrivals: Option<Law>,
    pub limit: Option<u64>,
    pub initial: u64,
    pub servers: u64,
    pub service: Law,
    /// Each has a chance above 0.
    pub routes: Vec<(LpId, f64)>,
    /// Whether the routes leave a chance of leaving the network.
    pub has_exit: bool,
    pub cost: Duration,
    /// In order: the cost once so many jobs have visited.
    pub cost_steps: Vec<(u64, Duration)>,
}

/// Where an arriving job comes from.
pub(crate) enum Job {
    Outside,
    Inside,
}

pub(crate) struct Station {
    pub(super) design: Design,
    pub(super) tally: Tally,
    /// Events that it sent for before the end time, less those that it executed. A finished network's sum is 0.
    pub(super) awaited: i64,
    servers: Servers,
    next_service: Time,
    visits: u64,
    outside_arrivals: u64,
}

impl Station {
    pub(super) fn new(design: Design, warmup: Time) -> Station {
        let (tally, servers) = (Tally::new(warmup), Servers::new(design.servers));
        Station { design, tally, awaited: 0, servers, next_service: Time::ZERO, visits: 0, outside_arrivals: 0 }
    }

    #[inline]
    fn send(&mut self, to: LpId, delay: Time, job: Job, cx: &mut Context<'_, Job>) {
        self.awaited += i64::from(cx.now() + delay < cx.end());
        cx.send(to, delay, job);
    }

    fn await_outside_arrival(&mut self, cx: &mut Context<'_, Job>) {
        if let Some(gaps) = &self.design.arrivals
            && self.design.limit.is_none_or(|limit| self.outside_arrivals < limit)
        {
            let gap = gaps.draw(cx.rng());
            self.outside_arrivals += 1;
            self.send(cx.id(), gap, Job::Outside, cx);
        }
    }

    #[inline]
    fn draw_ahead(&mut self, cx: &mut Context<'_, Job>) {
        self.next_service = self.design.service.draw(cx.rng());
        let (not_before, least_delay) = self.servers.promise(self.next_service);
        cx.promise(not_before, least_delay);
    }

    #[inline]
    fn cost(&self) -> Duration {
        let taken = self.design.cost_steps.partition_point(|&(after, _)| after <= self.visits);
        self.design.cost_steps[..taken].last().map_or(self.design.cost, |&(_, cost)| cost)
    }

    #[inline]
    fn next_station(&self, cx: &mut Context<'_, Job>) -> Option<LpId> {
        // Without an exit the last route takes what is left, so that rounding never loses a job.
        let (drawn, otherwise) = match self.design.routes.split_last() {
            Some((&(last, _), others)) if !self.design.has_exit => (others, Some(last)),
            _ => (&self.design.routes[..], None),
        };
        if drawn.is_empty() {
            return otherwise;
        }
        let mut draw: f64 = cx.rng().random();
        let taken = drawn.iter().find(|(_, chance)| {
            draw -= chance;
            draw < 0.0
        });
        taken.map(|&(to, _)| to).or(otherwise)
    }
}

impl Process for Station {
    type Message = Job;

    fn start(&mut self, cx: &mut Context<'_, Job>) {
        (0..self.design.initial).for_each(|_| self.send(cx.id(), Time::ZERO, Job::Inside, cx));
        self.await_outside_arrival(cx);
        self.draw_ahead(cx);
    }

    #[inline]
    fn handle(&mut self, job: Job, cx: &mut Context<'_, Job>) {
        self.awaited -= 1;
        if let Job::Outside = job {
            cx.generate();
            self.await_outside_arrival(cx);
        }
        cx.work(self.cost());
        self.visits += 1;

        let now = cx.now();
        let begins = self.servers.book(now, self.next_service);
        let departs = begins + self.next_service;
        if departs == Time::NEVER {
            return cx.fail("a job's departure overflows the last time; use a coarser resolution");
        }
        let next = self.next_station(cx);
        self.tally.visit(now, begins, departs, next.is_none(), cx.end());
        if let Some(to) = next {
            self.send(to, departs - now, Job::Inside, cx);
        }
        self.draw_ahead(cx);
    }
}
