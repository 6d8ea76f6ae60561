//! A model's shape without its state: LPs, their names, and the links between them.

use super::{LpId, Scale, Time, lookaheads::Lookaheads};
use serde::{Deserialize, Serialize};
use std::{borrow::Cow, collections::BTreeMap, sync::Arc};

/// The most LPs that a model may have.
pub(crate) const MAX_LPS: usize = 20_000_000;

/// One direction of traffic between two different LPs.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Link {
    pub from: LpId,
    pub to: LpId,
    pub lookahead: Time,
    /// The most messages of each class on their way at once, if the model says.
    pub room: Option<[u32; 2]>,
}

/// A model's own choice of node for an LP, given the number of nodes.
pub(crate) type Placement = Arc<dyn Fn(LpId, usize) -> usize + Send + Sync>;

/// A model's shape: its LPs' names and the links that it declared.
#[derive(Clone, Default)]
pub struct Graph {
    pub(crate) lps: usize,
    pub(crate) scale: Scale,
    /// Set when any LP may send to any other.
    pub(crate) any_lookahead: Option<Time>,
    pub(crate) placement: Option<Placement>,
    /// The LPs that may stop the run, each with the delay of its stop.
    pub(crate) stoppers: BTreeMap<LpId, Time>,
    /// What LPs record before this time is left out of the results.
    pub(crate) warmup: Time,
    /// Only as long as the last named LP needs, so that a million nameless LPs cost nothing.
    pub(super) names: Vec<Option<Box<str>>>,
    /// Likewise only as long as needed.
    pub(super) weights: Vec<f64>,
    /// Sorted by sender and receiver, once indexed.
    pub(super) links: Vec<Link>,
    /// Where each LP's links start in `links`.
    starts: Vec<u32>,
    /// The links again, for a quick check of each send.
    pub(super) lookaheads: Lookaheads,
    /// Each link's (receiver, sender), sorted.
    reversed: Vec<(LpId, LpId)>,
}

impl Graph {
    /// How many LPs there are.
    pub fn lp_count(&self) -> usize {
        self.lps
    }

    /// The model's unit of time.
    pub fn scale(&self) -> Scale {
        self.scale
    }

    /// The LP's name. One added without a name is called `lp` and its number.
    pub fn name(&self, lp: LpId) -> Cow<'_, str> {
        match self.names.get(lp.index()) {
            Some(Some(name)) => Cow::Borrowed(name),
            _ => Cow::Owned(format!("lp{}", lp.0)),
        }
    }

    /// The LPs to which `lp` has a link, in order. [`Model::link_all`](super::Model::link_all) adds none.
    pub fn successors(&self, lp: LpId) -> impl Iterator<Item = LpId> {
        self.links_from(lp).iter().map(|link| link.to)
    }

    /// The LPs that have a link to `lp`, in order. [`Model::link_all`](super::Model::link_all) adds none.
    pub fn predecessors(&self, lp: LpId) -> impl Iterator<Item = LpId> {
        let first = self.reversed.partition_point(|&(to, _)| to < lp);
        self.reversed[first..].iter().take_while(move |&&(to, _)| to == lp).map(|&(_, from)| from)
    }

    /// The least delay of a message between two different LPs, or `None` if the one may not send to the other.
    #[inline]
    pub fn lookahead(&self, from: LpId, to: LpId) -> Option<Time> {
        let links = self.links_from(from);
        match links.binary_search_by_key(&to, |link| link.to) {
            Ok(found) => Some(links[found].lookahead.min(self.any_lookahead.unwrap_or(Time::NEVER))),
            Err(_) => self.any_lookahead,
        }
    }

    pub(crate) fn stop_delay(&self, lp: LpId) -> Option<Time> {
        self.stoppers.get(&lp).copied()
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = LpId> + use<> {
        (0..self.lps as u32).map(LpId)
    }

    pub(crate) fn links(&self) -> &[Link] {
        &self.links
    }

    #[inline]
    pub(crate) fn links_from(&self, lp: LpId) -> &[Link] {
        match self.starts.get(lp.index()..lp.index() + 2) {
            Some(&[start, end]) => &self.links[start as usize..end as usize],
            _ => &[],
        }
    }

    /// The least lookahead anywhere in the model.
    pub(crate) fn least_lookahead(&self) -> Option<Time> {
        self.links.iter().map(|link| link.lookahead).chain(self.any_lookahead).min()
    }

    /// The LP's expected share of the work, relative to the default of 1.
    pub(crate) fn weight(&self, lp: LpId) -> f64 {
        self.weights.get(lp.index()).copied().unwrap_or(1.0)
    }

    /// Whether no other LP can send to this one.
    pub(crate) fn is_source(&self, lp: LpId) -> bool {
        self.any_lookahead.is_none() && self.predecessors(lp).next().is_none()
    }

    /// Sorts the links, merges repeated ones and builds the look-up tables. Every link must name real LPs.
    pub(super) fn index(&mut self) {
        self.links.retain(|link| link.from != link.to);
        self.links.sort_unstable_by_key(|link| (link.from, link.to));
        self.links.dedup_by(|later, kept| {
            let same = (later.from, later.to) == (kept.from, kept.to);
            if same {
                kept.lookahead = kept.lookahead.min(later.lookahead);
                kept.room = kept.room.zip(later.room).map(|(a, b)| [0, 1].map(|c| a[c].saturating_add(b[c])));
            }
            same
        });
        if self.links.is_empty() {
            return;
        }
        self.starts = vec![0; self.lps + 1];
        self.links.iter().for_each(|link| self.starts[link.from.index() + 1] += 1);
        (0..self.lps).for_each(|lp| self.starts[lp + 1] += self.starts[lp]);
        self.reversed = self.links.iter().map(|link| (link.to, link.from)).collect();
        self.reversed.sort_unstable();
        self.lookaheads = Lookaheads::new(self.lps, self.links.iter().map(|link| (link.from, link.to, link.lookahead)));
    }
}

impl std::fmt::Debug for Graph {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Graph").field("lps", &self.lps).field("links", &self.links.len()).finish_non_exhaustive()
    }
}
