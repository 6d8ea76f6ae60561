//! The timelines and lanes of one mapping.

use super::{lanes, levels::levels};
use crate::{
    host::costs::FEW_NODES,
    lp::{Components, Graph, LpId, Time},
};
use std::{collections::BTreeMap, ops::Range};

/// What tells one timeline from another: the level and the node of its LPs.
pub type Group = (u32, usize);

/// Where an LP lives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub timeline: u32,
    pub index: u32,
}

#[derive(Debug)]
pub struct TimelinePlan {
    pub node: usize,
    /// Its index among its node's timelines.
    pub slot: usize,
    pub level: u32,
    /// By [`Place::index`].
    pub lps: Vec<LpId>,
    /// The least lookahead between two of its LPs, or of a stop that one of them may call for.
    pub inner_lookahead: Time,
    pub lanes_in: Vec<usize>,
    /// Sorted by the timeline to which they lead.
    pub lanes_out: Range<usize>,
}

/// The LPs that can send messages on a lane.
#[derive(Debug)]
pub enum Senders {
    /// Any of the timeline's, with this lookahead.
    All(Time),
    /// These, by index and in that order, each with its least lookahead.
    Listed(Vec<(u32, Time)>),
}

impl Default for Senders {
    fn default() -> Senders {
        Senders::Listed(Vec::new())
    }
}

#[derive(Debug, Default)]
pub struct Lane {
    pub from: usize,
    pub to: usize,
    pub from_node: usize,
    pub to_node: usize,
    /// Its index in the receiver's `lanes_in`.
    pub input: usize,
    pub lookahead: Time,
    /// A link that has that lookahead.
    pub ends: (LpId, LpId),
    pub senders: Senders,
    /// The least delay of a stop that the sending timeline may call for. No LP's promise covers that.
    pub stop_delay: Option<Time>,
    /// It leads to the bus and back, and so stands for the lanes to and from every other timeline.
    pub is_bus: bool,
    pub on_cycle: bool,
    /// Whether a timeline with several inputs lies downstream, which only null messages can keep going.
    pub feeds_merge: bool,
    /// For each class, the declared room of all its links, and the most that one sender has.
    pub room: [u64; 2],
    pub burst: [u64; 2],
}

impl Lane {
    pub fn is_remote(&self) -> bool {
        self.from_node != self.to_node || self.is_bus
    }
}

#[derive(Debug, Default)]
pub struct Layout {
    pub homes: Vec<usize>,
    pub places: Vec<Place>,
    /// Sorted by level.
    pub timelines: Vec<TimelinePlan>,
    /// Sorted by sender and receiver.
    pub lanes: Vec<Lane>,
    /// Each node's timelines.
    pub by_node: Vec<Vec<usize>>,
    /// How many lanes lead to each node's timelines.
    pub lanes_into: Vec<usize>,
    /// The run's transport can be a bus, and this layout uses that. Each timeline then has one lane, of its own number.
    pub may_use_bus: bool,
    pub has_bus: bool,
}

impl Layout {
    pub fn new(graph: &Graph, homes: Vec<usize>, nodes: usize, may_use_bus: bool) -> Layout {
        let groups = Layout::groups(&levels(graph, &homes), &homes);
        Layout::of_groups(graph, groups, homes, nodes, may_use_bus)
    }

    /// The LPs of each timeline, in order of id.
    pub(super) fn groups(levels: &[u32], homes: &[usize]) -> BTreeMap<Group, Vec<LpId>> {
        let mut groups: BTreeMap<Group, Vec<LpId>> = BTreeMap::new();
        let (group, mut first) = (|lp: usize| (levels[lp], homes[lp]), 0);
        for end in (1..=homes.len()).filter(|&end| end == homes.len() || group(end) != group(end - 1)) {
            groups.entry(group(first)).or_default().extend((first as u32..end as u32).map(LpId));
            first = end;
        }
        groups
    }

    pub(super) fn of_groups(
        graph: &Graph,
        groups: BTreeMap<Group, Vec<LpId>>,
        homes: Vec<usize>,
        nodes: usize,
        may_use_bus: bool,
    ) -> Layout {
        let (by_node, lanes_into) = (vec![Vec::new(); nodes], vec![0; nodes]);
        let mut layout = Layout { homes, by_node, lanes_into, may_use_bus, ..Layout::default() };
        layout.place(graph, groups);
        layout.lanes = layout.bus_lanes(graph).unwrap_or_else(|| layout.find_lanes(graph));
        layout.join_lanes();
        layout
    }

