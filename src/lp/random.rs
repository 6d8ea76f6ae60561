//! An LP's random numbers, which depend on the seed and its id alone.

use super::{Context, LpId};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// An LP's main random stream.
pub(crate) struct Generator(Pcg64Mcg);

/// An LP's further random streams.
#[derive(Default)]
pub(super) struct Streams;

impl Generator {
    pub fn new(seed: u64, lp: LpId) -> Generator {
        Generator(Pcg64Mcg::seed_from_u64(scramble(seed).wrapping_add(lp.0.into())))
    }
}

impl<M> Context<'_, M> {
    /// This LP's own random stream: a PCG derived from the seed and the LP's id, which migrates with it.
    #[inline]
    pub fn rng(&mut self) -> &mut (impl Rng + use<M>) {
        &mut self.ledger.rng.0
    }
}

/// The finaliser of SplitMix64 (Steele, Lea and Flood, 2014): every input bit affects every output bit.
pub(super) fn scramble(word: u64) -> u64 {
    let word = word.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let word = (word ^ (word >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ (word >> 31)
}
