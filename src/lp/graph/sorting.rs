//! Sorting links by sender and receiver, in place and on all cores.
//!
//! A counting sort of millions of links would need a second list, and miss the cache at every step. So the list is first
//! halved by sender, in passes that read it from end to end, until each piece fits the cache.

use super::{Link, map_on};

/// A piece of this many links fits a core's own cache together with its copy.
const PIECE: usize = 1 << 14;

/// Where the links of each of so many `lps` start once they are sorted, and where the last ones end.
pub(super) fn starts(links: &[Link], lps: usize) -> Vec<u32> {
    let mut starts = vec![0; lps + 1];
    links.iter().for_each(|link| starts[link.from.index() + 1] += 1);
    (0..lps).for_each(|lp| starts[lp + 1] += starts[lp]);
    starts
}

/// Sorts the `links` among so many `lps`.
pub(super) fn sort(links: &mut [Link], lps: usize, threads: usize) {
    let (starts, is_by_sender) = (&starts(links, lps), links.is_sorted_by_key(|link| link.from));
    Piece { links, first: 0, starts, is_by_sender }.sort(threads);
}

/// Merges the repeats among sorted `links`, and drops those from an LP to itself.
pub(super) fn merge(links: &mut Vec<Link>) {
    let mut kept = 0_usize;
    for index in 0..links.len() {
        let link = links[index];
        match links[..kept].last_mut() {
            _ if link.from == link.to => {}
            Some(last) if (last.from == link.from) & (last.to == link.to) => {
                last.lookahead = last.lookahead.min(link.lookahead);
            }
            _ => (links[kept], kept) = (link, kept + 1),
        }
    }
    links.truncate(kept);
    links.shrink_to_fit();
}

/// All links of some consecutive senders.
struct Piece<'a> {
    links: &'a mut [Link],
    first: usize,
    /// Those of its senders, and of the next one.
    starts: &'a [u32],
    /// Whether the links are in order of sender already, as most models declare them.
    is_by_sender: bool,
}

impl<'a> Piece<'a> {
    fn sort(self, threads: usize) {
        if self.links.len() <= PIECE || self.starts.len() <= 2 {
            return self.sort_in_cache();
        }
        let jobs = self.halves().into_iter().zip([threads.div_ceil(2), threads / 2]).collect();
        map_on(threads, jobs, |(half, threads)| half.sort(threads));
    }

    fn halves(self) -> [Piece<'a>; 2] {
        let Piece { links, first, starts, is_by_sender } = self;
        let half = starts[0] + links.len() as u32 / 2;
        let middle = starts.partition_point(|&start| start < half).clamp(1, starts.len() - 2);
        if !is_by_sender {
            // Lomuto's partition, without the branch that would be mispredicted for every other link.
            let mut lower = 0;
            for index in 0..links.len() {
                let is_lower = links[index].from.index() < first + middle;
                links.swap(lower, index);
                lower += usize::from(is_lower);
            }
        }
        let (lower, upper) = links.split_at_mut((starts[middle] - starts[0]) as usize);
        [
            Piece { links: lower, first, starts: &starts[..=middle], is_by_sender },
            Piece { links: upper, first: first + middle, starts: &starts[middle..], is_by_sender },
        ]
    }

    fn sort_in_cache(self) {
        let Piece { links, first, starts, is_by_sender } = self;
        let place = |start: u32| (start - starts[0]) as usize;
        if !is_by_sender {
            let (mut next, unsorted) = (starts.to_vec(), links.to_vec());
            for link in unsorted {
                let next = &mut next[link.from.index() - first];
                links[place(*next)] = link;
                *next += 1;
            }
        }
        for ends in starts.windows(2) {
            links[place(ends[0])..place(ends[1])].sort_unstable_by_key(|link| link.to);
        }
    }
}
