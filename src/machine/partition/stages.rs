//! Splitting a sequence into consecutive stages.

use std::iter;

/// A stage for each item, such that the heaviest stage is as light as can be and the others are even.
///
/// Every load is 1 or more. No stage is empty unless there are fewer items than `parts`.
pub(super) fn stages(loads: &[u64], parts: usize) -> Vec<usize> {
    let (items, parts) = (loads.len(), parts.min(loads.len()));
    let mut before = vec![0; items + 1];
    (0..items).for_each(|item| before[item + 1] = before[item] + loads[item]);
    let total = before[items];
    let last_end = |start: usize, limit: u64| before.partition_point(|&sum| sum <= before[start] + limit) - 1;
    let first_start = |end: usize, limit: u64| before.partition_point(|&sum| sum + limit < before[end]);

    let (mut too_small, mut limit) = (0, total);
    while too_small + 1 < limit {
        let trial = too_small.midpoint(limit);
        let fits = (0..parts).fold(0, |start, _| last_end(start, trial)) == items;
        *(if fits { &mut limit } else { &mut too_small }) = trial;
    }

    // How far back the last 0, 1, 2... stages can reach.
    let reach: Vec<usize> = iter::successors(Some(items), |&end| Some(first_start(end, limit))).take(parts).collect();
    let mut homes = Vec::with_capacity(items);
    for stage in 0..parts {
        let (start, later) = (homes.len(), parts - stage - 1);
        let even = before[start] + (total - before[start]) / (later as u64 + 1);
        let above = before.partition_point(|&sum| sum < even);
        let nearest = if even - before[above - 1] < before[above] - even { above - 1 } else { above };
        homes.resize(nearest.max(reach[later]).max(start + 1).min(last_end(start, limit)).min(items - later), stage);
    }
    homes
}

/// A part for each item, such that each part has equally many short stages from all over the sequence.
pub(super) fn dealt_stages(loads: &[u64], parts: usize) -> Vec<usize> {
    const STAGES_PER_PART: usize = 16;
    // Dealing back and forth cancels a trend along the sequence.
    let round: Vec<usize> = (0..parts).chain((0..parts).rev()).collect();
    stages(loads, STAGES_PER_PART * parts).into_iter().map(|stage| round[stage % round.len()]).collect()
}
