//! The story of a hang, told from the states in which the nodes were proved stuck.
//!
//! A node that is stopped in a send waits for the owner of the full pool. That owner is stopped too, or can consume
//! nothing until its slowest clock advances, and so waits for that lane's sender. Clocks fall strictly along such
//! lanes, so they lead to a stopped node, and following the waits must close a cycle.

use super::{BlockedSend, Deadlock, StuckNode, pool};
use crate::{
    lp::{Graph, LpId},
    result::{Hang, Holder, Pool, Wait, WaitReason},
};
use std::collections::BTreeMap;

/// The links that are listed for one pool. The rest are summed in a last entry.
const MOST_HOLDERS: usize = 12;

/// `None` if no node is stopped in a send, so that the standstill is no hang of the machine.
/// The advice and the pools' histories are added when the run concludes.
pub fn tell(deadlock: &Deadlock<'_>, pools: &[pool::Pool], capacity: u64) -> Option<Hang> {
    let Deadlock { graph, nodes, generated, noticed_after, .. } = *deadlock;
    let cycle = cycle(deadlock)?;
    let pool = |(pool, node): (&pool::Pool, _)| Pool {
        capacity,
        held: pool.held(),
        holders: holders(graph, node),
        history: Vec::new(),
    };
    Some(Hang {
        generated,
        advice: Vec::new(),
        cycle,
        pools: pools.iter().zip(nodes).map(pool).collect(),
        detected_after_seconds: noticed_after.as_secs_f64(),
    })
}

fn cycle(deadlock: &Deadlock<'_>) -> Option<Vec<Wait>> {
    let Deadlock { graph, layout, standstill, nodes, .. } = *deadlock;
    let clocks = &standstill.clocks;
    let time = |lane: usize| graph.scale.show(clocks[lane].time);
    let name = |lp: LpId| graph.name(lp).into_owned();
    let mut waits: Vec<Wait> = Vec::new();
    let mut node = nodes.iter().position(|node| node.blocked.is_some())?;
    loop {
        // Here `node` is stopped in a send. The cycle closes when it is met again.
        if let Some(first) = waits.iter().position(|wait| wait.node == node) {
            return Some(waits.split_off(first));
        }
        let BlockedSend { from, to, is_null } = nodes[node].blocked?;
        let (lp, peer, owner) = (name(from), name(to), layout.homes[to.index()]);
        let what = if is_null { "a null message" } else { "a message" };
        let story = format!("Node {node} is stopped: {lp} has {what} for {peer}, and node {owner}'s pool is full.");
        waits.push(Wait { node, waits_for: owner, reason: WaitReason::FullBuffer, lp, peer, story });

        node = owner;
        let oldest = nodes[owner].occupants.iter().min()?;
        let mut timeline = layout.timeline_of(oldest.ends.1);
        for _ in 0..=layout.lanes.len() {
            if nodes[node].blocked.is_some() {
                break;
            }
            // A timeline with a safe event is held back by another of its node, and so by the node's slowest lane.
            let (plan, by_clock) = (&layout.timelines[timeline], |lane: &usize| clocks[*lane]);
            let own = plan.lanes_in.iter().copied().min_by_key(by_clock);
            let own = own.filter(|&lane| clocks[lane] <= standstill.pending[timeline]);
            let into_node = (0..clocks.len()).filter(|&lane| layout.lanes[lane].to_node == node);
            let slowest = own.or_else(|| into_node.min_by_key(by_clock))?;
            let lane = &layout.lanes[slowest];
            if lane.is_remote() {
                let (lp, peer, sender) = (name(lane.ends.1), name(lane.ends.0), lane.from_node);
                let story = format!(
                    "Node {node} can consume nothing: {lp} has heard nothing past time {} from {peer} on node {sender}.",
                    time(slowest)
                );
                waits.push(Wait { node, waits_for: sender, reason: WaitReason::Clock, lp, peer, story });
            }
            (timeline, node) = (lane.from, lane.from_node);
        }
    }
}

fn holders(graph: &Graph, node: &StuckNode) -> Vec<Holder> {
    let mut by_link: BTreeMap<(LpId, LpId), (u64, u64)> = BTreeMap::new();
    for occupant in &node.occupants {
        let (messages, nulls) = by_link.entry(occupant.ends).or_default();
        *messages += occupant.messages;
        *nulls += u64::from(occupant.messages == 0);
    }
    let name = |lp| graph.name(lp).into_owned();
    let holder = |((from, to), (messages, nulls))| Holder { from: name(from), to: name(to), messages, nulls };
    let mut holders: Vec<Holder> = by_link.into_iter().map(holder).collect();
    holders.sort_by_key(|holder| std::cmp::Reverse(holder.messages + holder.nulls));
    if holders.len() > MOST_HOLDERS {
        let rest = holders.split_off(MOST_HOLDERS - 1);
        let (messages, nulls) = (rest.iter().map(|one| one.messages).sum(), rest.iter().map(|one| one.nulls).sum());
        holders.push(Holder { from: "(others)".into(), to: "(others)".into(), messages, nulls });
    }
    holders
}
