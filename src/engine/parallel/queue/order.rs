//! Sorting a long run of events. Only their keys are sorted, so the sort is compiled once for all types of message.

use crate::lp::Event;

/// An event's LP and time, the rest of its key, and its position.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank(u128, u128);

/// Its memory is used again for each run.
#[derive(Default)]
pub(super) struct Order(Vec<Rank>);

impl Order {
    /// Puts the first event last. `by_lp` puts each LP's events together, and otherwise their keys alone count.
    pub fn sort<M>(&mut self, slots: &mut [Option<Event<M>>], by_lp: bool) {
        let rank = |(event, position): (&Event<M>, u32)| {
            let lp = if by_lp { event.to } else { 0 };
            Rank(
                u128::from(lp) << 96 | u128::from(event.time.0) << 32 | u128::from(event.depth),
                u128::from(event.from.0) << 96 | u128::from(event.serial.to_bits()) << 32 | u128::from(position),
            )
        };
        self.0.clear();
        self.0.extend(slots.iter().flatten().zip(0..).map(rank));
        self.sort_ranks();
        // Each cycle of the permutation is followed once, and marked as it goes.
        for first in 0..slots.len() {
            let mut to = first;
            while let from = std::mem::replace(&mut self.0[to].1, to as u128) as u32 as usize
                && from != first
                && from != to
            {
                slots.swap(to, from);
                to = from;
            }
        }
    }

    #[inline(never)]
    fn sort_ranks(&mut self) {
        self.0.sort_unstable_by(|a, b| b.cmp(a));
    }
}

/// One pass over events that are all near their places, which puts the first last. Gives the number of moves.
#[inline(always)]
pub(super) fn sort_by_insertion<M>(
    slots: &mut [Option<Event<M>>],
    is_less: impl Fn(&Event<M>, &Event<M>) -> bool,
) -> usize {
    let mut moves = 0;
    for next in 1..slots.len() {
        let mut at = next;
        while at > 0 && matches!((&slots[at - 1], &slots[at]), (Some(a), Some(b)) if is_less(a, b)) {
            slots.swap(at, at - 1);
            at -= 1;
        }
        moves += next - at;
    }
    moves
}
