//! How long a timeline's turn may last.
//!
//! Promises leave at the end of a turn. If one turn could cover two lookaheads, a node that had fallen behind would run
//! both while its peer waited, and from then on the two would take turns and never overlap. So on a cycle between nodes, a
//! turn is kept to a fraction of the time that one lookahead's events take.

use crate::lp::Time;
use std::time::Duration;

/// The longest that messages and promises wait in a node while it executes, unless one event takes longer.
const LONGEST: Duration = Duration::from_micros(20);
/// Shorter turns would cost more in packets than they gain.
const SHORTEST: Duration = Duration::from_micros(2);
const TURNS_PER_LOOKAHEAD: f64 = 3.0;
/// Each estimate rests on at least so much executing.
const MEASURED: Duration = Duration::from_micros(200);

#[derive(Clone, Copy)]
pub struct Slice {
    pub length: Duration,
    /// The timeline's time when this estimate was begun, and how long it has executed since.
    since: Time,
    executed: Duration,
}

impl Default for Slice {
    fn default() -> Slice {
        Slice { length: LONGEST, since: Time::ZERO, executed: Duration::ZERO }
    }
}

impl Slice {
    /// Notes a turn that has `executed` for so long, and has brought its timeline to `time`. `lookahead` gives the least
    /// lookahead of its lanes to other nodes that lie on a cycle, if it has any.
    #[inline]
    pub fn note_turn(&mut self, executed: Duration, time: Time, lookahead: impl FnOnce() -> Option<Time>) {
        self.executed += executed;
        if self.executed >= MEASURED {
            let share =
                |lookahead: Time| lookahead.0 as f64 / (time - self.since).0.max(1) as f64 / TURNS_PER_LOOKAHEAD;
            let length = lookahead().map_or(LONGEST, |lookahead| self.executed.mul_f64(share(lookahead).min(1.0)));
            // If even the shortest turn covers a lookahead, cutting turns short only adds null messages.
            let length = if length.mul_f64(TURNS_PER_LOOKAHEAD) < SHORTEST { LONGEST } else { length };
            *self = Slice { length: length.clamp(SHORTEST, LONGEST), since: time, executed: Duration::ZERO };
        }
    }
}
