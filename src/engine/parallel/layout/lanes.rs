//! Finding the lanes that leave a timeline, in one pass over its LPs' links.

use super::{Lane, Layout, Senders};
use crate::lp::{Graph, Link, LpId, Time, map_on, threads_for};
use std::mem;

/// Stands for a timeline to which no lane has been found.
const NO_LANE: u32 = u32::MAX;

/// For each timeline, its inner lookahead and its lanes by receiver. `layout` needs only its places and its timelines' LPs.
pub fn find(graph: &Graph, layout: &Layout) -> Vec<(Time, Vec<Lane>)> {
    let timelines: Vec<u8> = layout.places.iter().map(|place| place.timeline.min(u8::MAX.into()) as u8).collect();
    let (count, threads) = (layout.timelines.len(), threads_for(graph.links().len()));
    let mut found = map_on(threads, (0..threads).collect(), |first| {
        let (lanes, lane_to, latest) = (Vec::new(), vec![NO_LANE; count], Vec::new());
        let mut outgoing = Outgoing { graph, layout, timelines: &timelines, from: 0, lanes, lane_to, latest };
        (first..count).step_by(threads).map(|from| outgoing.of(from)).collect::<Vec<_>>().into_iter()
    });
    (0..count).filter_map(|from| found[from % threads].next()).collect()
}

/// The lanes that leave one timeline, as far as they have been found.
struct Outgoing<'a> {
    graph: &'a Graph,
    layout: &'a Layout,
    /// Each LP's timeline, or [`u8::MAX`] for that and all later ones. Unlike the places, this fits the cache.
    timelines: &'a [u8],
    from: usize,
    lanes: Vec<Lane>,
    /// For each timeline, the index of the lane that leads to it.
    lane_to: Vec<u32>,
    /// For each lane, the latest LP that has a link in it, and the room of that LP's links.
    latest: Vec<(LpId, [u64; 2])>,
}

impl Outgoing<'_> {
    /// The inner lookahead of the timeline `from`, and its lanes by receiver.
    fn of(&mut self, from: usize) -> (Time, Vec<Lane>) {
        let (graph, lps) = (self.graph, &self.layout.timelines[from].lps);
        self.from = from;
        let mut inner = graph.any_lookahead.filter(|_| lps.len() > 1).unwrap_or(Time::NEVER);
        if let Some(lookahead) = graph.any_lookahead {
            self.lead_to_all(lps[0], lookahead, |lane| lane.senders = Senders::All(lookahead));
        }
        inner = inner.min(match graph.extreme_lookaheads() {
            None => Time::NEVER,
            Some([least, _]) if self.layout.timelines.len() == 1 => least,
            Some(_) => self.add_links(lps),
        });
        // A stop reaches every LP, so a timeline that may call for one has a lane to every other.
        if let Some((delay, lp)) = lps.iter().filter_map(|&lp| Some((graph.stop_delay(lp)?, lp))).min() {
            inner = inner.min(delay);
            self.lead_to_all(lp, delay, |lane| lane.stop_delay = Some(delay));
        }
        self.latest.clear();
        self.lanes.iter().for_each(|lane| self.lane_to[lane.to] = NO_LANE);
        self.lanes.sort_unstable_by_key(|lane| lane.to);
        (inner, mem::take(&mut self.lanes))
    }

    /// Gives the least lookahead of the links that stay within the timeline.
    fn add_links(&mut self, lps: &[LpId]) -> Time {
        let (graph, mut inner, mut leaving) = (self.graph, Time::NEVER, Vec::new());
        for (index, &lp) in (0..).zip(lps) {
            // Whether a link leaves cannot be predicted, so this loop has no branch, and its cache misses overlap.
            let (span, mut count) = (graph.span_of(lp), 0);
            leaving.resize(leaving.len().max(span.len()), (0, 0));
            for (number, link) in span.clone().zip(&graph.links()[span]) {
                let to = match self.timelines[link.to.index()] {
                    u8::MAX => self.layout.timeline_of(link.to),
                    timeline => timeline.into(),
                };
                leaving[count] = (number, to);
                count += usize::from(to != self.from);
                inner = inner.min(std::hint::select_unpredictable(to == self.from, link.lookahead, Time::NEVER));
            }
            leaving[..count].iter().for_each(|&(number, to)| self.add_link(number, index, to));
        }
        inner
    }

    /// Adds the link with this `number`, from the LP at `index` to the timeline `to`.
    fn add_link(&mut self, number: usize, index: u32, to: usize) {
        let link = self.graph.links()[number];
        let found = self.lane_for(link, to);
        let lane = &mut self.lanes[found];
        match &mut lane.senders {
            Senders::All(least) => *least = link.lookahead.min(*least),
            Senders::Listed(senders) => match senders.last_mut() {
                Some((latest, least)) if *latest == index => *least = link.lookahead.min(*least),
                _ => senders.push((index, link.lookahead)),
            },
        }
        if let Some(rooms) = self.graph.rooms() {
            let (lp, own) = &mut self.latest[found];
            if mem::replace(lp, link.from) != link.from {
                *own = [0; 2];
            }
            for (class, room) in rooms[number].map(u64::from).into_iter().enumerate() {
                own[class] += room;
                lane.room[class] += room;
                lane.burst[class] = lane.burst[class].max(own[class]);
            }
        }
    }

    fn lead_to_all(&mut self, from: LpId, lookahead: Time, amend: impl Fn(&mut Lane)) {
        for (to, receiver) in self.layout.timelines.iter().enumerate() {
            if to != self.from {
                let found = self.lane_for(Link { from, to: receiver.lps[0], lookahead }, to);
                amend(&mut self.lanes[found]);
            }
        }
    }

    /// The index of the lane to the timeline `to`, which then has no more lookahead than `link`.
    #[inline]
    fn lane_for(&mut self, link: Link, to: usize) -> usize {
        let (lookahead, ends) = (link.lookahead, (link.from, link.to));
        if self.lane_to[to] == NO_LANE {
            self.lane_to[to] = self.lanes.len() as u32;
            self.lanes.push(Lane { from: self.from, to, lookahead, ends, ..Lane::default() });
            self.latest.push((link.from, [0; 2]));
        }
        let found = self.lane_to[to] as usize;
        let lane = &mut self.lanes[found];
        if lookahead < lane.lookahead {
            (lane.lookahead, lane.ends) = (lookahead, ends);
        }
        found
    }
}
