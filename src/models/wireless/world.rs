//! What all hosts and cells know from the start, and what they tell each other.

use super::torus::{Point, SIDE};
use crate::{LpId, Shared, Time};
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// One bit of a `u32` for each step.
pub(super) const LONGEST_LEASE: usize = 32;
/// Steps from a host's announcement to the roster that answers it: to the cell, in the cell, and back.
pub(super) const NOTICE: u32 = 3;

/// Where a host will be at each step of a lease.
pub(super) type Track = [Point; LONGEST_LEASE];

/// One word long, because nearly all events are pings and an event's size sets the engine's pace.
#[derive(Serialize, Deserialize)]
pub(crate) enum Message {
    /// From another LP a ping, and from the LP itself its timer.
    Bare,
    Notice(Box<Notice>),
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Notice {
    /// From a host to each cell that it comes near.
    Announce(Listing),
    /// From a cell to its own hosts: all who come near.
    Roster(Shared<Vec<Listing>>),
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Listing {
    pub(super) host: LpId,
    /// Its position in the middle of the lease.
    pub(super) anchor: Point,
    pub(super) track: Shared<Track>,
}

/// Lengths are in the units of a [`Point`].
#[derive(Serialize, Deserialize)]
pub(super) struct World {
    pub steps: u32,
    pub step: Time,
    pub cost: Duration,
    /// Pings that arrive before this time are not counted.
    #[serde(default)]
    pub warmup: Time,
    pub range: f32,
    pub top_speed: f64,
    /// Steps for which one roster holds.
    pub lease: u32,
    /// Two hosts whose anchors are further apart cannot come within range during the lease.
    pub reach: f32,
    /// The cells' ids follow the hosts'.
    hosts: u32,
    cells_a_side: u32,
}

impl World {
    /// `range` and `top_speed` are shares of the side.
    pub fn new(hosts: u32, range: f64, top_speed: f64, steps: u32, step: Time, cost: Duration, warmup: Time) -> World {
        // Longer leases take fewer messages, but have more hosts to check that never come within range.
        let lease = ((range / top_speed) as u32).clamp(NOTICE, LONGEST_LEASE as u32);
        // The margin covers rounding to `f32`.
        let reach = (range + top_speed * f64::from(lease)) * 1.001;
        // A cell is over twice the reach wide, so that a host comes near four at most.
        let cells_a_side = ((0.499 / reach) as u32).clamp(1, hosts.isqrt());
        let [range, reach] = [range, reach].map(|length| (length * SIDE) as f32);
        World { steps, step, cost, warmup, range, top_speed: top_speed * SIDE, lease, reach, hosts, cells_a_side }
    }

    /// How many of a host's steps send pings that arrive from the warm-up on, and `before` that time.
    pub fn steps_heard(&self, before: Time) -> u64 {
        let by = |time: Time| time.0.div_ceil(self.step.0).saturating_sub(u64::from(NOTICE) + 1).min(self.steps.into());
        by(before).saturating_sub(by(self.warmup))
    }

    pub fn cells(&self) -> u32 {
        self.cells_a_side * self.cells_a_side
    }

    pub fn cell_at(&self, point: Point) -> LpId {
        let [column, row] = [point.x, point.y].map(|part| (u64::from(part) * u64::from(self.cells_a_side)) >> 32);
        LpId(self.hosts + row as u32 * self.cells_a_side + column as u32)
    }

    /// Each cell within reach of `point`, once.
    pub fn cells_near(&self, point: Point) -> impl Iterator<Item = LpId> + use<> {
        let reach = self.reach as u32;
        let sides = |part: u32| [part.wrapping_sub(reach), part.wrapping_add(reach)];
        let ([left, right], [top, bottom]) = (sides(point.x), sides(point.y));
        let corners = [(left, top), (right, top), (left, bottom), (right, bottom)];
        let cells = corners.map(|(x, y)| self.cell_at(Point { x, y }));
        (0..cells.len()).filter(move |&index| !cells[..index].contains(&cells[index])).map(move |index| cells[index])
    }
}
