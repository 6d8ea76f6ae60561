//! How long the whole machine would take over one sample's work under another mapping.
//!
//! It goes at the pace of its slowest node or link. A node pays for its LPs' work and for each message that crosses its
//! edge, and all pay for keeping in step across the shortest link that is cut. Where pools can fill, whatever is slower
//! than the sources also pays for that.

use super::short_links::ShortLinks;
use crate::balance::{Sample, Speed, affinity::Affinity, offered_paces};

/// The seconds that a remote message is taken to cost each end, until there are enough to outweigh the fixed costs in
/// the measure, and the most that it is ever taken to cost.
const USUAL_MESSAGE_COST: f64 = 2e-8;
const HIGHEST_MESSAGE_COST: f64 = 1e-6;
/// The further seconds that a message between ranks is taken to cost each end, for being encoded, copied and decoded.
const ENCODING_COST: f64 = 3e-8;
/// The seconds that it takes nodes to exchange promises once.
const EXCHANGE_COST: f64 = 1e-6;
/// What a mapping would lose if all messages crossed nodes, beyond their cost. It stands for more frequent waits.
const CROSSING_TOLL: f64 = 0.15;

#[derive(Clone)]
pub(super) struct Forecast<'a> {
    pub sample: &'a Sample,
    pub short_links: &'a ShortLinks,
    /// By class of short link: the seconds that it costs to cut one, and the ends of those that are cut.
    pub cut_costs: Vec<f64>,
    cut_ends: Vec<isize>,
    pub affinity: &'a Affinity,
    /// Each LP's seconds.
    pub work: &'a [f64],
    pub homes: Vec<usize>,
    load: Vec<f64>,
    sources: Vec<usize>,
    /// Messages in and out of each node.
    crossing: Vec<f64>,
    /// Those of them whose other end is on another rank.
    between_ranks: Vec<f64>,
    /// Messages between each two nodes, lower number first. Empty if links are free.
    between: Vec<f64>,
    /// All messages, counted at both ends.
    traffic: f64,
    message_cost: f64,
    /// If pools are to be kept from filling, the share by which the sources must be slower than all else.
    pub headroom: Option<f64>,
}

