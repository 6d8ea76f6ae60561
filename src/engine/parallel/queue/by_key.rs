//! Sorting a bucket's events by key.

use super::{
    bucket::{Bucket, Spares, fill},
    order::{Order, sort_by_insertion},
};
use crate::lp::{Event, Time};
use std::ops::Range;

/// Up to this many events are first put in order of time without a branch, since a sort would mispredict one for each.
const RANKED: usize = 16;
/// The most events that are then put in order by insertion.
const SHORT: usize = 20;

/// Moves `events`, which lie within `times`, into the empty `slots`, with the first event last.
#[inline]
pub(super) fn sort<M>(
    events: &mut Bucket<M>,
    spares: &mut Spares<M>,
    times: Range<Time>,
    slots: &mut Vec<Option<Event<M>>>,
    order: &mut Order,
) {
    if (3..=RANKED).contains(&events.len()) {
        // An event's mark is the top 26 bits of its time in the bucket, and then its position, so that no two are equal.
        let coarseness = (times.end - times.start).0.max(1).ilog2().saturating_sub(25);
        let (mut marks, mut position) = ([-1; RANKED], 0);
        for ((mark, event), position) in marks.iter_mut().zip(events.few()).zip(0..) {
            *mark = (((event.time.0 - times.start.0) >> coarseness) * RANKED as u64) as i32 + position;
        }
        slots.resize_with(events.len(), || None);
        events.drain(spares, |event| {
            let own = marks[position];
            let later: u32 = marks.iter().map(|&mark| u32::from(mark > own)).sum();
            fill(&mut slots[later as usize], event);
            position += 1;
        });
    } else {
        events.drain(spares, |event| slots.push(Some(event)));
        // Events often arrive in nearly the right order, which the sort profits from.
        slots.reverse();
    }
    if slots.len() <= SHORT { _ = sort_by_insertion(slots, |a, b| a < b) } else { order.sort(slots, false) }
}
