//! A rank's part of a [`Standstill`], which is all that its report of a rest needs to carry.
//!
//! A part has only the entries that the rank's own nodes keep up to date, in the order that they have in the whole.

use crate::engine::parallel::{control::Standstill, layout::Layout};
use std::ops::Range;

/// The part of `whole` that belongs to these `nodes`.
pub fn part_of(whole: &Standstill, layout: &Layout, nodes: &Range<usize>) -> Standstill {
    fn pick<T: Copy>(all: &[T], owners: impl Iterator<Item = usize>, nodes: &Range<usize>) -> Vec<T> {
        all.iter().zip(owners).filter(|(_, owner)| nodes.contains(owner)).map(|(&entry, _)| entry).collect()
    }
    Standstill {
        pending: pick(&whole.pending, layout.timelines.iter().map(|timeline| timeline.node), nodes),
        clocks: pick(&whole.clocks, layout.lanes.iter().map(|lane| lane.to_node), nodes),
        outlooks: pick(&whole.outlooks, layout.lanes.iter().map(|lane| lane.from_node), nodes),
        nodes: pick(&whole.nodes, 0.., nodes),
    }
}

/// Puts the whole together from the `parts` of all ranks, in order.
pub fn assemble(parts: &[&Standstill], layout: &Layout) -> Standstill {
    fn merge<'a, T: Copy + 'a>(lists: impl Iterator<Item = &'a Vec<T>>, ranks: impl Iterator<Item = usize>) -> Vec<T> {
        let mut lists = Vec::from_iter(lists.map(|list| list.iter()));
        ranks.map(|rank| *lists[rank].next().expect("all ranks rest under one layout")).collect()
    }
    let (parts, rank) = (parts.iter(), |node| node / (layout.by_node.len() / parts.len()));
    Standstill {
        pending: merge(parts.clone().map(|part| &part.pending), layout.timelines.iter().map(|plan| rank(plan.node))),
        clocks: merge(parts.clone().map(|part| &part.clocks), layout.lanes.iter().map(|lane| rank(lane.to_node))),
        outlooks: merge(parts.clone().map(|part| &part.outlooks), layout.lanes.iter().map(|lane| rank(lane.from_node))),
        nodes: parts.flat_map(|part| part.nodes.iter().copied()).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        engine::parallel::layout::tests::layout,
        lp::{Stamp, Time},
    };

    #[test]
    fn the_parts_hold_each_entry_once_and_make_up_the_whole() {
        let ring = layout(&[(0, 2, 1), (2, 1, 2), (1, 3, 3), (3, 0, 4), (0, 1, 5)], &[0, 1, 2, 3]);
        let mut whole = Standstill::new(&ring);
        whole
            .pending
            .iter_mut()
            .chain(&mut whole.clocks)
            .zip(1..)
            .for_each(|(stamp, time)| *stamp = Stamp::at(Time(time)));
        whole.nodes[2].is_blocked = true;
        let [first, second] = [0..2, 2..4].map(|nodes| part_of(&whole, &ring, &nodes));
        assert_eq!((first.clocks.len(), second.clocks.len(), first.outlooks.len(), second.pending.len()), (3, 2, 3, 2));
        assert_eq!(format!("{:?}", assemble(&[&first, &second], &ring)), format!("{whole:?}"));
    }
}
