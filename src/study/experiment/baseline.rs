//! Comparing a saved experiment with another of its levels, from the runs that it holds.

use super::{analysis::analyse, grid::Grid, has_sound_runs};
use crate::{
    input::{Problem, choose},
    result::{DesignPoint, ExperimentResult},
};

/// The experiment as it would be if the level that `choice` names were the first of its factor, and that factor were
/// the compared one. `choice` is `LEVEL` or `FACTOR=LEVEL`.
pub(crate) fn with_baseline(mut result: ExperimentResult, choice: &str) -> Result<ExperimentResult, Problem> {
    let damaged = || Problem::new("the saved runs do not fit the factors", "give a file that --json wrote");
    let grid = grid(&result).ok_or_else(damaged)?;
    let (factor, level) = find(&result, choice)?;
    result.factors.iter_mut().enumerate().for_each(|(at, other)| other.compared = at == factor);
    result.factors[factor].levels[..=level].rotate_right(1);
    for group in grid.groups(Some(factor)) {
        group[..=level].windows(2).rev().for_each(|pair| result.points.swap(pair[0], pair[1]));
    }
    if level > 0 {
        // The points are no longer in the design's order, so `--resume` must refuse them.
        result.fingerprint.push_str("-reordered");
    }
    analyse(&mut result);
    Ok(result)
}

/// Whether a saved change is not what its runs give now.
pub(crate) fn has_old_changes(saved: &ExperimentResult) -> bool {
    let mut fresh = saved.clone();
    if grid(saved).is_some() {
        analyse(&mut fresh);
    }
    let differs = |(saved, fresh): (&DesignPoint, &DesignPoint)| {
        let mut pairs = saved.changes.iter().filter_map(|(name, old)| Some((old.mean, fresh.changes.get(name)?.mean)));
        pairs.any(|(old, new)| (old - new).abs() > 1e-6)
    };
    saved.points.iter().zip(&fresh.points).any(differs)
}

/// `None` if the result has been edited so that its points are not those of its factors.
fn grid(result: &ExperimentResult) -> Option<Grid> {
    let levels = Vec::from_iter(result.factors.iter().map(|factor| factor.levels.len()));
    let points = levels.iter().try_fold(1usize, |points, &levels| points.checked_mul(levels))?;
    (points > 0 && points == result.points.len() && result.points.iter().all(has_sound_runs)).then_some(Grid(levels))
}

/// The positions of the factor and the level. A level that several factors have is the compared factor's.
fn find(result: &ExperimentResult, choice: &str) -> Result<(usize, usize), Problem> {
    let (mut found, mut known) = (Vec::new(), Vec::new());
    for (index, factor) in result.factors.iter().enumerate() {
        for (at, level) in factor.levels.iter().enumerate() {
            let full = format!("{}={level}", factor.name);
            if choice == level || choice == full {
                found.push((index, at));
            }
            known.push(full);
        }
    }
    match (found.iter().find(|&&(factor, _)| result.factors[factor].compared), &found[..]) {
        (Some(&place), _) | (None, &[place]) => Ok(place),
        (None, []) => Err(Problem::new("no factor has this level", choose(choice, known.iter().map(String::as_str)))),
        (None, [(first, _), ..]) => {
            let remedy = format!("name the factor too, as in `{}={choice}`", result.factors[*first].name);
            Err(Problem::new("several factors have this level", remedy))
        }
    }
}
