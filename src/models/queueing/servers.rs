//! When a station's servers are next free.

use crate::Time;
use serde::{Deserialize, Serialize};
use std::{cmp::Reverse, collections::BinaryHeap};

#[derive(Serialize, Deserialize)]
pub(super) enum Servers {
    One {
        free_at: Time,
    },
    /// The heap grows only when every server in it is busy, so a vast `count` takes no memory.
    Several {
        count: u64,
        free_at: BinaryHeap<Reverse<Time>>,
    },
}

impl Servers {
    pub fn new(count: u64) -> Servers {
        match count {
            1 => Servers::One { free_at: Time::ZERO },
            _ => Servers::Several { count, free_at: BinaryHeap::new() },
        }
    }

    /// Gives the first free server a job that arrives `now`, and says when its service begins.
    #[inline]
    pub fn book(&mut self, now: Time, service: Time) -> Time {
        match self {
            Servers::One { free_at } => {
                let begins = now.max(*free_at);
                *free_at = begins + service;
                begins
            }
            Servers::Several { count, free_at } => {
                let reuse = free_at.len() as u64 == *count || free_at.peek().is_some_and(|first| first.0 <= now);
                let begins = if reuse { free_at.pop().map_or(now, |first| now.max(first.0)) } else { now };
                free_at.push(Reverse(begins + service));
                begins
            }
        }
    }

    /// What [`Context::promise`](crate::Context::promise) can be told, given that the next job's service takes `next`.
    #[inline]
    pub fn promise(&mut self, next: Time) -> (Time, Time) {
        match self {
            Servers::One { free_at } => (*free_at + next, next),
            Servers::Several { count, free_at } if free_at.len() as u64 == *count => {
                // A later job can overtake the next one, as soon as a second server is free.
                let first = free_at.pop().unwrap_or_default();
                let second = free_at.peek().copied().unwrap_or_default();
                free_at.push(first);
                ((first.0 + next).min(second.0), Time::ZERO)
            }
            Servers::Several { .. } => (Time::ZERO, Time::ZERO),
        }
    }
}
