//! Standard exponential and normal draws by the ziggurat method (Marsaglia and Tsang, 2000).
//!
//! The area under the density is covered by 256 layers of equal area. A draw picks a layer and a point in it. Nearly
//! always the point lies under the layer above, and is taken without any call of `exp` or `ln`.
//!
//! `rand_distr` does the same, but calls the system's `exp` and `ln` in the other cases. The layers here are read from
//! it, and random words are used in the same way, so a model that changes over keeps its draws but for a rare last bit.

use crate::lp::math::{exp, ln};
use rand::{
    Rng, RngExt, TryRng,
    distr::{Distribution, Open01},
    rand_core::utils::fill_bytes_via_next_word,
};
use std::{array, convert::Infallible, sync::LazyLock};

const LAYERS: usize = 256;

static EXPONENTIAL: LazyLock<Ziggurat> =
    LazyLock::new(|| Ziggurat::new(read_widths(rand_distr::Exp1, 0, unit_point), |x| exp(-x)));
static NORMAL: LazyLock<Ziggurat> = LazyLock::new(|| {
    Ziggurat::new(read_widths(rand_distr::StandardNormal, 1 << 63 | 1 << 12, signed_point), |x| exp(-x * x / 2.0))
});

/// A figure for each layer from the bottom up, and one for the peak.
type Table = [f64; LAYERS + 1];

struct Ziggurat {
    /// The second is where the tail begins, and the last is 0.
    widths: Table,
    /// The density at each width.
    heights: Table,
    density: fn(f64) -> f64,
}

impl Ziggurat {
    fn new(widths: Table, density: fn(f64) -> f64) -> Ziggurat {
        Ziggurat { widths, heights: widths.map(density), density }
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
    let ziggurat = &*EXPONENTIAL;
    loop {
        let word = rng.next_u64();
        let layer = word as usize % LAYERS;
        let x = unit_point(word) * ziggurat.widths[layer];
        if x < ziggurat.widths[layer + 1] {
            return x;
        }
        if layer == 0 {
            return ziggurat.widths[1] - ln(rng.random::<f64>().max(f64::EPSILON / 2.0));
        }
        if ziggurat.covers(layer, x, rng.random()) {
            return x;
        }
    }
}

/// A draw with a mean of 0 and a standard deviation of 1.
#[inline]
pub(super) fn normal<R: Rng + ?Sized>(rng: &mut R) -> f64 {
    let ziggurat = &*NORMAL;
    loop {
        let word = rng.next_u64();
        let layer = word as usize % LAYERS;
        let x = signed_point(word) * ziggurat.widths[layer];
        if x.abs() < ziggurat.widths[layer + 1] {
            return x;
        }
        if layer == 0 {
            return normal_tail(ziggurat.widths[1], rng).copysign(x);
        }
        if ziggurat.covers(layer, x, rng.random()) {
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

/// Makes `original` draw a point in each layer. `point(word)` is a small power of two, so dividing by it is exact.
fn read_widths(original: impl Distribution<f64>, word: u64, point: fn(u64) -> f64) -> Table {
    let width = |layer: usize| original.sample(&mut Scripted(Some(word | layer as u64))) / point(word);
    array::from_fn(|layer| if layer < LAYERS { width(layer) } else { 0.0 })
}

/// Gives one chosen word, and then words with every bit set, with which the top layer accepts its point.
struct Scripted(Option<u64>);

impl TryRng for Scripted {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.try_next_u64().map(|word| word as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.0.take().unwrap_or(u64::MAX))
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}
