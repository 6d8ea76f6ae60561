//! A model's shape without its state: LPs, their names, and the links between them.

mod components;
mod giant;
mod lookaheads;
mod sorting;
#[cfg(test)]
mod tests;
mod threads;

pub(crate) use components::Components;
pub(crate) use threads::{map_on, threads_for};

use super::{LpId, Scale, Time};
use lookaheads::Lookaheads;
use std::{
    borrow::Cow,
    collections::BTreeMap,
    mem,
    ops::Range,
    sync::{Arc, OnceLock},
};

/// The most LPs that a model may have.
pub(crate) const MAX_LPS: usize = 20_000_000;

/// One direction of traffic between two different LPs.
#[derive(Clone, Copy, Debug, Hash)]
pub(crate) struct Link {
    pub from: LpId,
    pub to: LpId,
    pub lookahead: Time,
}

/// The most messages of each class that are on their way on a link at once.
pub(crate) type Room = [u32; 2];

/// A model's own choice of node for an LP, given the number of nodes.
pub(crate) type Placement = Arc<dyn Fn(LpId, usize) -> usize + Send + Sync>;

/// A model's shape: its LPs' names and the links that it declared.
#[derive(Clone, Default)]
pub struct Graph {
    pub(crate) lps: usize,
    pub(crate) scale: Scale,
    pub(crate) time_unit: Option<String>,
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
    links: Vec<Link>,
    /// By link. It is complete only if every link has declared its room, and is of no use otherwise.
    rooms: Vec<Room>,
    /// Where each LP's links start in `links`. Empty if there are no links.
    starts: Vec<u32>,
    /// How many links lead to each LP. Empty if there are no links.
    in_degrees: Vec<u32>,
    /// The least and the greatest lookahead of the links.
    extremes: Option<[Time; 2]>,
    /// The links again, for a quick check of each send.
    pub(super) lookaheads: Lookaheads,
    /// Where each LP's senders start, and the senders. Only some policies ask for them.
    reversed: OnceLock<(Vec<u32>, Vec<LpId>)>,
    /// A run on one node never asks for them.
    components: OnceLock<Components>,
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
        let (starts, senders) = self.reversed.get_or_init(|| self.reverse());
        senders[span(starts, lp)].iter().copied()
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
        &self.links[self.span_of(lp)]
    }

    /// Where the links that leave `lp` are among [`links`](Graph::links).
    #[inline]
    pub(crate) fn span_of(&self, lp: LpId) -> Range<usize> {
        span(&self.starts, lp)
    }

    /// The room of each of the [`links`](Graph::links), if the model has declared that for all.
    pub(crate) fn rooms(&self) -> Option<&[Room]> {
        (self.rooms.len() == self.links.len()).then_some(&self.rooms)
    }

    /// The least and the greatest lookahead of the [`links`](Graph::links), if there are any.
    pub(crate) fn extreme_lookaheads(&self) -> Option<[Time; 2]> {
        self.extremes
    }

    /// The least lookahead anywhere in the model.
    pub(crate) fn least_lookahead(&self) -> Option<Time> {
        self.extremes.map(|[least, _]| least).into_iter().chain(self.any_lookahead).min()
    }

    /// The strongly connected components of the [`links`](Graph::links).
    pub(crate) fn components(&self) -> &Components {
        self.components.get_or_init(|| giant::components(self))
    }

    /// How many links lead to `lp`.
    #[inline]
    pub(crate) fn in_degree(&self, lp: LpId) -> u32 {
        self.in_degrees.get(lp.index()).copied().unwrap_or(0)
    }

    /// Whether the model has said how much work to expect of any LP.
    pub(crate) fn is_weighed(&self) -> bool {
        !self.weights.is_empty()
    }

    /// The LP's expected share of the work. If the model weighs no LP, work is taken to follow the links.
    ///
    /// A hub may be a server with half of all work, or a master with none. Capping its share at a sixth leaves two nodes a
    /// speedup of 1.4 or more in either case.
    #[inline]
    pub(crate) fn weight(&self, lp: LpId) -> f64 {
        if self.is_weighed() || self.any_lookahead.is_some() {
            self.weights.get(lp.index()).copied().unwrap_or(1.0)
        } else {
            self.in_degree(lp).min(self.links.len() as u32 / 6).max(1).into()
        }
    }

    /// Whether no other LP can send to this one.
    pub(crate) fn is_source(&self, lp: LpId) -> bool {
        self.any_lookahead.is_none() && self.in_degree(lp) == 0
    }

    /// Adds a link to a graph that has yet to be [indexed](Graph::index).
    #[inline]
    pub(super) fn declare(&mut self, link: Link, room: Option<Room>) {
        // An LP may send to itself anyway, so such a link is kept only for its ends to be checked.
        let is_idle = link.from == link.to && self.rooms.len() == self.links.len();
        self.rooms.extend(room.or(is_idle.then_some([0; 2])));
        self.links.push(link);
    }

    /// Sorts the links, merges repeated ones and builds the look-up tables. Every link must name real LPs.
    pub(super) fn index(&mut self) {
        let rooms = mem::take(&mut self.rooms);
        if self.links.is_empty() {
            return;
        }
        let with_rooms = if rooms.len() == self.links.len() { self.links.clone() } else { Vec::new() };
        let threads = threads_for(self.links.len());
        sorting::sort(&mut self.links, self.lps, threads);
        sorting::merge(&mut self.links);
        let Graph { lps, links, starts, in_degrees, extremes, lookaheads, .. } = self;
        let tables: Vec<Box<dyn FnOnce() + Send>> = vec![
            Box::new(|| *lookaheads = Lookaheads::new(*lps, links)),
            Box::new(|| {
                *in_degrees = vec![0; *lps];
                links.iter().for_each(|link| in_degrees[link.to.index()] += 1);
            }),
            Box::new(|| *starts = sorting::starts(links, *lps)),
            Box::new(|| {
                let both = links.iter().map(|link| [link.lookahead; 2]);
                *extremes = both.reduce(|[least, greatest], [next, _]| [least.min(next), greatest.max(next)]);
            }),
        ];
        map_on(threads, tables, |build| build());
        if !with_rooms.is_empty() {
            self.add_up_rooms(&with_rooms, &rooms);
        }
    }

    fn add_up_rooms(&mut self, declared: &[Link], rooms: &[Room]) {
        self.rooms = vec![[0; 2]; self.links.len()];
        for (link, room) in declared.iter().zip(rooms) {
            let span = self.span_of(link.from);
            if let Ok(found) = self.links[span.clone()].binary_search_by_key(&link.to, |link| link.to) {
                let sum = &mut self.rooms[span.start + found];
                *sum = [0, 1].map(|class| sum[class].saturating_add(room[class]));
            }
        }
    }

    fn reverse(&self) -> (Vec<u32>, Vec<LpId>) {
        let (mut starts, mut senders, mut end) = (self.in_degrees.clone(), vec![LpId(0); self.links.len()], 0);
        starts.push(0);
        for start in &mut starts {
            end += *start;
            *start = end;
        }
        for link in self.links.iter().rev() {
            starts[link.to.index()] -= 1;
            senders[starts[link.to.index()] as usize] = link.from;
        }
        (starts, senders)
    }
}

/// The part of a list that belongs to `lp`, given where each LP's part `starts`.
#[inline]
fn span(starts: &[u32], lp: LpId) -> Range<usize> {
    match starts.get(lp.index()..lp.index() + 2) {
        Some(&[start, end]) => start as usize..end as usize,
        _ => 0..0,
    }
}

impl std::fmt::Debug for Graph {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Graph").field("lps", &self.lps).field("links", &self.links.len()).finish_non_exhaustive()
    }
}
