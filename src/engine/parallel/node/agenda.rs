//! Which of a node's timelines has the next turn.

use std::collections::BTreeSet;

/// With more timelines ready than this, those upstream get extra turns.
const FEW: usize = 8;

/// Timelines go by their index within the node, which rises downstream.
#[derive(Default)]
pub struct Agenda {
    /// Those that may have something to do.
    ready: BTreeSet<usize>,
    /// Turns go round from here.
    cursor: usize,
    is_upstream_turn: bool,
    /// Those that have changed since the node last came to rest, as a list and by index.
    changed: Vec<usize>,
    has_changed: Vec<bool>,
}

impl Agenda {
    /// All are ready.
    pub fn new(timelines: usize) -> Agenda {
        let (ready, changed) = ((0..timelines).collect(), (0..timelines).collect());
        Agenda { ready, changed, has_changed: vec![true; timelines], ..Agenda::default() }
    }

    #[inline]
    pub fn add(&mut self, timeline: usize) {
        self.ready.insert(timeline);
        self.note_change(timeline);
    }

    #[inline]
    fn note_change(&mut self, timeline: usize) {
        if !std::mem::replace(&mut self.has_changed[timeline], true) {
            self.changed.push(timeline);
        }
    }

    /// Timelines take turns, which keeps other nodes fed. Among many, every second turn goes to the one furthest upstream.
    /// Otherwise each small advance at the head of a long line would send null messages all the way down it.
    #[inline]
    pub fn next(&mut self, prefers_downstream: bool) -> Option<usize> {
        self.is_upstream_turn ^= true;
        let next = if prefers_downstream || self.ready.len() == 1 {
            self.ready.pop_last()?
        } else if self.is_upstream_turn && self.ready.len() > FEW {
            self.ready.pop_first()?
        } else {
            let next = *self.ready.range(self.cursor..).next().or(self.ready.first())?;
            self.ready.remove(&next);
            self.cursor = next + 1;
            next
        };
        self.note_change(next);
        Some(next)
    }

    pub fn take_changed(&mut self) -> impl Iterator<Item = usize> {
        self.changed.drain(..).inspect(|&timeline| self.has_changed[timeline] = false)
    }
}
