//! The seed of each replication.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// Gives each replication a seed that no other replication has, whichever of a study's first seeds it starts from.
/// Runs with one seed are not independent, and an interval over them would be too narrow.
#[derive(Clone, Copy)]
pub(super) struct Seeds {
    /// How many consecutive seeds follow each first seed before the next one.
    room: u64,
}

impl Seeds {
    pub fn starting_from(firsts: impl IntoIterator<Item = u64>) -> Seeds {
        let firsts = Vec::from_iter(std::collections::BTreeSet::from_iter(firsts));
        let gaps = firsts.iter().zip(firsts.iter().cycle().skip(1)).map(|(seed, next)| next.wrapping_sub(*seed));
        Seeds { room: gaps.filter(|&gap| gap > 0).min().unwrap_or(u64::MAX) }
    }

    /// Replications count from 1, and take consecutive seeds for as long as there is room. Later ones draw theirs.
    pub fn of(self, first: u64, replication: usize) -> u64 {
        let step = replication as u64 - 1;
        if step < self.room {
            return first.wrapping_add(step);
        }
        let own: u64 = Pcg64Mcg::seed_from_u64(first).random();
        // A spreadsheet keeps 15 digits, which is 49 bits.
        Pcg64Mcg::seed_from_u64(own.wrapping_add(step)).random::<u64>() >> 15
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    #[test]
    fn seeds_are_consecutive_until_they_would_meet_and_are_never_shared() {
        let seeds = |firsts: &[u64], count: usize| {
            let seeds = Seeds::starting_from(firsts.iter().copied());
            Vec::from_iter(firsts.iter().flat_map(|&first| (1..=count).map(move |number| seeds.of(first, number))))
        };
        assert_eq!(seeds(&[7, 7], 3), [7, 8, 9, 7, 8, 9]);
        assert_eq!(seeds(&[10, 13], 3), [10, 11, 12, 13, 14, 15]);
        for firsts in [&[1, 2, 3][..], &[10, 13], &[0, u64::MAX]] {
            assert_eq!(BTreeSet::from_iter(seeds(firsts, 500)).len(), 500 * firsts.len(), "{firsts:?}");
        }
    }
}
