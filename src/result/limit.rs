//! What holds a run's speedup back.
//!
//! With perfect speedup, a run would take its work divided by its nodes. Each second beyond that is put down to one cause,
//! by looking at the busiest node, and the cause with the most seconds is the limit.

use super::{Bottleneck, RunResult, TimeSplit};
use crate::{
    lp::{Graph, LpId},
    report::format::{count, number, percent, seconds, significant, some_of},
};
use serde::{Deserialize, Serialize};

/// How many LPs a result lists as hot.
pub(crate) const MOST_HOT_LPS: usize = 5;
/// A run that loses less than this share of its time to all causes together has no limit worth naming.
const TOLERATED: f64 = 0.2;
/// If other programs had a node's core for more than this share of the run, its times say little about the model.
const DISTURBED: f64 = 0.25;
/// A shorter run than this, in seconds, may lose that share to one time slice, or to a coarse clock.
const TIME_SLICES: f64 = 0.05;
/// A speedup above this share of the critical-path bound has little to gain from more lookahead.
const NEAR_THE_BOUND: f64 = 0.7;

/// The one cause that holds a speedup back most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Limit {
    /// One LP has more than a node's share of the work, so no mapping can help.
    HotLp,
    /// One node has more than its share of the work, and its LPs could be parted.
    Imbalance,
    /// Even the busiest node waits for the clocks of others.
    Lookahead,
    /// Messages between nodes cost too much beside the work that they cause.
    Messages,
    /// Building and mapping the model, and drawing up the result, take too much of the whole run.
    Setup,
    /// The run is within a fifth of perfect speedup.
    #[default]
    None,
}

impl Limit {
    /// Words for a report.
    pub(crate) fn label(self) -> &'static str {
        ["a hot LP", "imbalance", "lookahead", "messages", "set-up", "nothing"][self as usize]
    }
}

/// One of the LPs with most work.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct HotLp {
    /// Its name.
    pub name: String,
    /// Its share of all LPs' work, from 0 to 1.
    pub share: f64,
    /// In the result of a run, its node.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub node: Option<usize>,
}

impl HotLp {
    /// The LPs that have the most `work`, largest first. `node` gives an LP's node.
    pub(crate) fn largest(
        graph: &Graph,
        work: &dyn Fn(LpId) -> u64,
        node: &dyn Fn(LpId) -> Option<usize>,
    ) -> Vec<HotLp> {
        let (mut largest, mut total) = (Vec::<(LpId, u64)>::new(), 0.0);
        for (lp, work) in graph.ids().map(|lp| (lp, work(lp))) {
            total += work as f64;
            if work > largest.get(MOST_HOT_LPS - 1).map_or(0, |least| least.1) {
                largest.insert(largest.partition_point(|other| other.1 >= work), (lp, work));
                largest.truncate(MOST_HOT_LPS);
            }
        }
        let describe = |(lp, work)| HotLp { name: graph.name(lp).into(), share: work as f64 / total, node: node(lp) };
        largest.into_iter().map(describe).collect()
    }
}

/// What a limit is judged from. A benchmark knows more than one run does, and fills in the public fields.
#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    /// The time outside `wall_seconds`.
    pub setup: f64,
    /// The LP with most work.
    pub hottest: Option<HotLp>,
    /// The time of the same work on one thread.
    pub one_thread: Option<f64>,
    pub critical_path_bound: Option<f64>,
    wall: f64,
    /// The nodes that a policy has not emptied.
    nodes: usize,
    /// The time that they executed, in all.
    work: f64,
    busiest: (usize, TimeSplit),
    /// The hot LPs on that node.
    on_busiest: Vec<String>,
    events: u64,
    remote_messages: u64,
    null_messages: u64,
    link: Option<Bottleneck>,
    are_all_linked: bool,
}

impl Evidence {
    pub fn of(run: &RunResult) -> Evidence {
        let used = || run.nodes.iter().enumerate().filter(|(_, node)| node.lps > 0 || run.migration_count == 0);
        let busy = |time: &TimeSplit| time.executing + time.messaging;
        let times = used().map(|(id, node)| (id, node.time));
        let busiest = times.max_by(|a, b| busy(&a.1).total_cmp(&busy(&b.1))).unwrap_or_default();
        let on_busiest = run.hot_lps.iter().filter(|lp| lp.node == Some(busiest.0));
        Evidence {
            // Real seconds of set-up cannot be weighed against virtual ones, and would spoil a replay.
            setup: if run.scenario["machine"]["clock"] == "virtual" { 0.0 } else { run.setup_seconds },
            hottest: run.hot_lps.first().cloned(),
            one_thread: None,
            critical_path_bound: None,
            wall: run.wall_seconds,
            nodes: used().count(),
            work: used().map(|(_, node)| node.time.executing).sum(),
            busiest,
            on_busiest: on_busiest.filter(|lp| lp.share >= 0.05).map(|lp| format!("`{}`", lp.name)).collect(),
            events: run.events,
            remote_messages: run.remote_messages,
            null_messages: run.null_messages,
            link: run.bottleneck.clone(),
            are_all_linked: run.graph.all_linked,
        }
    }

