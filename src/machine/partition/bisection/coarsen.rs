//! Making a graph smaller by joining vertices along their costliest edges.

use super::weighted::Weighted;

/// Stands for a vertex that has no group yet.
const ALONE: u32 = u32::MAX;

/// A smaller graph in which no vertex that was joined has over the `most` load, and each vertex's place in it. `None` if
/// too few can be joined. Each `attempt` joins others.
///
/// A vertex may join a group as well as pair up with a neighbour. With pairs alone, a star would lose one vertex at a time.
pub fn coarsen(graph: &Weighted, most: u32, attempt: usize) -> Option<(Weighted, Vec<u32>)> {
    let (mut groups, mut loads) = (vec![ALONE; graph.len()], Vec::<u32>::new());
    // The latest group of vertices that no neighbour had room for.
    let mut leftovers = None;
    let first = attempt * graph.len() / 4;
    for vertex in (first..graph.len()).chain(0..first) {
        if groups[vertex] != ALONE {
            continue;
        }
        let (own, mut best) = (graph.loads[vertex], (0.0, None));
        for edge in graph.edges(vertex) {
            let to = edge.to as usize;
            let joint = own + loads.get(groups[to] as usize).unwrap_or(&graph.loads[to]);
            // Light groups are preferred, so that all grow alike.
            let rating = edge.cost as f32 / joint as f32;
            if joint <= most && rating > best.0 {
                best = (rating, Some(to));
            }
        }
        let new = loads.len() as u32;
        groups[vertex] = match best.1 {
            Some(partner) if groups[partner] != ALONE => groups[partner],
            Some(partner) => {
                groups[partner] = new;
                loads.push(graph.loads[partner]);
                new
            }
            None => leftovers.filter(|&group: &u32| loads[group as usize] + own <= most / 2).unwrap_or_else(|| {
                loads.push(0);
                *leftovers.insert(new)
            }),
        };
        loads[groups[vertex] as usize] += own;
    }
    (loads.len() * 10 <= graph.len() * 9).then(|| (graph.contract(&groups, loads.len()), groups))
}