impl<'a> Forecast<'a> {
    /// The `work` covers so many `ticks`.
    pub fn new(
        sample: &'a Sample,
        work: &'a [f64],
        affinity: &'a Affinity,
        short_links: &'a ShortLinks,
        ticks: f64,
    ) -> Forecast<'a> {
        let nodes = sample.nodes.len();
        let messaging: f64 = sample.nodes.iter().map(|node| node.messaging).sum();
        let received: u64 = sample.nodes.iter().map(|node| node.received).sum();
        let events = sample.events().max(1) as f64;
        let message_cost = (messaging + USUAL_MESSAGE_COST * events) / (2.0 * received as f64 + events);
        // Gaps between events are jumped over, so there is at most one exchange for each.
        let exchanges = short_links.lookaheads.iter().map(|lookahead| (ticks / lookahead.0.max(1) as f64).min(events));
        let mut forecast = Forecast {
            sample,
            short_links,
            cut_costs: exchanges.map(|count| count * (EXCHANGE_COST + sample.hop_seconds)).collect(),
            cut_ends: vec![0; short_links.lookaheads.len()],
            affinity,
            work,
            homes: sample.homes(),
            load: vec![0.0; nodes],
            sources: vec![0; nodes],
            crossing: vec![0.0; nodes],
            between_ranks: vec![0.0; nodes],
            between: vec![0.0; if sample.hop_seconds > 0.0 { nodes * nodes } else { 0 }],
            traffic: 0.0,
            message_cost: message_cost.min(HIGHEST_MESSAGE_COST),
            headroom: None,
        };
        let homes = forecast.homes.clone();
        for (lp, &home) in homes.iter().enumerate() {
            forecast.load[home] += work[lp];
            forecast.sources[home] += usize::from(forecast.sets_pace(lp));
            for (other, messages) in affinity.partners(lp, &homes) {
                forecast.traffic += f64::from(messages);
                forecast.cross(home, other, f64::from(messages) / 2.0);
            }
            for end in short_links.at(lp) {
                forecast.cut_ends[end.class] += isize::from(homes[end.partner] != home);
            }
        }
        forecast
    }

    /// The forecast for the mapping `homes`.
    pub fn under(&self, homes: &[usize]) -> Forecast<'a> {
        let mut next = self.clone();
        homes.iter().enumerate().filter(|&(lp, &to)| self.homes[lp] != to).for_each(|(lp, &to)| next.shift(lp, to));
        next
    }

    pub fn work_of(&self, lps: &[usize]) -> f64 {
        lps.iter().map(|&lp| self.work[lp]).sum()
    }

    fn sets_pace(&self, lp: usize) -> bool {
        self.sample.lps[lp].source && self.work[lp] > 0.0
    }

    fn cross(&mut self, one: usize, other: usize, messages: f64) {
        if one != other {
            self.crossing[one] += messages;
            self.crossing[other] += messages;
            if self.sample.nodes_per_rank.is_some_and(|nodes| one / nodes != other / nodes) {
                self.between_ranks[one] += messages;
                self.between_ranks[other] += messages;
            }
            if let Some(pair) = self.between.get_mut(one.min(other) * self.load.len() + one.max(other)) {
                *pair += messages;
            }
        }
    }

    pub fn shift(&mut self, lp: usize, to: usize) {
        let homes = std::mem::take(&mut self.homes);
        let (from, source) = (homes[lp], usize::from(self.sets_pace(lp)));
        for (other, messages) in self.affinity.partners(lp, &homes) {
            self.cross(from, other, -f64::from(messages));
            self.cross(to, other, messages.into());
        }
        for end in self.short_links.at(lp) {
            let other = homes[end.partner];
            self.cut_ends[end.class] += 2 * (isize::from(other != to) - isize::from(other != from));
        }
        self.load[from] -= self.work[lp];
        self.load[to] += self.work[lp];
        self.sources[from] -= source;
        self.sources[to] += source;
        self.homes = homes;
        self.homes[lp] = to;
    }

    pub fn node_time(&self, node: usize) -> f64 {
        let encoding = ENCODING_COST * self.between_ranks[node].max(0.0);
        self.load[node].max(0.0) + self.message_cost * self.crossing[node].max(0.0) + encoding
    }

    /// The time of the slowest node that has a source.
    fn pace(&self) -> Option<f64> {
        (0..self.load.len()).filter(|&node| self.sources[node] > 0).map(|node| self.node_time(node)).reduce(f64::max)
    }

    /// The time above which a node or link lets a pool fill.
    fn allowed(&self) -> f64 {
        self.pace().zip(self.headroom).map_or(f64::INFINITY, |(pace, headroom)| pace / (1.0 + headroom))
    }

    pub fn is_overloaded(&self) -> bool {
        let allowed = self.allowed();
        (0..self.load.len()).any(|node| self.sources[node] == 0 && self.node_time(node) > allowed)
    }

    /// The seconds that go on keeping in step across short links.
    pub fn lock_step(&self) -> f64 {
        self.cut_ends.iter().position(|&ends| ends > 0).map_or(0.0, |class| self.cut_costs[class])
    }

    /// The time of each node and link.
    fn times(&self) -> impl Iterator<Item = f64> {
        let (allowed, toll) = (self.allowed(), self.sample.full_buffer_seconds);
        let tolled = move |time: f64, arrivals: f64| if time > allowed { time + toll * arrivals } else { time };
        let nodes = (0..self.load.len()).map(move |node| match self.node_time(node) {
            time if self.sources[node] > 0 => time,
            time => tolled(time, self.crossing[node] / 2.0),
        });
        nodes.chain(self.between.iter().map(move |&messages| tolled(self.sample.hop_seconds * messages, messages)))
    }

    fn crossing_factor(&self) -> f64 {
        1.0 + CROSSING_TOLL * self.crossing.iter().sum::<f64>() / self.traffic.max(1.0)
    }

    pub fn time(&self) -> f64 {
        self.times().fold(0.0, f64::max) * self.crossing_factor() + self.lock_step()
    }

    /// Close to [`time`](Forecast::time), but it also falls when the second slowest node gets faster. That leads a
    /// search across the plateaus where a bottleneck must be passed down a line of nodes.
    pub fn smooth_time(&self) -> f64 {
        let slowest = self.times().fold(f64::MIN_POSITIVE, f64::max);
        // Products and square roots are the same on every processor, as a virtual history must be.
        let norm: f64 = self.times().map(|time| (0..4).fold(time / slowest, |power, _| power * power)).sum();
        slowest * norm.sqrt().sqrt().sqrt().sqrt() * self.crossing_factor() + self.lock_step()
    }

    /// Each node's pi at the pace that it would be offered, or at the slowest node's where no source drives it.
    pub fn pi(&self) -> Vec<f64> {
        let (nodes, graph) = (self.load.len(), &self.sample.graph);
        let mut is_linked = vec![graph.any_lookahead.is_some(); nodes * nodes];
        for link in graph.links().iter().filter(|link| self.work[link.from.index()] > 0.0) {
            is_linked[self.homes[link.from.index()] * nodes + self.homes[link.to.index()]] = true;
        }
        let speed = |node| Speed {
            capacity: self.node_time(node).max(1e-12).recip(),
            actual: 0.0,
            has_source: self.sources[node] > 0,
        };
        let speeds: Vec<Speed> = (0..nodes).map(speed).collect();
        let paces = offered_paces(&speeds, |from, to| is_linked[from * nodes + to]);
        let slowest = speeds.iter().map(|speed| speed.capacity).fold(f64::INFINITY, f64::min);
        let pi = |(pace, load): (f64, &f64)| load.max(0.0) * if pace > 0.0 { pace } else { slowest };
        paces.into_iter().zip(&self.load).map(pi).collect()
    }
}
