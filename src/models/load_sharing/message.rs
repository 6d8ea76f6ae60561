//! The model's events, and the messages that its nodes send each other.

use super::{policy::Policies, task::Task};
use crate::{Context, LpId, Time};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};

pub(super) type Cx<'a> = Context<'a, Event>;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Event {
    /// A new task enters the system.
    Arrival,
    /// A running task may have reached the end of its stretch.
    Wake,
    /// The oldest message in the inbox is ready.
    Unpacked,
    /// It is time to tell the peers the load.
    Announce,
    /// It is time to look for work.
    Retry,
    Packet(Box<Packet>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Packet {
    pub(super) source: usize,
    /// The destinations that this copy serves. A task has one, so it is never copied.
    pub(super) to: Vec<usize>,
    /// With the header.
    pub(super) bytes: u64,
    pub(super) body: Body,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Body {
    Task(Task),
    /// From a task to its origin, which acknowledges it.
    Home {
        job: u64,
        bytes: u64,
    },
    Acknowledge {
        job: u64,
    },
    Probe {
        search: u64,
    },
    Reply {
        search: u64,
        load: u32,
    },
    /// A load that nobody asked for.
    Load(u32),
    /// Asks for a task, to be chosen by the asker's policies.
    Request(Policies),
}

impl Packet {
    /// One copy for each way that `way` gives any of the destinations.
    pub(super) fn split(mut self: Box<Packet>, way: impl Fn(usize) -> usize, mut each: impl FnMut(usize, Box<Packet>)) {
        if let [only] = self.to[..] {
            return each(way(only), self);
        }
        let mut ways = BTreeMap::<usize, Vec<usize>>::new();
        std::mem::take(&mut self.to).into_iter().for_each(|to| ways.entry(way(to)).or_default().push(to));
        ways.into_iter().for_each(|(way, to)| each(way, Box::new(Packet { to, ..(*self).clone() })));
    }

    /// Sends it to another LP. Its sender keeps a copy of a task until it has arrived, in case the run stops sooner.
    pub(super) fn post(self: Box<Packet>, to: LpId, delay: Time, sent: &mut VecDeque<SentTask>, cx: &mut Cx<'_>) {
        let arrives = cx.now() + delay;
        if let Body::Task(task) = &self.body {
            while sent.front().is_some_and(|earlier| earlier.arrives < cx.now()) {
                sent.pop_front();
            }
            sent.push_back(SentTask { task: task.clone(), source: self.source, to, arrives });
        }
        if arrives < cx.end() {
            cx.send(to, delay, Event::Packet(self));
        }
    }
}

/// A task that may be on its way between two LPs.
#[derive(Serialize, Deserialize)]
pub(super) struct SentTask {
    pub task: Task,
    /// The node that it left.
    pub source: usize,
    pub to: LpId,
    pub arrives: Time,
}

/// Schedules `event` for `time`. Any time past the end is as good as the end, and cannot overflow.
pub(super) fn schedule_at(time: Time, event: Event, cx: &mut Cx<'_>) {
    cx.schedule(time.min(cx.end()) - cx.now(), event);
}