    /// The limit, and what to do about it unless there is none.
    pub fn judge(&self) -> (Limit, Option<String>) {
        let losses = self.losses();
        let lost: f64 = losses.iter().map(|loss| loss.1).sum();
        let worst = losses.into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
        let limit = worst.filter(|_| lost > TOLERATED * (self.wall + self.setup)).map_or(Limit::None, |loss| loss.0);
        (limit, self.advice(limit))
    }

    /// The seconds that each cause adds to the whole run.
    fn losses(&self) -> [(Limit, f64); 5] {
        let (nodes, time) = (self.nodes.max(1) as f64, self.busiest.1);
        let even = self.work / nodes;
        let hot = (self.hottest.as_ref().map_or(0.0, |lp| lp.share) * self.work).min(time.executing).max(even);
        // Sending is part of executing, and shows as more work than one thread needs.
        let is_chatty = self.remote_messages > self.events / 100;
        let sending = self.one_thread.filter(|_| is_chatty).map_or(0.0, |alone| (self.work - alone).max(0.0) / nodes);
        let packets = (self.null_messages + self.remote_messages).max(1) as f64;
        let promising = time.messaging * (1.0 - self.remote_messages as f64 / packets);
        [
            (Limit::HotLp, hot - even),
            (Limit::Imbalance, (time.executing - hot).max(0.0) + time.migrating + time.idle),
            (Limit::Lookahead, time.waiting_for_clock + promising),
            (Limit::Messages, time.messaging - promising + time.waiting_for_buffer + sending),
            (Limit::Setup, self.setup),
        ]
        // One node has nobody to wait for.
        .map(|(limit, lost)| (limit, if self.nodes > 1 || limit == Limit::Setup { lost } else { 0.0 }))
    }

    fn advice(&self, limit: Limit) -> Option<String> {
        Some(match limit {
            Limit::None => return None,
            Limit::HotLp => {
                let HotLp { name, share, .. } = self.hottest.as_ref()?;
                format!(
                    "`{name}` has {} of the work, so no mapping gives a speedup above {}; \
                     split it into several LPs, or make its events cheaper",
                    percent(*share),
                    significant(share.recip(), 2)
                )
            }
            Limit::Imbalance => {
                let (node, time) = self.busiest;
                let lps = match self.on_busiest.len() {
                    0 | 1 => "its LPs".to_owned(),
                    _ => some_of(&self.on_busiest, 3),
                };
                format!(
                    "node {node} is overloaded, with {} of the work where {} is its share; part {lps} in the mapping, \
                     or let the policy `auto` do so (--balance auto)",
                    percent(time.executing / self.work),
                    percent(1.0 / self.nodes as f64)
                )
            }
            Limit::Lookahead => self.on_lookahead(),
            Limit::Messages if self.busiest.1.waiting_for_buffer > self.wall / 4.0 => {
                "even the busiest node waits for buffer space; give a larger buffer (--buffer)".to_owned()
            }
            Limit::Messages => format!(
                "{} messages crossed between nodes, for {} events; map LPs that talk much to one node, \
                 send fewer or smaller messages, or use fewer nodes",
                count(self.remote_messages),
                count(self.events)
            ),
            Limit::Setup => format!(
                "{} of the whole run, or {}, is set-up; simulate for longer in one run, build the LPs with \
                 `Model::add_many`, or use a mapping that needs no search, such as \"block\"",
                percent(self.setup / (self.wall + self.setup)),
                seconds(self.setup)
            ),
        })
    }

    fn on_lookahead(&self) -> String {
        let speedup = self.one_thread.unwrap_or(self.work) / self.wall;
        if let Some(bound) = self.critical_path_bound.filter(|bound| speedup > NEAR_THE_BOUND * bound) {
            return format!(
                "the events wait for each other in a chain, which allows a speedup of {} at any lookahead; \
                 use no more nodes than that, or run replications side by side",
                significant(bound, 2)
            );
        }
        let waiting =
            format!("even the busiest node executes for only {}", percent(self.busiest.1.executing / self.wall));
        match &self.link {
            // Where all LPs are linked, no one link is to blame.
            Some(link) if !self.are_all_linked => format!(
                "{waiting} of the time, and the longest wait is for the link from `{}` to `{}`, whose lookahead is {}; \
                 declare more lookahead on such links, map their ends to one node, or use fewer nodes",
                link.from,
                link.to,
                number(link.lookahead)
            ),
            _ => format!("{waiting} of the time; declare more lookahead, or use fewer nodes"),
        }
    }
}

impl RunResult {
    /// Counts the time that went on building the model, which the engine does not see.
    pub(crate) fn add_building(&mut self, building: std::time::Duration) {
        self.setup_seconds += building.as_secs_f64();
        self.total_seconds += building.as_secs_f64();
        if self.limit.is_some() {
            self.judge();
        }
    }

    /// Sets `limit` and `advice` from the other figures.
    pub(crate) fn judge(&mut self) {
        let (limit, advice) = Evidence::of(self).judge();
        (self.limit, self.advice) = (Some(limit), advice);
    }

    /// The nodes whose cores other programs had for much of the run, each with the share that it lost.
    pub(crate) fn disturbed_nodes(&self) -> impl Iterator<Item = (usize, f64)> {
        let shares = self.nodes.iter().map(|node| node.lost_seconds / self.wall_seconds);
        shares.enumerate().filter(|&(_, share)| share > DISTURBED && self.wall_seconds > TIME_SLICES)
    }
}
