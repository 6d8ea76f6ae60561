//! Placing the parts of a mapping on ranks, between which a message costs far more than between two nodes of one.

use crate::lp::Graph;

/// Renumbers the nodes of `homes` so that parts with many links between them share a rank. Each rank has equally many
/// consecutive nodes.
pub(crate) fn group_into_ranks(graph: &Graph, homes: &mut [usize], nodes: usize, ranks: usize) {
    let mut links = vec![0u64; nodes * nodes];
    for link in graph.links() {
        let (from, to) = (homes[link.from.index()], homes[link.to.index()]);
        links[from * nodes + to] += 1;
        links[to * nodes + from] += 1;
    }
    // Each rank begins with the first part that is left, and keeps taking the one with most links to what it has.
    let (mut numbers, mut pull) = (vec![None; nodes], vec![0; nodes]);
    for number in 0..nodes {
        if number % (nodes / ranks) == 0 {
            pull.fill(0);
        }
        let left = (0..nodes).rev().filter(|&part| numbers[part].is_none());
        let Some(part) = left.max_by_key(|&part| pull[part]) else { break };
        numbers[part] = Some(number);
        pull.iter_mut().zip(&links[part * nodes..]).for_each(|(pull, links)| *pull += links);
    }
    homes.iter_mut().for_each(|home| *home = numbers[*home].unwrap_or(*home));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Context, LpId, Model, Process, Time};

    struct Inert;

    impl Process for Inert {
        type Message = ();

        fn handle(&mut self, (): (), _: &mut Context<'_, ()>) {}
    }

    #[test]
    fn parts_that_talk_share_a_rank() {
        let mut model = Model::new();
        model.add_many(4, |_| Inert);
        [(0, 2), (2, 0), (1, 3), (3, 1), (0, 1)]
            .into_iter()
            .for_each(|(from, to)| model.link(LpId(from), LpId(to), Time(1)));
        let mut homes = [0, 1, 2, 3];
        group_into_ranks(&model.into_graph().unwrap(), &mut homes, 4, 2);
        assert_eq!(homes, [0, 2, 1, 3]);
    }
}
