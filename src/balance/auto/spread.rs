//! A mapping that stays even wherever a load goes (scatter decomposition).
//!
//! The graph is cut into compact patches, so small that the busy part of the model covers many. Each patch then goes to the
//! node that holds least of its surroundings. So any region has about as much on every node, and most links stay local.

use super::groups::Groups;
use crate::lp::{Graph, LpId};
use std::collections::VecDeque;

/// The busy part is to cover this many patches for each node.
const PATCHES_PER_NODE: f64 = 32.0;
/// A load that keeps more than this share of the LPs busy has nowhere to go.
const WIDESPREAD: f64 = 0.6;

/// Each LP's node, or `None` if the load is not concentrated. `work` goes by LP.
pub(super) fn deal(graph: &Graph, work: &[f64], groups: &Groups, open: &[usize]) -> Option<Vec<usize>> {
    // How many LPs would carry the load, if each had as much as the LP that a typical second is spent on.
    let busy =
        work.iter().sum::<f64>().powi(2) / work.iter().map(|work| work * work).sum::<f64>().max(f64::MIN_POSITIVE);
    if busy > WIDESPREAD * work.len() as f64 {
        return None;
    }
    let size = (busy / (PATCHES_PER_NODE * open.len() as f64)).ceil().max(1.0) as usize;
    // Both go by the place of a node in `open`.
    let (mut homes, mut counts) = (vec![None; work.len()], vec![0; open.len()]);
    let mut is_taken = vec![false; groups.members.len()];
    for seed in 0..groups.members.len() {
        let patch = grow(graph, groups, seed, size, &mut is_taken);
        if patch.is_empty() {
            continue;
        }
        let mut bordering = vec![0; open.len()];
        let around = patch.iter().flat_map(|&lp| neighbours(graph, lp));
        around.filter_map(|lp| homes[lp]).for_each(|node: usize| bordering[node] += 1);
        // No node may get far ahead, as one would around a hub.
        let most = counts.iter().min()? + 2 * size;
        let node =
            (0..open.len()).filter(|&node| counts[node] < most).min_by_key(|&node| (bordering[node], counts[node]))?;
        counts[node] += patch.len();
        patch.into_iter().for_each(|lp| homes[lp] = Some(node));
    }
    homes.into_iter().map(|node| Some(open[node?])).collect()
}

/// About `size` LPs around the group `seed`, breadth first, from the groups that no patch has taken.
fn grow(graph: &Graph, groups: &Groups, seed: usize, size: usize, is_taken: &mut [bool]) -> Vec<usize> {
    let (mut patch, mut found) = (Vec::new(), VecDeque::from([seed]));
    while let Some(group) = found.pop_front().filter(|_| patch.len() < size) {
        if !std::mem::replace(&mut is_taken[group], true) {
            patch.extend(&groups.members[group]);
            found.extend(
                groups.members[group].iter().flat_map(|&lp| neighbours(graph, lp)).map(|lp| groups.group_of[lp]),
            );
        }
    }
    patch
}

/// Where a model declares no links, LPs with consecutive ids count as neighbours.
fn neighbours(graph: &Graph, lp: usize) -> impl Iterator<Item = usize> {
    let linked = graph.successors(LpId(lp as u32)).chain(graph.predecessors(LpId(lp as u32))).map(LpId::index);
    let beside =
        [lp.wrapping_sub(1), lp + 1].into_iter().filter(|&lp| graph.links().is_empty() && lp < graph.lp_count());
    linked.chain(beside)
}
