//! What it costs virtual cores to share memory.
//!
//! Each shared word, lock and channel counts as one cache line. A core misses if another has written the line since it
//! last had it. Writes to one line take turns, so a line that many cores write is a bottleneck, as it is on real ones.

use super::scheduler::nanos;
use crate::host::costs::{CACHE_LINE_BYTES, CACHE_MISS, STREAMED_LINE};
use std::{
    collections::HashMap,
    hash::{BuildHasherDefault, Hasher},
    time::Duration,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Read,
    Write,
}

/// The cost of traffic between cores.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CoreTraffic {
    /// Getting one cache line that another core has written.
    pub miss: Duration,
    /// Each further line of a buffer.
    pub streamed_line: Duration,
}

impl CoreTraffic {
    pub const TYPICAL: CoreTraffic = CoreTraffic { miss: CACHE_MISS, streamed_line: STREAMED_LINE };
}

#[derive(Default)]
struct Line {
    /// Counts the writes.
    version: u64,
    /// By core, the version that it has, plus 1.
    copies: Vec<u64>,
    /// How many cores have the latest version.
    holders: usize,
    /// No core can write it sooner.
    free_at: u64,
    /// The core that last slept on it.
    sleeper: usize,
}

/// One multiplication. A prediction would charge the nodes for a slower hash.
#[derive(Default)]
struct AddressHasher(u64);

impl Hasher for AddressHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_usize(self.0 as usize ^ usize::from(byte)));
    }

    fn write_usize(&mut self, address: usize) {
        self.0 = (address as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(26);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

pub struct Caches {
    traffic: CoreTraffic,
    /// By address. Addresses differ from run to run, but they only tell one line from another.
    lines: HashMap<usize, Line, BuildHasherDefault<AddressHasher>>,
}

impl Caches {
    pub fn new(traffic: CoreTraffic) -> Caches {
        Caches { traffic, lines: HashMap::default() }
    }

    fn line(&mut self, address: usize) -> &mut Line {
        self.lines.entry(address).or_default()
    }

    /// The time at which an access is done that `core` begins at `now`.
    pub fn access(&mut self, address: usize, access: Access, core: usize, now: u64) -> u64 {
        let miss = nanos(self.traffic.miss);
        let line = self.line(address);
        line.copies.resize(line.copies.len().max(core + 1), 0);
        let has_copy = line.copies[core] == line.version + 1;
        let done = match access {
            Access::Read => {
                line.holders += usize::from(!has_copy);
                now.saturating_add(if has_copy { 0 } else { miss })
            }
            Access::Write => {
                let cost = if has_copy && line.holders == 1 { 0 } else { miss };
                (line.version, line.holders) = (line.version + 1, 1);
                line.free_at = now.max(line.free_at).saturating_add(cost);
                line.free_at
            }
        };
        line.copies[core] = line.version + 1;
        done
    }

    /// The lock at `address` is let go at `time`.
    pub fn hold_until(&mut self, address: usize, time: u64) {
        self.line(address).free_at = time;
    }

    pub fn cost_of_buffer(&self, bytes: usize) -> u64 {
        let further_lines = bytes.saturating_sub(1) / CACHE_LINE_BYTES;
        if bytes == 0 { 0 } else { nanos(self.traffic.miss) + further_lines as u64 * nanos(self.traffic.streamed_line) }
    }

    pub fn note_sleeper(&mut self, address: usize, core: usize) {
        self.line(address).sleeper = core;
    }

    pub fn sleeper(&mut self, address: usize) -> usize {
        self.line(address).sleeper
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writers_take_turns_and_a_reader_misses_once_for_each_write() {
        let (mut caches, miss) = (Caches::new(CoreTraffic::TYPICAL), nanos(CACHE_MISS));
        assert_eq!([0, 1, 2, 2].map(|core| caches.access(8, Access::Write, core, 0) / miss), [1, 2, 3, 3]);
        assert_eq!([0, 1, 0, 2].map(|core| caches.access(8, Access::Read, core, 1000) - 1000), [miss, miss, 0, 0]);
        assert_eq!(caches.access(8, Access::Write, 2, 2000), 2000 + miss, "the readers' copies must be taken back");
    }
}
