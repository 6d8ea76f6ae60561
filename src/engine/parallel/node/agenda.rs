//! Which of a node's timelines has the next turn.

use crate::engine::parallel::flow::TurnOrder;

/// With more timelines ready than this, those upstream get extra turns.
const FEW: usize = 8;
const WORD: usize = usize::BITS as usize;

/// Timelines go by their index within the node, which rises downstream.
#[derive(Default)]
pub struct Agenda {
    order: TurnOrder,
    /// A bit for each, which is set if it may have something to do.
    ready: Vec<usize>,
    ready_count: usize,
    /// None before this one is ready.
    first: usize,
    /// Turns go round from here.
    cursor: usize,
    is_upstream_turn: bool,
    /// Those that have changed since the node last came to rest, as a list and by index.
    changed: Vec<usize>,
    has_changed: Vec<bool>,
}

impl Agenda {
    /// All are ready.
    pub fn new(timelines: usize, order: TurnOrder) -> Agenda {
        let mut agenda = Agenda {
            order,
            ready: vec![0; timelines.div_ceil(WORD)],
            has_changed: vec![false; timelines],
            ..Agenda::default()
        };
        (0..timelines).for_each(|timeline| agenda.add(timeline));
        agenda
    }

    #[inline]
    pub fn add(&mut self, timeline: usize) {
        let (word, bit) = (&mut self.ready[timeline / WORD], 1 << (timeline % WORD));
        self.ready_count += usize::from(*word & bit == 0);
        *word |= bit;
        self.first = if self.ready_count == 1 { timeline } else { self.first.min(timeline) };
        self.note_change(timeline);
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.ready_count == 0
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
    pub fn next(&mut self) -> Option<usize> {
        if self.is_empty() {
            return None;
        }
        self.first = self.ready_from(self.first)?;
        self.is_upstream_turn ^= true;
        let prefers_downstream = self.order == TurnOrder::DownstreamFirst;
        let next = if self.ready_count == 1 || (self.is_upstream_turn && self.ready_count > FEW && !prefers_downstream)
        {
            self.first
        } else if prefers_downstream {
            let index = self.ready.iter().rposition(|&word| word != 0)?;
            index * WORD + self.ready[index].ilog2() as usize
        } else {
            let next = self.ready_from(self.cursor).unwrap_or(self.first);
            self.cursor = next + 1;
            next
        };
        self.ready[next / WORD] &= !(1 << (next % WORD));
        self.ready_count -= 1;
        self.note_change(next);
        Some(next)
    }

    /// The first that is ready from `start` on.
    #[inline]
    fn ready_from(&self, start: usize) -> Option<usize> {
        let mut mask = usize::MAX << (start % WORD);
        (start / WORD..).zip(self.ready.get(start / WORD..)?).find_map(|(index, word)| {
            let bits = word & std::mem::replace(&mut mask, usize::MAX);
            (bits != 0).then(|| index * WORD + bits.trailing_zeros() as usize)
        })
    }

    pub fn take_changed(&mut self) -> impl Iterator<Item = usize> {
        self.changed.drain(..).inspect(|&timeline| self.has_changed[timeline] = false)
    }
}
