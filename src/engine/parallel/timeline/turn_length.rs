//! How long a timeline's turn may last.
//!
//! Promises leave at the end of a turn. If one turn could cover two lookaheads, a node that had fallen behind would run
//! both while its peer waited, and from then on the two would take turns and never overlap. So on a cycle between nodes, a
//! turn ends as soon as it has raised the timeline's clock by half a lookahead. If that is too little work to be worth a
//! packet, it covers a whole one.

use crate::{
    host::costs::{CHEAP_EVENT, ROUND_TRIP, USUAL_TURN, WORTH_A_PACKET},
    lp::Time,
};
use std::{ops::RangeInclusive, time::Duration};

/// The parts of a lookahead that a turn may cover. They are a little less than one and two of a queue's widest buckets.
const PARTS: RangeInclusive<f64> = 0.4..=0.9;
/// Each estimate rests on at least so much executing.
const MEASURED: Duration = Duration::from_micros(200);

#[derive(Clone, Copy)]
pub struct TurnLength {
    /// The real time that a turn may take, unless one event takes longer. It is more where events are cheap.
    pub length: Duration,
    /// The simulated time that a turn may cover.
    pub span: Time,
    /// The timeline's time when this estimate was begun, and what it has executed since.
    since: Time,
    executed: Duration,
    events: u32,
}

impl Default for TurnLength {
    fn default() -> TurnLength {
        TurnLength { length: USUAL_TURN, span: Time::NEVER, since: Time::ZERO, executed: Duration::ZERO, events: 0 }
    }
}

impl TurnLength {
    /// Notes a turn that has `executed` so many `events` for so long, and has brought its timeline to `time`. `lookahead`
    /// gives the least lookahead of its lanes to other nodes that lie on a cycle, if it has any.
    #[inline]
    pub fn note_turn(&mut self, executed: Duration, events: u32, time: Time, lookahead: impl FnOnce() -> Option<Time>) {
        self.executed += executed;
        self.events = self.events.saturating_add(events);
        if self.executed >= MEASURED {
            let length = if self.executed < CHEAP_EVENT * self.events { 3 * USUAL_TURN } else { USUAL_TURN };
            let ticks_in = |work: Duration| (time - self.since).0 as f64 * work.div_duration_f64(self.executed);
            let lookahead =
                lookahead().map(|lookahead| lookahead.0 as f64).filter(|&ticks| ticks > ticks_in(ROUND_TRIP));
            let span = |ticks: f64| ticks_in(WORTH_A_PACKET).clamp(ticks * PARTS.start(), ticks * PARTS.end());
            let span = lookahead.map_or(Time::NEVER, |ticks| Time(span(ticks).ceil() as u64));
            *self = TurnLength { length, span, since: time, ..TurnLength::default() };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turn_covers_less_of_a_lookahead_the_more_work_that_holds() {
        let span = |micros_per_lookahead: u64, lookahead: Option<Time>| {
            let mut turns = TurnLength::default();
            turns.note_turn(Duration::from_micros(300), 1, Time(300_000 / micros_per_lookahead), || lookahead);
            turns.span
        };
        assert_eq!([1, 10, 100].map(|work| span(work, Some(Time(1000)))), [u64::MAX, 900, 400].map(Time));
        assert_eq!([None, Some(Time::ZERO)].map(|lookahead| span(100, lookahead)), [Time::NEVER; 2]);
    }
}
