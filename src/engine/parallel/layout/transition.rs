//! The change from one layout to the next.
//!
//! A pause should cost in proportion to what moves. So a timeline that is still there afterwards keeps its queue, and its
//! LPs keep their indices, which that queue's events carry. The last LP fills the gap that a departing one leaves, and
//! arrivals go at the end.

use super::{Layout, levels::levels, plan::Group};
use crate::lp::{Graph, LpId};
use std::{collections::BTreeMap, sync::Arc};

/// If more than one LP in this many changes its timeline, all are numbered afresh, which restores the order of ids.
const FEW: usize = 8;

/// What becomes of one timeline of the old layout.
#[derive(Debug, Default)]
pub struct Fate {
    /// The new timeline of the same node and level, if there is one.
    pub successor: Option<usize>,
    /// The successor takes over its queue and its LPs. Otherwise each LP and event is handed on separately.
    pub is_kept: bool,
    /// If it is kept, the indices of the LPs that leave it, highest first.
    pub leaving: Vec<u32>,
    /// By index, whether an LP leaves or gets another index. Empty if none does.
    pub is_relocated: Vec<bool>,
}

#[derive(Debug)]
pub struct Transition {
    pub layout: Arc<Layout>,
    /// By old timeline.
    pub fates: Vec<Fate>,
}

impl Transition {
    /// Nothing moves, and only the clocks are worked out afresh.
    pub fn in_place(layout: &Arc<Layout>) -> Transition {
        let fate = |timeline| Fate { successor: Some(timeline), is_kept: true, ..Fate::default() };
        Transition { layout: Arc::clone(layout), fates: (0..layout.timelines.len()).map(fate).collect() }
    }

    pub fn new(old: &Layout, graph: &Graph, homes: Vec<usize>) -> Transition {
        let levels = levels(graph, &homes);
        let old_group = |timeline: usize| (old.timelines[timeline].level, old.timelines[timeline].node);
        let stays = |lp: &LpId| old_group(old.timeline_of(*lp)) == (levels[lp.index()], homes[lp.index()]);
        let are_few = graph.ids().filter(|lp| !stays(lp)).count() <= graph.lp_count().div_ceil(FEW);

        let mut groups = Layout::groups(&levels, &homes);
        let numbers: BTreeMap<Group, usize> = groups.keys().copied().zip(0..).collect();
        let mut fates = Vec::new();
        for (timeline, plan) in old.timelines.iter().enumerate() {
            let mut fate = Fate { successor: numbers.get(&old_group(timeline)).copied(), ..Fate::default() };
            if let Some(members) = groups.get_mut(&old_group(timeline)).filter(|_| are_few) {
                fate.is_kept = true;
                fate.leaving =
                    (0..plan.lps.len() as u32).rev().filter(|&index| !stays(&plan.lps[index as usize])).collect();
                let mut lps = plan.lps.clone();
                fate.leaving.iter().for_each(|&index| _ = lps.swap_remove(index as usize));
                if !fate.leaving.is_empty() {
                    fate.is_relocated =
                        plan.lps.iter().enumerate().map(|(index, lp)| lps.get(index) != Some(lp)).collect();
                }
                lps.extend(members.iter().filter(|lp| !stays(lp)));
                *members = lps;
            }
            fates.push(fate);
        }
        Transition {
            layout: Arc::new(Layout::of_groups(graph, groups, homes, old.by_node.len(), old.may_use_bus)),
            fates,
        }
    }
}
