//! Sorting a bucket's events by LP, and each LP's by key.

use super::{
    bucket::{Bucket, Spares, fill},
    order::{Order, sort_by_insertion},
};
use crate::lp::{Event, Time};
use std::{mem, ops::Range};

/// The longest run that is put in order by insertion.
const SHORT_RUN: u32 = 16;
/// With so many bins for each event, most events have one to themselves.
const BINS_PER_EVENT: usize = 2;

/// What spreads one LP's events over several bins.
#[derive(Clone, Copy, Default, PartialEq)]
enum Spread {
    #[default]
    Time,
    /// The latest events seemed all to be at one time, and came in the order of their senders.
    Nothing,
    /// They were at one time and came in another order, as when several nodes send at once.
    Sender,
}

/// A counting sort.
#[derive(Default)]
pub(super) struct Sorter {
    /// By bin, a count and then a place.
    table: Vec<u32>,
    spread: Spread,
    pub order: Order,
}

impl Sorter {
    /// Moves `events`, which are for `lps` and within `times`, into the empty `slots`, with the first event last.
    pub fn sort<M>(
        &mut self,
        events: &mut Bucket<M>,
        spares: &mut Spares<M>,
        lps: Range<usize>,
        times: Range<Time>,
        slots: &mut Vec<Option<Event<M>>>,
    ) {
        slots.resize_with(events.len(), || None);
        let (bins, start) = (slots.len() * BINS_PER_EVENT, times.start.0);
        let last_sender = (self.spread == Spread::Sender).then(|| last_sender_of_ties(events)).flatten();
        let moves = if let Some(last) = last_sender {
            let per_id = u64::MAX / (u64::from(last) + 1);
            self.place(events, spares, &lps, bins, slots, |event| (u64::from(event.from.0) * per_id) >> 48)
        } else if self.spread == Spread::Nothing {
            self.place(events, spares, &lps, bins.min(lps.len()), slots, |_| 0)
        } else {
            let per_tick = u64::MAX / (times.end.0 - start).max(1);
            self.place(events, spares, &lps, bins, slots, |event| ((event.time.0 - start) * per_tick) >> 48)
        };
        let time_at = |slot: usize| slots[slot].as_ref().map(|event| event.time);
        let has_ties = time_at(0) == time_at(slots.len() / 2) && time_at(0) == time_at(slots.len() - 1);
        self.spread = match self.spread {
            _ if !has_ties => Spread::Time,
            Spread::Sender if last_sender.is_some() => Spread::Sender,
            Spread::Nothing if moves > slots.len() => Spread::Sender,
            _ => Spread::Nothing,
        };
    }

    /// With many LPs, neighbours share a bin. With few, each LP has several. So an event's position is its LP's index plus
    /// a `fraction`, in fixed point with 16 bits after the point. The fraction must not fall as the key rises.
    /// Gives the number of moves that were needed within bins.
    #[inline(always)]
    fn place<M>(
        &mut self,
        events: &mut Bucket<M>,
        spares: &mut Spares<M>,
        lps: &Range<usize>,
        bins: usize,
        slots: &mut [Option<Event<M>>],
        fraction: impl Fn(&Event<M>) -> u64,
    ) -> usize {
        let (table, bins) = (&mut self.table, bins.min(u32::MAX as usize));
        let bins_per_lp = ((bins as u64) << 16) / lps.len() as u64;
        let bin = |event: &Event<M>| {
            ((((u64::from(event.to) - lps.start as u64) << 16 | fraction(event)) * bins_per_lp) >> 32) as usize
        };
        table.clear();
        table.resize(bins, 0);
        let mut longest = 0;
        for chunk in events.chunks() {
            for event in chunk {
                let count = &mut table[bin(event)];
                *count += 1;
                longest = longest.max(*count);
            }
        }
        let mut left = slots.len() as u32;
        table.iter_mut().for_each(|place| left -= mem::replace(place, left));
        events.drain(spares, |event| {
            let place = &mut table[bin(&event)];
            *place -= 1;
            fill(&mut slots[*place as usize], event);
        });
        if longest <= SHORT_RUN { finish_by_insertion(slots) } else { finish_each_bin(slots, table, &mut self.order) }
    }
}

/// The greatest id among the senders, if all events have one stamp. Only then do their senders decide their order.
fn last_sender_of_ties<M>(events: &Bucket<M>) -> Option<u32> {
    let stamp = events.chunks().flatten().next()?.stamp();
    let (mut last, mut are_ties) = (0, true);
    for chunk in events.chunks() {
        for event in chunk {
            last = last.max(event.from.0);
            are_ties &= (event.time == stamp.time) & (event.depth == stamp.depth);
        }
    }
    are_ties.then_some(last)
}

/// `starts` has each bin's first slot. Gives the number of moves that were made by insertion.
fn finish_each_bin<M>(slots: &mut [Option<Event<M>>], starts: &[u32], order: &mut Order) -> usize {
    let (mut to, mut moves) = (slots.len(), 0);
    for from in starts.iter().map(|&from| from as usize) {
        match &mut slots[from..mem::replace(&mut to, from)] {
            [] | [_] => {}
            bin if bin.len() <= 2 * SHORT_RUN as usize => moves += finish_by_insertion(bin),
            bin => order.sort(bin, true),
        }
    }
    moves
}

/// It mispredicts far fewer branches than a sort for each bin. Gives the number of moves.
fn finish_by_insertion<M>(slots: &mut [Option<Event<M>>]) -> usize {
    let rank = |event: &Event<M>| u128::from(event.to) << 64 | u128::from(event.time.0);
    sort_by_insertion(slots, |a, b| if rank(a) == rank(b) { a < b } else { rank(a) < rank(b) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lp::{LpId, Serial};
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    #[test]
    fn the_order_is_right_whatever_the_buckets_before_were_like() {
        let (mut rng, mut sorter, mut by_sender) = (Pcg64Mcg::seed_from_u64(1), Sorter::default(), 0);
        for _ in 0..600 {
            let (mut bucket, mut spares, mut slots) = (Bucket::default(), Spares::new(1), Vec::new());
            let (others, busy) = ([0.0, 0.0, 0.0, 0.01, 0.5][rng.random_range(0..5)], rng.random_range(0.0..0.6));
            for serial in 1..300 {
                let (time, depth) = if rng.random_bool(others) { (rng.random_range(0..9), serial % 2) } else { (5, 0) };
                let (from, to) = if rng.random_bool(busy) { (1, 0) } else { (rng.random_range(0..99), serial % 20) };
                let serial = Serial::new(serial.into());
                bucket.push(Event { time: Time(time), depth, from: LpId(from), serial, to, message: () }, &mut spares);
            }
            by_sender += u32::from(sorter.spread == Spread::Sender && others > 0.0);
            sorter.sort(&mut bucket, &mut spares, 0..20, Time(0)..Time(9), &mut slots);
            assert!(
                slots.iter().flatten().count() == 299
                    && slots.iter().rev().flatten().is_sorted_by_key(|event| (event.to, event.key()))
            );
        }
        assert!(by_sender > 10, "only {by_sender} mixed buckets followed ties that were spread by sender");
    }
}
