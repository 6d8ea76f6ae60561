//! The state of an LP's random streams, which depend on the seed and the LP's id alone.

use super::LpId;
use rand::{Rng, SeedableRng, TryRng, rand_core::utils::fill_bytes_via_next_word};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::{
    convert::Infallible,
    sync::{
        OnceLock,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

/// One random stream: the state of a [`Pcg64Mcg`], which can be drawn from through a shared reference.
///
/// The halves are atomic only so that a handler can still share its context between threads. They cost no more than cells.
pub(crate) struct Generator {
    low: AtomicU64,
    high: AtomicU64,
}

/// A generator as it is saved.
#[derive(Serialize, Deserialize)]
struct State {
    high: u64,
    low: u64,
}

impl Generator {
    pub fn new(seed: u64, lp: LpId) -> Generator {
        Generator::from_state(Pcg64Mcg::seed_from_u64(scramble(seed).wrapping_add(lp.0.into())).state())
    }

    #[inline]
    pub(super) fn from_state(state: u128) -> Generator {
        Generator { low: AtomicU64::new(state as u64), high: AtomicU64::new((state >> 64) as u64) }
    }

    #[inline]
    pub(super) fn state(&self) -> u128 {
        u128::from(self.high.load(Relaxed)) << 64 | u128::from(self.low.load(Relaxed))
    }

    #[inline]
    pub(super) fn next_word(&self) -> u64 {
        let mut generator = Pcg64Mcg::new(self.state());
        let word = generator.next_u64();
        self.low.store(generator.state() as u64, Relaxed);
        self.high.store((generator.state() >> 64) as u64, Relaxed);
        word
    }
}

impl TryRng for Generator {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.try_next_u64().map(|word| word as u32)
    }

    /// With plain reads and writes, which let the compiler keep the state in registers from one draw to the next.
    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        let (low, high) = (self.low.get_mut(), self.high.get_mut());
        let mut generator = Pcg64Mcg::new(u128::from(*high) << 64 | u128::from(*low));
        let word = generator.next_u64();
        (*low, *high) = (generator.state() as u64, (generator.state() >> 64) as u64);
        Ok(word)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        fill_bytes_via_next_word(bytes, || self.try_next_u64())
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

/// A random stream for building a model, such as its graph. It depends only on `seed` and `name`, is the same on every
/// processor, and is independent of the streams that LPs draw from.
///
/// ```
/// use nullcube::{LpId, rand::RngExt, seeded_stream};
///
/// let mut stream = seeded_stream(7, "links");
/// let target = LpId(stream.random_range(0..1000));
/// ```
pub fn seeded_stream(seed: u64, name: &str) -> impl Rng + Clone + use<> {
    // No LP has the last id.
    Pcg64Mcg::new(Generator::new(scramble(seed) ^ Streams::key(name, 0), LpId(u32::MAX)).state())
}

/// An LP's further random streams. Each is made when it is first used.
///
/// They form a tree in which each bit of a key picks the next branch. Keys are hashes, so it stays shallow, and it only
/// grows at its tips, so a draw needs no lock.
#[derive(Default)]
pub(crate) struct Streams(OnceLock<Box<Branch>>);

struct Branch {
    stream: Stream,
    further: [Streams; 2],
}

#[derive(Serialize, Deserialize)]
struct Stream {
    key: u64,
    generator: Generator,
}

/// Streams as they are saved, in order of key.
#[derive(Serialize, Deserialize)]
struct Saved<S> {
    streams: Vec<S>,
}

impl Streams {
    /// The key of the stream with this name and number. Digests depend on it, so it must never change.
    #[inline]
    pub(super) fn key(name: &str, number: u64) -> u64 {
        // The 64-bit FNV-1a hash.
        let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3);
        scramble(scramble(name.bytes().fold(0xCBF2_9CE4_8422_2325, step)).wrapping_add(number))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.get().is_none()
    }

    pub(super) fn get(&self, key: u64, seed: u64, lp: LpId) -> &Generator {
        self.get_or(key, || Generator::new(scramble(seed) ^ key, lp))
    }

    fn get_or(&self, key: u64, make: impl Fn() -> Generator) -> &Generator {
        let (mut tree, mut path) = (self, key);
        loop {
            let new = || Box::new(Branch { stream: Stream { key, generator: make() }, further: Default::default() });
            let branch = tree.0.get_or_init(new);
            if branch.stream.key == key {
                return &branch.stream.generator;
            }
            (tree, path) = (&branch.further[path as usize % 2], path / 2);
        }
    }

    fn list<'a>(&'a self, streams: &mut Vec<&'a Stream>) {
        if let Some(branch) = self.0.get() {
            streams.push(&branch.stream);
            branch.further.iter().for_each(|tree| tree.list(streams));
        }
    }
}

impl Serialize for Streams {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut streams = Vec::new();
        self.list(&mut streams);
        streams.sort_unstable_by_key(|stream| stream.key);
        Saved { streams }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Streams {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Streams, D::Error> {
        let tree = Streams::default();
        for Stream { key, generator } in Saved::deserialize(deserializer)?.streams {
            tree.get_or(key, || Generator::from_state(generator.state()));
        }
        Ok(tree)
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
    fn a_generator_draws_what_the_plain_one_does() {
        let (mut ours, mut plain) = (Generator::from_state(12_345), Pcg64Mcg::new(12_345));
        let (mut our_bytes, mut plain_bytes) = ([0; 13], [0; 13]);
        ours.fill_bytes(&mut our_bytes);
        plain.fill_bytes(&mut plain_bytes);
        assert_eq!((our_bytes, ours.next_u32(), ours.next_word()), (plain_bytes, plain.next_u32(), plain.next_u64()));
    }

    #[test]
    fn a_stream_for_building_depends_on_its_seed_and_name_and_is_no_lps() {
        let first = |seed, name| seeded_stream(seed, name).next_u64();
        let of_lp = Streams::default().get(Streams::key("links", 0), 1, LpId(0)).next_word();
        let words = [first(1, "links"), first(2, "links"), first(1, "places"), of_lp];
        assert_eq!(std::collections::BTreeSet::from(words).len(), words.len());
        assert_eq!(first(1, "links"), words[0]);
    }

    #[test]
    fn saved_streams_go_on_where_they_were() {
        let draw = |(main, streams): &(Generator, Streams)| {
            [7, 2, 3, 11].map(|key| main.next_word() ^ streams.get(key, 1, LpId(3)).next_word())
        };
        let original = (Generator::new(1, LpId(3)), Streams::default());
        let first = draw(&original);
        let restored = serde_json::from_str(&serde_json::to_string(&original).unwrap()).unwrap();
        let second = draw(&original);
        assert_eq!(draw(&restored), second);
        assert_ne!(first, second);
    }
}
