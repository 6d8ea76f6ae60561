//! Sorting a bucket's events by LP, and each LP's by key.

use super::bucket::{Bucket, Spares, fill};
use crate::lp::{Event, Key, Time};
use std::{cmp::Reverse, mem, ops::Range};

/// The longest run that is put in order by insertion.
const SHORT_RUN: u32 = 16;
/// With so many bins for each event, most events have one to themselves.
const BINS_PER_EVENT: usize = 2;

/// A counting sort.
#[derive(Default)]
pub(super) struct Sorter {
    /// By bin, a count and then a place.
    table: Vec<u32>,
    /// The latest events seemed all to be at one time, so bins for parts of their time would stay empty.
    has_ties: bool,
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
        let (slots, table) = (&mut slots[..], &mut self.table);
        // With many LPs, neighbours share a bin. With few, each LP has several, for the parts of the bucket's time. So an
        // event's position is its LP's index plus a fraction for its time, in fixed point with 16 bits after the point.
        let bins = (slots.len() * BINS_PER_EVENT).min(if self.has_ties { lps.len() } else { u32::MAX as usize });
        let per_tick = if self.has_ties { 0 } else { u64::MAX / (times.end - times.start).0.max(1) };
        let bins_per_lp = ((bins as u64) << 16) / lps.len() as u64;
        let bin = |event: &Event<M>| {
            let fraction = ((event.time.0 - times.start.0) * per_tick) >> 48;
            ((((u64::from(event.to) - lps.start as u64) << 16 | fraction) * bins_per_lp) >> 32) as usize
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
        if longest <= SHORT_RUN {
            finish_by_insertion(slots);
        } else {
            let mut to = slots.len();
            for from in table.iter().map(|&from| from as usize) {
                match &mut slots[from..mem::replace(&mut to, from)] {
                    [] | [_] => {}
                    bin if bin.len() <= 2 * SHORT_RUN as usize => finish_by_insertion(bin),
                    bin => bin.sort_unstable_by_key(|slot| Reverse(lp_then_key(slot))),
                }
            }
        }
        let time_at = |slot: usize| slots[slot].as_ref().map(|event| event.time);
        self.has_ties = time_at(0) == time_at(slots.len() / 2) && time_at(0) == time_at(slots.len() - 1);
    }
}

#[inline(always)]
fn lp_then_key<M>(slot: &Option<Event<M>>) -> Option<(u32, Key)> {
    slot.as_ref().map(|event| (event.to, event.key()))
}

/// One pass over events that are all near their places. It mispredicts far fewer branches than a sort for each bin.
fn finish_by_insertion<M>(slots: &mut [Option<Event<M>>]) {
    let is_less = |a: &Option<Event<M>>, b: &Option<Event<M>>| {
        let (Some(a), Some(b)) = (a, b) else { return false };
        let rank = |event: &Event<M>| u128::from(event.to) << 64 | u128::from(event.time.0);
        if rank(a) == rank(b) { a < b } else { rank(a) < rank(b) }
    };
    for next in 1..slots.len() {
        let mut at = next;
        while at > 0 && is_less(&slots[at - 1], &slots[at]) {
            slots.swap(at, at - 1);
            at -= 1;
        }
    }
}
