//! The shape of the network, and the way from one router to another.

use nullcube::LpId;
use serde::{Deserialize, Serialize};

/// A torus with `radix` routers round each of its `dimensions`. With a radix of 2 it is a hypercube.
///
/// A router's coordinates are the digits of its id in base `radix`. Its port 2d leads up dimension d, and its port
/// 2d + 1 leads down.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Topology {
    pub radix: u32,
    pub dimensions: u32,
}

impl Topology {
    pub fn routers(self) -> u32 {
        self.radix.pow(self.dimensions)
    }

    /// The routers that `router` is wired to, in order of port.
    pub fn neighbours(self, router: LpId) -> impl Iterator<Item = LpId> {
        (0..self.dimensions).flat_map(move |dimension| {
            let stride = self.radix.pow(dimension);
            let here = router.0 / stride % self.radix;
            let first_of_ring = router - here * stride;
            let (up, down) = ((here + 1) % self.radix, (here + self.radix - 1) % self.radix);
            [first_of_ring + up * stride, first_of_ring + down * stride]
        })
    }

    /// The port by which a packet leaves `router`, or `None` if it has arrived.
    ///
    /// This is dimension-order routing: the packet goes the short way round the first dimension in which it is not yet
    /// level with its destination.
    pub fn route(self, router: LpId, destination: LpId) -> Option<usize> {
        let (mut here, mut there) = (router.0, destination.0);
        for dimension in 0..self.dimensions as usize {
            let steps_up = (there % self.radix + self.radix - here % self.radix) % self.radix;
            if steps_up > 0 {
                let is_down_shorter = 2 * steps_up > self.radix;
                return Some(2 * dimension + usize::from(is_down_shorter));
            }
            here /= self.radix;
            there /= self.radix;
        }
        None
    }
}
