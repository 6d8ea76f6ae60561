//! The hypercube's addresses, routes and links. A node's number is its address.

use crate::host::sync::Mutex;
use std::time::Duration;

/// The dimension of the smallest cube that holds `nodes`.
pub(crate) fn dimension(nodes: usize) -> usize {
    nodes.next_power_of_two().trailing_zeros() as usize
}

/// The nodes in Gray-code order. On a whole cube, each is one hop from the next.
pub(crate) fn gray_order(nodes: usize) -> Vec<usize> {
    (0..nodes.next_power_of_two()).map(|rank| rank ^ (rank >> 1)).filter(|&node| node < nodes).collect()
}

/// The dimension-order route, lowest bit first, as (node left, dimension crossed).
pub(crate) fn route(from: usize, to: usize) -> impl Iterator<Item = (usize, usize)> {
    let crossed = (0..usize::BITS as usize).filter(move |bit| (from ^ to) >> bit & 1 == 1);
    crossed.scan(from, |node, bit| Some((std::mem::replace(node, *node ^ (1 << bit)), bit)))
}

/// The cube's links, each of which carries one message at a time in each direction.
pub(crate) struct Wires {
    dimension: usize,
    /// When each link is next free, by node and dimension.
    free_at: Vec<Mutex<Duration>>,
}

impl Wires {
    pub fn new(nodes: usize) -> Wires {
        let dimension = dimension(nodes);
        Wires { dimension, free_at: (0..dimension << dimension).map(|_| Mutex::default()).collect() }
    }

    /// Books each link of the route in turn for `each`, from `now` on, and gives the time of arrival.
    pub fn book(&self, from: usize, to: usize, each: Duration, now: Duration) -> Duration {
        route(from, to).fold(now, |reached, (node, bit)| {
            let mut free_at = self.free_at[node * self.dimension + bit].lock();
            *free_at = reached.max(*free_at) + each;
            *free_at
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn routes_correct_the_lowest_bit_first() {
        assert_eq!(route(0b110, 0b011).collect::<Vec<_>>(), [(0b110, 0), (0b111, 2)]);
        assert_eq!(route(5, 5).count(), 0);
    }

    #[test]
    fn gray_neighbours_are_one_hop_apart() {
        assert_eq!(gray_order(4), [0, 1, 3, 2]);
        assert!(gray_order(64).windows(2).all(|pair| route(pair[0], pair[1]).count() == 1));
        assert_eq!(gray_order(6), [0, 1, 3, 2, 5, 4]);
    }

    #[test]
    fn a_link_carries_one_message_at_a_time() {
        let (wires, hop) = (Wires::new(4), Duration::from_millis(3));
        let now = Duration::from_secs(1);
        assert_eq!(wires.book(0, 1, hop, now), now + hop);
        assert_eq!(wires.book(0, 3, hop, now), now + hop * 3, "waits for 0 to 1, then crosses two links");
        assert_eq!(wires.book(1, 0, hop, now), now + hop, "the other direction is free");
    }
}
