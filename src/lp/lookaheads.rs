//! The table in which every send looks up its link.
//!
//! It must stay in the cache, where the list of links would not. So consecutive receivers with one lookahead make one
//! *span* of eight bytes, and each lookahead is stored once.

use super::{LpId, Time};
use std::collections::HashMap;

#[derive(Clone, Copy)]
struct Span {
    first: u32,
    /// How many further receivers follow the first.
    more: u16,
    /// An index into `distinct`, or [`UNLISTED`].
    lookahead: u16,
}

/// Stands for a lookahead that `distinct` had no room for.
const UNLISTED: u16 = u16::MAX;
/// Up to this many spans are scanned rather than bisected.
const FEW_SPANS: usize = 8;

#[derive(Clone, Default)]
pub(super) struct Lookaheads {
    /// Where each LP's spans start. Empty if there are no links.
    starts: Vec<u32>,
    spans: Vec<Span>,
    distinct: Vec<Time>,
}

impl Lookaheads {
    /// `links` are (sender, receiver, lookahead), sorted by sender and receiver.
    pub fn new(lps: usize, links: impl Iterator<Item = (LpId, LpId, Time)>) -> Lookaheads {
        let (mut table, mut indices) = (Lookaheads::default(), HashMap::new());
        for (from, to, lookahead) in links {
            let index = match table.spans.last() {
                Some(last) if table.distinct.get(usize::from(last.lookahead)) == Some(&lookahead) => last.lookahead,
                _ => *indices.entry(lookahead).or_insert_with(|| table.list(lookahead)),
            };
            let is_same_sender = table.starts.len() > from.index();
            table.starts.resize(from.index() + 1, table.spans.len() as u32);
            // No link leads from an LP to itself, and none is looked up, so a span may pass over the sender.
            let follows = |last: u32| to.0 == last + 1 || (from.0 == last + 1 && to.0 == last + 2);
            match table.spans.last_mut().filter(|span| is_same_sender && span.lookahead == index) {
                Some(span) if follows(span.first + u32::from(span.more)) && span.more < u16::MAX - 1 => {
                    span.more = (to.0 - span.first) as u16;
                }
                _ => table.spans.push(Span { first: to.0, more: 0, lookahead: index }),
            }
        }
        table.starts.resize(lps + 1, table.spans.len() as u32);
        table
    }

    fn list(&mut self, lookahead: Time) -> u16 {
        if self.distinct.len() == usize::from(UNLISTED) {
            return UNLISTED;
        }
        self.distinct.push(lookahead);
        self.distinct.len() as u16 - 1
    }

    /// The lookahead of the link between two different LPs. `None` if there is none, or if this table does not have it.
    #[inline(always)]
    pub fn get(&self, from: LpId, to: LpId) -> Option<Time> {
        let &[start, end] = self.starts.get(from.index()..from.index() + 2)? else { return None };
        let spans = self.spans.get(start as usize..end as usize)?;
        let is_reached = |span: &Span| span.first <= to.0;
        let reached = match spans.len() {
            ..=FEW_SPANS => spans.iter().filter(|span| is_reached(span)).count(),
            _ => spans.partition_point(is_reached),
        };
        let span = spans.get(reached.wrapping_sub(1)).filter(|span| to.0 - span.first <= u32::from(span.more))?;
        self.distinct.get(usize::from(span.lookahead)).copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};
    use std::collections::BTreeMap;

    #[test]
    fn it_agrees_with_a_plain_map() {
        let mut rng = rand_pcg::Pcg32::seed_from_u64(1);
        for (density, lookaheads) in [(0.05, 3), (0.5, 2), (0.97, 1), (1.0, 1000)] {
            let pairs =
                || (0..60).flat_map(|from| (0..60).map(move |to| (LpId(from), LpId(to)))).filter(|(a, b)| a != b);
            let linked: Vec<_> = pairs().filter(|_| rng.random_bool(density)).collect();
            let links: BTreeMap<_, _> =
                linked.into_iter().map(|pair| (pair, Time(rng.random_range(0..lookaheads)))).collect();
            let table = Lookaheads::new(60, links.iter().map(|(&(from, to), &lookahead)| (from, to, lookahead)));
            assert!(pairs().all(|(from, to)| table.get(from, to) == links.get(&(from, to)).copied()));
        }
    }

    #[test]
    fn very_many_receivers_and_lookaheads_are_never_misread() {
        let lookahead = |to: u32| Time(to.saturating_sub(100_000).into());
        let table = Lookaheads::new(200_000, (1..200_000).map(|to| (LpId(0), LpId(to), lookahead(to))));
        assert!((1..165_535).all(|to| table.get(LpId(0), LpId(to)) == Some(lookahead(to))));
        assert!((165_535..200_000).all(|to| table.get(LpId(0), LpId(to)).is_none()));
    }
}
