//! A station as an LP.
//!
//! A first-come station knows a job's departure time when the job arrives, so it sends the job on at once with that
//! delay, and a visit is one event. It also draws each service time one job ahead, which gives it
//! lookahead even where service times have no minimum.

use super::{
    design::Design,
    servers::Servers,
    tally::{Tally, Visit},
};
use crate::{Context, LpId, Process, Shared, Time, rand::RngExt};
use serde::{Deserialize, Serialize};
use std::{cmp::Reverse, collections::BinaryHeap, time::Duration};

/// The name under which response times are recorded.
const RESPONSE: &str = "response";

/// An arriving job.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Job {
    /// When it entered the network.
    entered: Time,
}

impl Job {
    /// A job that enters the network as it arrives. A value that stands for it keeps events a word smaller.
    const FROM_OUTSIDE: Job = Job { entered: Time::NEVER };
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Station {
    pub(super) design: Shared<Design>,
    pub(super) tally: Tally,
    /// Events that it sent for before the end time, less those that it executed. A finished network's sum is 0.
    pub(super) awaited: i64,
    servers: Servers,
    /// When each job that is here departs. It is kept only if the station has a capacity.
    departures: BinaryHeap<Reverse<Time>>,
    /// Response times that are to be recorded once the warm-up is over. Only a checkpoint of version 0.2 has any.
    unrecorded: Vec<Time>,
    next_service: Time,
    visits: u64,
    outside_arrivals: u64,
}

impl Station {
    pub(super) fn new(design: Design, warmup: Time) -> Station {
        Station {
            tally: Tally::new(warmup),
            awaited: 0,
            servers: Servers::new(design.servers),
            departures: BinaryHeap::new(),
            unrecorded: Vec::new(),
            next_service: Time::ZERO,
            visits: 0,
            outside_arrivals: 0,
            design: Shared::new(design),
        }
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
            let gap = gaps.draw(&mut cx.random());
            self.outside_arrivals += 1;
            self.send(cx.id(), gap, Job::FROM_OUTSIDE, cx);
        }
    }

    #[inline]
    fn draw_ahead(&mut self, cx: &mut Context<'_, Job>) {
        let mut stream = if self.design.own_service_stream { cx.stream("service") } else { cx.random() };
        self.next_service = self.design.service.draw(&mut stream);
        self.promise(cx);
    }

    #[inline]
    fn promise(&mut self, cx: &mut Context<'_, Job>) {
        let (not_before, least_delay) = self.servers.promise(self.next_service);
        cx.promise(not_before, least_delay);
    }

    /// A job that departs at this very time has already made room.
    #[inline]
    fn is_full(&mut self, now: Time) -> bool {
        let Some(capacity) = self.design.capacity else { return false };
        while self.departures.peek().is_some_and(|&Reverse(departs)| departs <= now) {
            self.departures.pop();
        }
        self.departures.len() as u64 >= capacity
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
        let mut draw: f64 = if self.design.own_route_stream { cx.stream("route") } else { cx.random() }.random();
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
        (0..self.design.initial).for_each(|_| self.send(cx.id(), Time::ZERO, Job { entered: Time::ZERO }, cx));
        self.await_outside_arrival(cx);
        self.draw_ahead(cx);
    }

    #[inline]
    fn handle(&mut self, mut job: Job, cx: &mut Context<'_, Job>) {
        let now = cx.now();
        self.awaited -= 1;
        if job == Job::FROM_OUTSIDE {
            job.entered = now;
            cx.generate();
            self.await_outside_arrival(cx);
        }
        if !self.unrecorded.is_empty() && now >= self.tally.warmup {
            self.unrecorded.drain(..).for_each(|response| cx.tally(RESPONSE, response));
        }
        let is_lost = self.is_full(now);
        self.tally.arrive(now, is_lost);
        if is_lost {
            return self.promise(cx);
        }
        cx.work(self.cost());
        self.visits += 1;

        let begins = self.servers.book(now, self.next_service);
        let departs = begins + self.next_service;
        if departs == Time::NEVER {
            return cx.fail("a job's departure overflows the last time; use a coarser resolution");
        }
        if self.design.capacity.is_some() {
            self.departures.push(Reverse(departs));
        }
        let next = self.next_station(cx);
        let response = if next.is_none() { departs - job.entered } else { Time::NEVER };
        self.tally.visit(Visit { arrives: now, begins, departs, response }, cx.end());
        match next {
            Some(to) => self.send(to, departs - now, job, cx),
            None => cx.tally_after(departs - now, RESPONSE, response),
        }
        self.draw_ahead(cx);
    }

    fn describe(&self, message: &Job) -> Option<String> {
        Some(format!("{message:?}"))
    }
}
