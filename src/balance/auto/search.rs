//! Looking for a mapping with a shorter forecast.

use super::{forecast::Forecast, groups::Groups};

/// Up to this many LPs, every move and swap is tried. Beyond it, load is poured from node to node.
pub(super) const FEW_LPS: usize = 64;
/// A step must shorten the forecast by this share, so that no LP moves for next to nothing.
const LEAST_STEP: f64 = 0.002;

/// A group, and the node that it goes to.
type Shift = (usize, usize);

/// Puts every group whole on one of the `open` nodes, and evens out their times.
pub(super) fn improve<'a>(mut forecast: Forecast<'a>, open: &[usize], groups: &Groups) -> Forecast<'a> {
    for members in groups.members.iter().filter(|members| members.len() > 1) {
        let home = forecast.homes[members[0]];
        shift(&mut forecast, members, home);
    }
    evacuate(&mut forecast, open);
    if forecast.homes.len() <= FEW_LPS {
        descend(&mut forecast, open, &groups.members);
    } else {
        pour(&mut forecast, open, &groups.members);
    }
    forecast
}

fn shift(forecast: &mut Forecast<'_>, members: &[usize], to: usize) {
    members.iter().for_each(|&lp| forecast.shift(lp, to));
}

fn homes_of(forecast: &Forecast<'_>, groups: &[Vec<usize>]) -> Vec<usize> {
    groups.iter().map(|members| forecast.homes[members[0]]).collect()
}

/// The `open` nodes that would take the least and the most time.
fn extremes(forecast: &Forecast<'_>, open: &[usize]) -> (usize, usize) {
    let by_time = |a: &&usize, b: &&usize| forecast.node_time(**a).total_cmp(&forecast.node_time(**b));
    (*open.iter().min_by(by_time).unwrap_or(&0), *open.iter().max_by(by_time).unwrap_or(&0))
}

/// Each closed node's LPs stay together, because they are likely to talk to each other.
fn evacuate(forecast: &mut Forecast<'_>, open: &[usize]) {
    let mut homeless: Vec<(usize, usize)> = forecast.homes.iter().copied().zip(0..).collect();
    homeless.retain(|(home, _)| !open.contains(home));
    homeless.sort_unstable();
    for neighbours in homeless.chunk_by(|a, b| a.0 == b.0) {
        let (lightest, _) = extremes(forecast, open);
        neighbours.iter().for_each(|&(_, lp)| forecast.shift(lp, lightest));
    }
}

/// Steepest descent by single moves and, where none helps, by pairs of them.
fn descend(forecast: &mut Forecast<'_>, open: &[usize], groups: &[Vec<usize>]) {
    for _ in 0..2 * groups.len() {
        let homes = &homes_of(forecast, groups);
        let all = || (0..groups.len()).flat_map(|group| open.iter().map(move |&to| (group, to)));
        let singles = || all().filter(|&(group, to)| homes[group] != to);
        let (lightest, heaviest) = extremes(forecast, open);
        // One group leaves the slowest node, and its new node passes another back, or on to the fastest.
        let pairs = singles().filter(|&(group, _)| homes[group] == heaviest).flat_map(|first| {
            let is_onward = move |&(group, to): &Shift| homes[group] == first.1 && (to == heaviest || to == lightest);
            singles().filter(is_onward).map(move |second| vec![first, second])
        });
        let single = best(forecast, groups, singles().map(|one| vec![one]));
        let Some(step) = single.or_else(|| best(forecast, groups, pairs)) else { return };
        step.into_iter().for_each(|(group, to)| shift(forecast, &groups[group], to));
    }
}

fn best(
    forecast: &mut Forecast<'_>,
    groups: &[Vec<usize>],
    steps: impl Iterator<Item = Vec<Shift>>,
) -> Option<Vec<Shift>> {
    let (homes, to_beat) = (homes_of(forecast, groups), forecast.smooth_time() * (1.0 - LEAST_STEP));
    let tried = steps.map(|step| {
        step.iter().for_each(|&(group, to)| shift(forecast, &groups[group], to));
        let time = forecast.smooth_time();
        step.iter().for_each(|&(group, _)| shift(forecast, &groups[group], homes[group]));
        (time, step)
    });
    tried.filter(|(time, _)| *time < to_beat).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, step)| step)
}

/// Fills the fastest node from the slowest, up to the mean. Those groups go first that lose least local traffic.
fn pour(forecast: &mut Forecast<'_>, open: &[usize], groups: &[Vec<usize>]) {
    for _ in 1..open.len() {
        let (to, from) = extremes(forecast, open);
        let mean = open.iter().map(|&node| forecast.node_time(node)).sum::<f64>() / open.len() as f64;
        let mut spare = (forecast.node_time(from) - mean).min(mean - forecast.node_time(to));
        let on_node =
            groups.iter().filter(|members| forecast.homes[members[0]] == from && forecast.work_of(members) > 0.0);
        let pull = |members: &[usize]| {
            let (affinity, homes, first) = (forecast.affinity, &forecast.homes, members[0] as i64);
            let traffic: f32 =
                members.iter().flat_map(|&lp| affinity.partners(lp, homes)).map(|(_, messages)| messages).sum();
            let gain: f32 = members.iter().map(|&lp| affinity.gain(lp, to, homes)).sum();
            // An LP of which nothing is known counts as one whose partners all stay, and then goes by its number:
            // in many models, neighbouring numbers talk to each other.
            (if traffic > 0.0 { gain / traffic } else { -1.0 }, if to > from { first } else { -first })
        };
        let mut candidates: Vec<_> = on_node.map(|members| (pull(members), members)).collect();
        candidates.sort_unstable_by(|(a, _), (b, _)| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
        for (_, members) in candidates {
            if forecast.work_of(members) / 2.0 < spare {
                spare -= forecast.work_of(members);
                shift(forecast, members, to);
            }
        }
    }
}
