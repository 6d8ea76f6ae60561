//! How long a timeline's turn may last.
//!
//! Promises leave at the end of a turn. If one turn could cover two lookaheads, a node that had fallen behind would run
//! both while its peer waited, and from then on the two would take turns and never overlap. So on a cycle between nodes, a
//! turn ends as soon as it has raised the timeline's clock by a good part of a lookahead.

use crate::lp::Time;
use std::time::Duration;

/// For how long messages and promises may wait in a node while it executes, unless one event takes longer.
const USUAL: Duration = Duration::from_micros(20);
/// Events that take less than this are cheaper than a packet, and get turns that are three times as long.
const CHEAP: Duration = Duration::from_nanos(500);
/// Shorter turns would cost more in packets than they gain.
const SHORTEST: Duration = Duration::from_micros(2);
/// The part of a lookahead. It is a little less than the widest bucket of a queue, so that each of those ends a turn.
const PART: f64 = 0.4;
/// Each estimate rests on at least so much executing.
const MEASURED: Duration = Duration::from_micros(200);

#[derive(Clone, Copy)]
pub struct Slice {
    pub length: Duration,
    /// The simulated time that a turn may cover.
    pub span: Time,
    /// The timeline's time when this estimate was begun, and what it has executed since.
    since: Time,
    executed: Duration,
    events: u32,
}

impl Default for Slice {
    fn default() -> Slice {
        Slice { length: USUAL, span: Time::NEVER, since: Time::ZERO, executed: Duration::ZERO, events: 0 }
    }
}

impl Slice {
    /// Notes a turn that has `executed` so many `events` for so long, and has brought its timeline to `time`. `lookahead`
    /// gives the least lookahead of its lanes to other nodes that lie on a cycle, if it has any.
    #[inline]
    pub fn note_turn(&mut self, executed: Duration, events: u32, time: Time, lookahead: impl FnOnce() -> Option<Time>) {
        self.executed += executed;
        self.events = self.events.saturating_add(events);
        if self.executed >= MEASURED {
            let length = if self.executed < CHEAP * self.events { 3 * USUAL } else { USUAL };
            let shortest = (time - self.since).0 as f64 * SHORTEST.div_duration_f64(self.executed);
            // If even the shortest turn covers a lookahead, cutting turns short only adds null messages.
            let lookahead = lookahead().map(|lookahead| lookahead.0 as f64).filter(|&ticks| ticks > shortest);
            let span = lookahead.map_or(Time::NEVER, |ticks| Time((ticks * PART).max(shortest).ceil() as u64));
            *self = Slice { length, span, since: time, ..Slice::default() };
        }
    }
}
