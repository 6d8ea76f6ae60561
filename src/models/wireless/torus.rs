//! The torus, and a walk on it by random waypoint.
//!
//! A coordinate is a 32-bit fraction of the side, so wrapping arithmetic is the torus's own.

use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

/// The side, in the units of a [`Point`].
pub(super) const SIDE: f64 = (1u64 << 32) as f64;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Point {
    pub x: u32,
    pub y: u32,
}

impl Point {
    /// The shortest way to `other`.
    #[inline]
    fn way_to(self, other: Point) -> [i32; 2] {
        [other.x.wrapping_sub(self.x) as i32, other.y.wrapping_sub(self.y) as i32]
    }

    #[inline]
    pub fn is_within(self, distance: f32, other: Point) -> bool {
        let [x, y] = self.way_to(other).map(|part| part as f32);
        x * x + y * y <= distance * distance
    }

    fn random(rng: &mut impl Rng) -> Point {
        Point { x: rng.random(), y: rng.random() }
    }
}

/// Goes straight to a random point at a random speed, and at once on to the next.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Walker {
    at: Point,
    velocity: [i32; 2],
    steps_to_waypoint: i64,
}

impl Walker {
    pub fn new(rng: &mut impl Rng) -> Walker {
        Walker { at: Point::random(rng), ..Walker::default() }
    }

    /// Takes one step of at most `top_speed`, and gives the new position.
    pub fn step(&mut self, top_speed: f64, rng: &mut impl Rng) -> Point {
        if self.steps_to_waypoint == 0 {
            let way = self.at.way_to(Point::random(rng));
            // With no floor under the speed, slow hosts would pile up over time.
            let speed = top_speed * rng.random_range(0.5..=1.0);
            let [x, y] = way.map(f64::from);
            self.steps_to_waypoint = (((x * x + y * y).sqrt() / speed).ceil() as i64).max(1);
            self.velocity = way.map(|part| (i64::from(part) / self.steps_to_waypoint) as i32);
        }
        self.steps_to_waypoint -= 1;
        let [x, y] = self.velocity;
        self.at = Point { x: self.at.x.wrapping_add_signed(x), y: self.at.y.wrapping_add_signed(y) };
        self.at
    }
}
