//! Standard exponential and normal draws by the ziggurat method (Marsaglia and Tsang, 2000).
//!
//! The area under the density is covered by 256 layers of equal area. A draw picks a layer and a point in it. Nearly
//! always the point lies under the layer above, and is taken without any call of `exp` or `ln`.
//!
//! `rand_distr` does the same, but calls the system's `exp` and `ln` in the other cases. Random words are used in the
//! same way here, so a model that changes over keeps its draws but for a rare last bit.

use super::layers::{EXPONENTIAL, LAYERS, NORMAL, Table};
use crate::lp::math::{exp, ln};
use rand::{Rng, RngExt, distr::Open01};
use std::sync::LazyLock;

static EXPONENTIAL_CURVE: LazyLock<Curve> = LazyLock::new(|| Curve::new(&EXPONENTIAL, |x| exp(-x)));
static NORMAL_CURVE: LazyLock<Curve> = LazyLock::new(|| Curve::new(&NORMAL, |x| exp(-x * x / 2.0)));

/// A density, for the rare point that lies beyond the layer above.
struct Curve {
    /// The density at each layer's width.
    heights: Table,
    density: fn(f64) -> f64,
}

impl Curve {
    fn new(widths: &Table, density: fn(f64) -> f64) -> Curve {
        Curve { heights: widths.map(density), density }
    }

    /// Whether the point at `x`, a share `depth` down from the top of `layer`, is under the density.
    #[inline]
    fn covers(&self, layer: usize, x: f64, depth: f64) -> bool {
        let top = self.heights[layer + 1];
        top + (self.heights[layer] - top) * depth < (self.density)(x)
    }
}

/// A draw with a mean of 1.
#[inline(always)]
pub(super) fn exponential<R: Rng + ?Sized>(rng: &mut R) -> f64 {
    loop {
        let word = rng.next_u64();
        let layer = word as usize % LAYERS;
        let x = unit_point(word) * EXPONENTIAL[layer];
        if x < EXPONENTIAL[layer + 1] {
            return x;
        }
        if layer == 0 {
            return EXPONENTIAL[1] - ln(rng.random::<f64>().max(f64::EPSILON / 2.0));
        }
        if EXPONENTIAL_CURVE.covers(layer, x, rng.random()) {
            return x;
        }
    }
}

/// A draw with a mean of 0 and a standard deviation of 1.
#[inline]
pub(super) fn normal<R: Rng + ?Sized>(rng: &mut R) -> f64 {
    loop {
        let word = rng.next_u64();
        let layer = word as usize % LAYERS;
        let x = signed_point(word) * NORMAL[layer];
        if x.abs() < NORMAL[layer + 1] {
            return x;
        }
        if layer == 0 {
            return normal_tail(NORMAL[1], rng).copysign(x);
        }
        if NORMAL_CURVE.covers(layer, x, rng.random()) {
            return x;
        }
    }
}

/// A normal draw beyond `start` (Marsaglia, 1964).
#[cold]
fn normal_tail<R: Rng + ?Sized>(start: f64, rng: &mut R) -> f64 {
    loop {
        let excess = -ln(rng.sample(Open01)) / start;
        if -2.0 * ln(rng.sample(Open01)) >= excess * excess {
            return start + excess;
        }
    }
}

/// A number between 0 and 1 from the word's upper 52 bits.
#[inline]
fn unit_point(word: u64) -> f64 {
    f64::from_bits(1f64.to_bits() | word >> 12) - (1.0 - f64::EPSILON / 2.0)
}

/// A number between -1 and 1 from the word's upper 52 bits.
#[inline]
fn signed_point(word: u64) -> f64 {
    f64::from_bits(2f64.to_bits() | word >> 12) - 3.0
}
