//! The table in which every send looks up its link.
//!
//! It must stay in the cache, where the list of links would not. So consecutive receivers with one lookahead make one
//! *span* of eight bytes, and each lookahead is stored once.

use super::Link;
use crate::lp::{LpId, Time};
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
pub(in crate::lp) struct Lookaheads {
    /// Where each LP's spans start. Empty if there are no links.
    starts: Vec<u32>,
    spans: Vec<Span>,
    distinct: Vec<Time>,
}

impl Lookaheads {
    /// `links` are sorted by sender and receiver.
    pub fn new(lps: usize, links: &[Link]) -> Lookaheads {
        let (mut table, mut indices) = (Lookaheads::default(), HashMap::new());
        // Most models have few lookaheads, and this spares them the hashing.
        let mut recent = [UNLISTED; 256];
        table.starts.reserve_exact(lps + 1);
        for links in links.chunk_by(|a, b| a.from == b.from) {
            let (from, start) = (links[0].from.0, table.spans.len());
            table.starts.resize(from as usize + 1, start as u32);
            // The receiver that would extend the latest span.
            let mut next = None;
            for &Link { to: LpId(to), lookahead, .. } in links {
                let index = &mut recent[(lookahead.0.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56) as usize];
                if table.distinct.get(usize::from(*index)) != Some(&lookahead) {
                    *index = indices.get(&lookahead).copied().unwrap_or_else(|| table.list(lookahead, &mut indices));
                }
                match table.spans.last_mut().filter(|_| next == Some(to)) {
                    Some(span) if span.lookahead == *index && span.more < u16::MAX - 1 => {
                        span.more = (to - span.first) as u16;
                    }
                    _ => table.spans.push(Span { first: to, more: 0, lookahead: *index }),
                }
                // No link leads from an LP to itself, and none is looked up, so a span may pass over the sender.
                next = Some(to + 1 + u32::from(to + 1 == from));
            }
        }
        table.starts.resize(lps + 1, table.spans.len() as u32);
        table
    }

    fn list(&mut self, lookahead: Time, indices: &mut HashMap<Time, u16>) -> u16 {
        if self.distinct.len() == usize::from(UNLISTED) {
            return UNLISTED;
        }
        let index = self.distinct.len() as u16;
        self.distinct.push(lookahead);
        indices.insert(lookahead, index);
        index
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
            let sorted: Vec<_> = links.iter().map(|(&(from, to), &lookahead)| Link { from, to, lookahead }).collect();
            let table = Lookaheads::new(60, &sorted);
            assert!(pairs().all(|(from, to)| table.get(from, to) == links.get(&(from, to)).copied()));
        }
    }

    #[test]
    fn very_many_receivers_and_lookaheads_are_never_misread() {
        let lookahead = |to: u32| Time(to.saturating_sub(100_000).into());
        let links: Vec<_> =
            (1..200_000).map(|to| Link { from: LpId(0), to: LpId(to), lookahead: lookahead(to) }).collect();
        let table = Lookaheads::new(200_000, &links);
        assert!((1..165_535).all(|to| table.get(LpId(0), LpId(to)) == Some(lookahead(to))));
        assert!((165_535..200_000).all(|to| table.get(LpId(0), LpId(to)).is_none()));
    }
}