    pub fn timeline_of(&self, lp: LpId) -> usize {
        self.places[lp.index()].timeline as usize
    }

    pub fn lps_on(&self, node: usize) -> usize {
        self.by_node[node].iter().map(|&timeline| self.timelines[timeline].lps.len()).sum()
    }

    pub fn lane_between(&self, from: usize, to: usize) -> Option<usize> {
        let lanes = if self.has_bus { 0..0 } else { self.timelines[from].lanes_out.clone() };
        self.lanes[lanes.clone()].binary_search_by_key(&to, |lane| lane.to).ok().map(|found| lanes.start + found)
    }

    /// A lane on a cycle that has no lookahead at all.
    pub fn zero_lookahead_lane(&self) -> Option<&Lane> {
        let instant = || self.lanes.iter().filter(|lane| lane.on_cycle && lane.lookahead == Time::ZERO);
        let cycles = Components::of_edges(self.timelines.len(), instant().map(|lane| (lane.from, lane.to)));
        instant().find(|lane| cycles.joins(lane.from, lane.to))
    }

    fn place(&mut self, graph: &Graph, groups: BTreeMap<Group, Vec<LpId>>) {
        self.places = vec![Place::default(); graph.lp_count()];
        for (timeline, ((level, node), lps)) in groups.into_iter().enumerate() {
            for (index, lp) in lps.iter().enumerate() {
                self.places[lp.index()] = Place { timeline: timeline as u32, index: index as u32 };
            }
            let (slot, inner_lookahead, lanes_in, lanes_out) =
                (self.by_node[node].len(), Time::NEVER, Vec::new(), 0..0);
            self.timelines.push(TimelinePlan { node, slot, level, lps, inner_lookahead, lanes_in, lanes_out });
            self.by_node[node].push(timeline);
        }
    }

    /// One lane for each timeline, if there are many and all may send to each other with some lookahead.
    fn bus_lanes(&mut self, graph: &Graph) -> Option<Vec<Lane>> {
        graph.any_lookahead.filter(|_| self.may_use_bus && self.timelines.len() > FEW_NODES)?;
        let of_messages = graph.least_lookahead()?;
        let lookahead =
            Some(graph.stoppers.values().copied().fold(of_messages, Ord::min)).filter(|least| least.0 > 0)?;
        let lane = |(id, plan): (usize, &TimelinePlan)| {
            let (ends, senders) = ((plan.lps[0], plan.lps[0]), Senders::All(of_messages));
            Lane { from: id, to: id, lookahead, ends, senders, is_bus: true, ..Lane::default() }
        };
        let mut lanes: Vec<Lane> = self.timelines.iter().enumerate().map(lane).collect();
        for (&lp, &delay) in &graph.stoppers {
            let least = lanes[self.timeline_of(lp)].stop_delay.get_or_insert(delay);
            *least = delay.min(*least);
        }
        self.has_bus = true;
        Some(lanes)
    }

    /// Also sets each timeline's inner lookahead.
    fn find_lanes(&mut self, graph: &Graph) -> Vec<Lane> {
        let (inner_lookaheads, lanes): (Vec<_>, Vec<_>) = lanes::find(graph, self).into_iter().unzip();
        self.timelines.iter_mut().zip(inner_lookaheads).for_each(|(plan, inner)| plan.inner_lookahead = inner);
        lanes.into_iter().flatten().collect()
    }

    fn join_lanes(&mut self) {
        let timelines = &mut self.timelines;
        for (id, lane) in self.lanes.iter_mut().enumerate() {
            (lane.from_node, lane.to_node) = (timelines[lane.from].node, timelines[lane.to].node);
            lane.on_cycle = timelines[lane.from].level == timelines[lane.to].level;
            lane.input = timelines[lane.to].lanes_in.len();
            timelines[lane.to].lanes_in.push(id);
            self.lanes_into[lane.to_node] += 1;
            let out = &mut timelines[lane.from].lanes_out;
            *out = if Range::is_empty(out) { id } else { out.start }..id + 1;
        }
        let mut merges: Vec<bool> = timelines.iter().map(|timeline| timeline.lanes_in.len() > 1).collect();
        for lane in self.lanes.iter_mut().rev() {
            lane.feeds_merge = lane.on_cycle || lane.stop_delay.is_some() || merges[lane.to];
            merges[lane.from] |= lane.feeds_merge;
        }
    }
}
