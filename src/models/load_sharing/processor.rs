//! The tasks on one node, and how its resources are divided among them.
//!
//! Rates change only at the node's own events, so between two events each task advances at a constant rate. Handling a
//! message stops all tasks until it is done. That makes its end known at its start, which is the node's lookahead.

use super::{
    config::{Need, Resource},
    policy::Selection,
    task::Task,
    world::World,
};
use crate::{Shared, Time};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum State {
    /// For its passive resources.
    Waiting,
    Running,
    /// Until its origin answers. It keeps its passive resources.
    Suspended,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Job {
    pub id: u64,
    pub task: Task,
    state: State,
    /// Execution done in a unit of time.
    rate: f64,
}

/// The claims on one resource.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Claims {
    /// Units that tasks hold.
    held: u64,
    /// A task waits for it, and no later one may overtake.
    awaited: bool,
    sharers: u32,
    dedicated: f64,
}

/// Sums over the time from the warm-up on, in ticks.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Usage {
    pub running: Time,
    pub messaging: Time,
    pub task_ticks: u128,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Processor {
    node: usize,
    world: Shared<World>,
    /// In the order in which they came.
    jobs: Vec<Job>,
    admitted: u64,
    claims: Vec<Claims>,
    /// The jobs have changed since their rates were set.
    stale: bool,
    pub now: Time,
    messaging_until: Time,
    pub usage: Usage,
}

impl Processor {
    pub fn new(node: usize, world: Shared<World>) -> Processor {
        let claims = vec![Claims::default(); world.config.nodes[node].resources.len()];
        let (now, messaging_until, usage) = Default::default();
        Processor { node, world, jobs: Vec::new(), admitted: 0, claims, stale: false, now, messaging_until, usage }
    }

    pub fn load(&self) -> u32 {
        self.jobs.len() as u32
    }

    pub fn advance(&mut self, now: Time) {
        if now <= self.now {
            return;
        }
        let world = &*self.world;
        let resumed = self.messaging_until.clamp(self.now, now);
        let (elapsed, mut any) = (world.scale.units(now - resumed), false);
        for job in self.jobs.iter_mut().filter(|job| job.state == State::Running) {
            job.task.stretch = (job.task.stretch - elapsed * job.rate).max(0.0);
            any = true;
        }
        self.usage.messaging += world.measured(self.now, resumed);
        self.usage.running += if any { world.measured(resumed, now) } else { Time::ZERO };
        self.usage.task_ticks += u128::from(world.measured(self.now, now).0) * self.jobs.len() as u128;
        self.now = now;
    }

    /// Queues `cost` of message handling, and gives the time at which it is done.
    pub fn handle_message(&mut self, cost: Time) -> Time {
        self.messaging_until = self.messaging_until.max(self.now) + cost;
        self.messaging_until
    }

    pub fn admit(&mut self, task: Task) {
        self.admitted += 1;
        self.jobs.push(Job { id: self.admitted, task, state: State::Waiting, rate: 0.0 });
        self.stale = true;
    }

    /// Takes the job at `place` off the node, and frees what it holds.
    pub fn remove(&mut self, place: usize) -> Task {
        let job = self.jobs.remove(place);
        if job.state != State::Waiting {
            let resources = &self.world.config.nodes[self.node].resources;
            units(&job.task, resources).for_each(|(resource, wanted, _)| self.claims[resource].held -= wanted);
        }
        self.stale = true;
        job.task
    }

    /// The place and the merit of the task that `selection` would move. One that awaits an answer stays.
    pub fn select(&self, selection: Selection, may_move: impl Fn(&Task) -> bool) -> Option<(usize, f64)> {
        let free = self.jobs.iter().enumerate().filter(|(_, job)| job.state != State::Suspended && may_move(&job.task));
        free.map(|(place, job)| (place, job.task.merit(selection))).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    pub fn job(&self, place: usize) -> &Job {
        &self.jobs[place]
    }

    pub fn suspend(&mut self, place: usize) -> &mut Task {
        self.stale = true;
        let job = &mut self.jobs[place];
        job.state = State::Suspended;
        &mut job.task
    }

    pub fn resume(&mut self, id: u64) {
        let place = self.jobs.binary_search_by_key(&id, |job| job.id).expect("a suspended job stays on its node");
        self.jobs[place].state = State::Running;
        self.stale = true;
    }

    /// The place of the job whose stretch ends first, and when it does if nothing changes.
    pub fn next_due(&mut self) -> Option<(usize, Time)> {
        if std::mem::take(&mut self.stale) {
            self.start_waiting();
            self.set_rates();
        }
        let running = self.jobs.iter().enumerate().filter(|(_, job)| job.state == State::Running && job.rate > 0.0);
        let (place, left) =
            running.map(|(place, job)| (place, job.task.stretch / job.rate)).min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(match self.world.scale.time(left) {
            Time::ZERO => (place, self.now),
            left => (place, self.now.max(self.messaging_until) + left),
        })
    }

    pub fn take_all(&mut self) -> impl Iterator<Item = Task> + use<> {
        std::mem::take(&mut self.jobs).into_iter().map(|job| job.task)
    }

    /// A task takes all of its passive resources at once or none, so tasks cannot deadlock.
    fn start_waiting(&mut self) {
        let (claims, resources) = (&mut self.claims, &self.world.config.nodes[self.node].resources);
        claims.iter_mut().for_each(|claim| *claim = Claims { held: claim.held, ..Claims::default() });
        for job in self.jobs.iter_mut().filter(|job| job.state == State::Waiting) {
            let is_free = |(resource, wanted, all): (usize, u64, u64)| {
                !claims[resource].awaited && claims[resource].held + wanted <= all
            };
            if units(&job.task, resources).all(is_free) {
                units(&job.task, resources).for_each(|(resource, wanted, _)| claims[resource].held += wanted);
                job.state = State::Running;
                job.task.started.get_or_insert(self.now);
            } else {
                units(&job.task, resources).for_each(|(resource, ..)| claims[resource].awaited = true);
            }
        }
    }

    /// A task goes at the least ratio, over its active resources, of what it gets to what it asks for.
    fn set_rates(&mut self) {
        let (claims, resources) = (&mut self.claims, &self.world.config.nodes[self.node].resources);
        for need in self.jobs.iter().filter(|job| job.state == State::Running).flat_map(|job| &job.task.needs) {
            match need.dedicated {
                Some(fraction) => claims[need.resource].dedicated += fraction,
                None => claims[need.resource].sharers += 1,
            }
        }
        let ratio = |need: &Need<f64>| {
            let Some(Resource::Active(capacity)) = resources[need.resource] else { return None };
            let Claims { sharers, dedicated, .. } = claims[need.resource];
            let fraction = match need.dedicated {
                Some(fraction) => fraction / dedicated.max(1.0),
                None => (1.0 - dedicated).max(0.0) / f64::from(sharers),
            };
            Some(capacity * fraction / need.amount)
        };
        for job in self.jobs.iter_mut().filter(|job| job.state == State::Running) {
            job.rate = job.task.needs.iter().filter_map(ratio).reduce(f64::min).unwrap_or(1.0);
        }
    }
}

/// (resource, units wanted, units in all) for each limited passive resource that `task` holds while it runs.
fn units(task: &Task, resources: &[Option<Resource>]) -> impl Iterator<Item = (usize, u64, u64)> {
    task.needs.iter().filter_map(|need| match resources[need.resource] {
        Some(Resource::Passive(all)) if need.amount > 0.0 => Some((need.resource, need.amount as u64, all)),
        _ => None,
    })
}
