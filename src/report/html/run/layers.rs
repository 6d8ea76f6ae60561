//! A layered layout of a directed graph, after Sugiyama, Tagawa and Toda (1981).
//!
//! Links run to the right wherever they can. Inside a cycle, LPs are layered by their distance from the sources, which
//! keeps a mesh or a ring as compact as it is.

use crate::lp::Components;
use std::collections::VecDeque;

/// Past these a drawing is a tangle.
const MOST_COLUMNS: usize = 72;
const MOST_PLACES: usize = 1200;
const SWEEPS: usize = 8;

pub(super) struct Layout {
    /// (column, row) of each LP, and after them of the waypoints by which links pass a column. Rows start at 0, and
    /// those of one column are at least 1 apart.
    pub places: Vec<(usize, f64)>,
    /// For each link, the places on its way, from its sender to its receiver.
    pub routes: Vec<Vec<usize>>,
}

/// `links` must join LPs below `lps`.
pub(super) fn layout(lps: usize, links: &[(usize, usize)]) -> Option<Layout> {
    let mut columns = columns(lps, links);
    let mut routes = Vec::new();
    for &(from, to) in links {
        let (start, end) = (columns[from], columns[to]);
        let first_waypoint = columns.len();
        columns.extend((1..start.abs_diff(end)).map(|step| if start < end { start + step } else { start - step }));
        if columns.len() > MOST_PLACES || start.max(end) >= MOST_COLUMNS {
            return None;
        }
        routes.push([from].into_iter().chain(first_waypoint..columns.len()).chain([to]).collect());
    }
    let rows = rows(&columns, &routes);
    Some(Layout { places: columns.into_iter().zip(rows).collect(), routes })
}

/// The longest path to each LP, over the links that join components or lead away from the sources.
fn columns(lps: usize, links: &[(usize, usize)]) -> Vec<usize> {
    let mut successors = vec![Vec::new(); lps];
    links.iter().for_each(|&(from, to)| successors[from].push(to));
    let distances = distances(lps, links);
    let mut columns = vec![0; lps];
    let mut done = vec![false; lps];
    for members in Components::of_edges(lps, links.iter().copied()).members() {
        let mut component: Vec<usize> = members.iter().map(|&lp| lp as usize).collect();
        component.sort_by_key(|&lp| distances[lp]);
        for equally_far in component.chunk_by(|&a, &b| distances[a] == distances[b]) {
            equally_far.iter().for_each(|&lp| done[lp] = true);
            for &lp in equally_far {
                for &next in successors[lp].iter().filter(|&&next| !done[next]) {
                    columns[next] = columns[next].max(columns[lp] + 1);
                }
            }
        }
    }
    columns
}

/// Links from the nearest source. Where none leads, the first LP stands in for one.
fn distances(lps: usize, links: &[(usize, usize)]) -> Vec<usize> {
    let mut distances = vec![None; lps];
    let sources = (0..lps).filter(|&lp| links.iter().all(|&(_, to)| to != lp));
    let mut queue: VecDeque<_> = sources.map(|lp| (lp, 0)).collect();
    while let Some((lp, distance)) =
        queue.pop_front().or_else(|| Some((distances.iter().position(Option::is_none)?, 0)))
    {
        if distances[lp].is_none() {
            distances[lp] = Some(distance);
            queue.extend(links.iter().filter(|&&(from, _)| from == lp).map(|&(_, to)| (to, distance + 1)));
        }
    }
    distances.into_iter().flatten().collect()
}

/// Sweeps right and left in turn, each time moving every place toward its neighbours in the column just done.
fn rows(columns: &[usize], routes: &[Vec<usize>]) -> Vec<f64> {
    let mut neighbours = vec![Vec::new(); columns.len()];
    for step in routes.iter().flat_map(|route| route.windows(2)) {
        neighbours[step[0]].push(step[1]);
        neighbours[step[1]].push(step[0]);
    }
    let mut layers = vec![Vec::new(); columns.iter().max().map_or(0, |last| last + 1)];
    columns.iter().enumerate().for_each(|(place, &column)| layers[column].push(place));
    let mut rows = vec![0.0; columns.len()];
    for sweep in 0..=SWEEPS {
        let behind = |column: usize| if sweep % 2 == 0 { column.wrapping_sub(1) } else { column + 1 };
        for layer in &mut layers {
            for &place in layer.iter() {
                let near = neighbours[place].iter().filter(|&&other| columns[other] == behind(columns[place]));
                let (sum, count) = near.fold((0.0, 0.0), |(sum, count), &other| (sum + rows[other], count + 1.0));
                if count > 0.0 {
                    rows[place] = sum / count;
                }
            }
            layer.sort_by(|&a, &b| f64::total_cmp(&rows[a], &rows[b]));
            spread(layer, &mut rows);
        }
        layers.reverse();
    }
    let top = rows.iter().copied().fold(f64::INFINITY, f64::min);
    rows.into_iter().map(|row| row - top).collect()
}

/// Moves the places of a sorted layer 1 apart, as little as can be: those that collide share the move equally.
fn spread(layer: &[usize], rows: &mut [f64]) {
    // (mean of row minus rank, places) of each run that touches.
    let mut runs: Vec<(f64, usize)> = Vec::new();
    for (rank, &place) in layer.iter().enumerate() {
        let (mut mean, mut count) = (rows[place] - rank as f64, 1);
        while let Some((above, more)) = runs.pop_if(|(above, _)| *above > mean) {
            mean = (mean * count as f64 + above * more as f64) / (count + more) as f64;
            count += more;
        }
        runs.push((mean, count));
    }
    let means = runs.into_iter().flat_map(|(mean, count)| std::iter::repeat_n(mean, count));
    for (rank, (&place, mean)) in layer.iter().zip(means).enumerate() {
        rows[place] = mean + rank as f64;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};

    #[test]
    fn branches_part_evenly_and_meet_again() {
        let layout = layout(5, &[(0, 1), (0, 2), (1, 3), (3, 4), (2, 4)]).unwrap();
        assert_eq!(layout.places, [(0, 0.5), (1, 0.0), (1, 1.0), (2, 0.0), (3, 0.5), (2, 1.0)]);
        assert_eq!(layout.routes[4], [2, 5, 4], "the short branch passes a column by a waypoint");
    }

    #[test]
    fn a_two_way_ring_folds_in_half() {
        let links: Vec<_> = (0..6).flat_map(|lp| [(lp, (lp + 1) % 6), ((lp + 1) % 6, lp)]).collect();
        assert_eq!(columns(6, &links), [0, 1, 2, 3, 2, 1]);
    }

    #[test]
    fn no_two_places_overlap_and_links_without_a_cycle_run_right() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        for case in 0..200 {
            let (lps, acyclic) = (rng.random_range(2..30), case % 2 == 0);
            let pairs = (0..lps * 2).map(|_| (rng.random_range(0..lps), rng.random_range(0..lps)));
            let links: Vec<(usize, usize)> = pairs.filter(|(from, to)| !acyclic || from > to).collect();
            let Layout { places, .. } = layout(lps, &links).unwrap();
            for (index, a) in places.iter().enumerate() {
                assert!(places[..index].iter().all(|b| a.0 != b.0 || (a.1 - b.1).abs() > 0.999), "{links:?}");
            }
            assert!(!acyclic || links.iter().all(|&(from, to)| places[from].0 < places[to].0), "{links:?}");
        }
    }
}
