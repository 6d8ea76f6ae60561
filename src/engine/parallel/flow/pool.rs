//! A node's pool of message slots in `ipsc` flow. Senders that meet a full pool get freed slots in turn.
//!
//! A large message takes several slots. It is let in if any is free, so that one larger than the pool still passes.

use super::Claim;
use crate::host::sync::Mutex;
use std::collections::VecDeque;

#[derive(Default)]
struct Slots {
    held: u64,
    /// Senders that were refused, each with the slots that it needs.
    line: VecDeque<(usize, u64)>,
    /// Senders to which a slot has passed, and which have yet to learn of it.
    granted: Vec<usize>,
    /// Refusals that the pool's node has yet to pay for.
    refusals: u32,
}

pub struct Pool {
    capacity: u64,
    slots: Mutex<Slots>,
}

impl Pool {
    pub fn new(capacity: u64) -> Pool {
        Pool { capacity, slots: Mutex::default() }
    }

    pub fn held(&self) -> u64 {
        self.slots.lock().held
    }

    pub fn claim(&self, sender: usize, wanted: u64) -> Claim {
        let mut slots = self.slots.lock();
        if let Some(found) = slots.granted.iter().position(|&node| node == sender) {
            slots.granted.swap_remove(found);
            Claim::Granted
        } else if slots.held < self.capacity {
            slots.held += wanted;
            Claim::Granted
        } else if slots.line.iter().any(|&(node, _)| node == sender) {
            Claim::Waiting
        } else {
            slots.line.push_back((sender, wanted));
            slots.refusals += 1;
            Claim::Refused
        }
    }

    /// Takes slots if one is free, without getting in line.
    pub fn try_claim(&self, wanted: u64) -> bool {
        let mut slots = self.slots.lock();
        let is_free = slots.held < self.capacity;
        slots.held += if is_free { wanted } else { 0 };
        is_free
    }

    /// Frees slots, and calls `wake` for each sender to which they pass.
    pub fn release(&self, freed: u64, mut wake: impl FnMut(usize)) {
        let mut slots = self.slots.lock();
        slots.held -= freed;
        while slots.held < self.capacity
            && let Some((sender, wanted)) = slots.line.pop_front()
        {
            slots.held += wanted;
            slots.granted.push(sender);
            wake(sender);
        }
    }

    /// Takes `sender` out of line. Tells whether slots had passed to it, which it must then release.
    pub fn withdraw(&self, sender: usize) -> bool {
        let mut slots = self.slots.lock();
        slots.line.retain(|&(node, _)| node != sender);
        let found = slots.granted.iter().position(|&node| node == sender);
        found.map(|found| slots.granted.swap_remove(found)).is_some()
    }

    pub fn take_refusals(&self) -> u32 {
        std::mem::take(&mut self.slots.lock().refusals)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn freed_slots_pass_to_senders_in_the_order_of_their_refusal() {
        let pool = Pool::new(1);
        let release = || {
            let mut woken = None;
            pool.release(1, |sender| woken = Some(sender));
            woken
        };
        assert_eq!(
            [1, 2, 3, 2].map(|node| pool.claim(node, 1)),
            [Claim::Granted, Claim::Refused, Claim::Refused, Claim::Waiting]
        );
        assert_eq!(release(), Some(2));
        assert_eq!([1, 2].map(|node| pool.claim(node, 1)), [Claim::Refused, Claim::Granted]);
        assert!(!pool.withdraw(3));
        assert_eq!(release(), Some(1));
        assert!(pool.withdraw(1));
        assert_eq!((release(), pool.held(), pool.take_refusals()), (None, 0, 3));
    }
}
