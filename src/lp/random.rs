//! The state of an LP's random streams, which depend on the seed and the LP's id alone.

use super::LpId;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::cell::{Cell, RefCell};

/// One random stream. It can be drawn from through a shared reference.
pub(crate) struct Generator(Cell<Pcg64Mcg>);

/// A generator as it is saved.
#[derive(Serialize, Deserialize)]
struct State {
    high: u64,
    low: u64,
}

impl Generator {
    pub fn new(seed: u64, lp: LpId) -> Generator {
        Generator(Cell::new(Pcg64Mcg::seed_from_u64(scramble(seed).wrapping_add(lp.0.into()))))
    }

    pub(super) fn from_state(state: u128) -> Generator {
        Generator(Cell::new(Pcg64Mcg::new(state)))
    }

    pub(super) fn state(&self) -> u128 {
        self.with(|generator| generator.state())
    }

    #[inline]
    pub(super) fn get_mut(&mut self) -> &mut Pcg64Mcg {
        self.0.get_mut()
    }

    #[inline]
    pub(super) fn next_word(&self) -> u64 {
        self.with(Pcg64Mcg::next_u64)
    }

    /// A `Cell` lends nothing out, so the generator is taken out and put back.
    #[inline]
    fn with<T>(&self, action: impl FnOnce(&mut Pcg64Mcg) -> T) -> T {
        let mut generator = self.0.replace(Pcg64Mcg::new(0));
        let value = action(&mut generator);
        self.0.set(generator);
        value
    }
}

impl Serialize for Generator {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let state = self.state();
        State { high: (state >> 64) as u64, low: state as u64 }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Generator {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Generator, D::Error> {
        let State { high, low } = State::deserialize(deserializer)?;
        Ok(Generator::from_state(u128::from(high) << 64 | u128::from(low)))
    }
}

/// An LP's further random streams. Each is made at its first draw.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Streams {
    /// Sorted by key.
    streams: RefCell<Vec<Stream>>,
}

#[derive(Serialize, Deserialize)]
struct Stream {
    key: u64,
    generator: Generator,
}

impl Streams {
    /// The key of the stream with this name and number. Digests depend on it, so it must never change.
    #[inline]
    pub(super) fn key(name: &str, number: u64) -> u64 {
        // The 64-bit FNV-1a hash.
        let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3);
        scramble(scramble(name.bytes().fold(0xCBF2_9CE4_8422_2325, step)).wrapping_add(number))
    }

    pub(super) fn next_word(&self, key: u64, seed: u64, lp: LpId) -> u64 {
        let mut streams = self.streams.borrow_mut();
        let index = streams.binary_search_by_key(&key, |stream| stream.key).unwrap_or_else(|index| {
            streams.insert(index, Stream { key, generator: Generator::new(scramble(seed) ^ key, lp) });
            index
        });
        streams[index].generator.next_word()
    }
}

/// The finaliser of SplitMix64 (Steele, Lea and Flood, 2014): every input bit affects every output bit.
#[inline]
pub(super) fn scramble(word: u64) -> u64 {
    let word = word.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let word = (word ^ (word >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ (word >> 31)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn saved_streams_go_on_where_they_were() {
        let draw = |(main, streams): &(Generator, Streams)| {
            [main.next_word(), streams.next_word(7, 1, LpId(3)), streams.next_word(2, 1, LpId(3))]
        };
        let original = (Generator::new(1, LpId(3)), Streams::default());
        let first = draw(&original);
        let restored = serde_json::from_str(&serde_json::to_string(&original).unwrap()).unwrap();
        let second = draw(&original);
        assert_eq!(draw(&restored), second);
        assert_ne!(first, second);
    }
}
