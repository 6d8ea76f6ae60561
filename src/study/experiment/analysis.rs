//! From an experiment's runs to means, changes and effects.
//!
//! All points share each replication's seed, so their runs are not independent of each other. Replications are. Each
//! difference is therefore worked out within every replication, and its interval taken over those (Law and Kelton's way).

use super::grid::Grid;
use crate::{
    result::{DesignPoint, Effect, Estimate, ExperimentResult, Factor, Outcome, Term},
    study::{
        replica::{DOUBT, doubt_warning},
        statistics::{self, Confidence, estimate, estimate_difference, is_constant, percent_change},
    },
};

/// The response by replication, with NaN where no completed run gave it. NaN spreads to all that depends on it.
pub(super) fn column(point: &DesignPoint, response: &str, replications: usize) -> Vec<f64> {
    let mut column = vec![f64::NAN; replications];
    for run in point.runs.iter().filter(|run| run.outcome.is_complete()) {
        if let (Some(slot), Some(&value)) = (column.get_mut(run.replication - 1), run.values.get(response)) {
            *slot = value;
        }
    }
    column
}

pub(super) fn known(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    values.into_iter().filter(|value| value.is_finite()).collect()
}

pub(super) fn confidence(result: &ExperimentResult) -> Confidence {
    Confidence { level: result.confidence, is_sequential: result.precision.is_some() }
}

/// Works out all that follows from the points' runs.
pub(super) fn analyse(result: &mut ExperimentResult) {
    let confidence = confidence(result);
    let ExperimentResult { factors, responses, points, effects, warnings, .. } = result;
    for point in points.iter_mut() {
        point.runs.sort_by_key(|run| run.replication);
        let count = |outcome| point.runs.iter().filter(|run| run.outcome == outcome).count();
        (point.hung, point.failed) = (count(Outcome::Hung), count(Outcome::Failed));
        point.completed = point.runs.len() - point.hung - point.failed;
        point.means.clear();
        point.changes.clear();
    }
    effects.clear();
    let grid = Grid(factors.iter().map(|factor| factor.levels.len()).collect());
    let compared = factors.iter().position(|factor| factor.compared);
    let replications = points.iter().filter_map(|point| point.runs.last()).map(|run| run.replication).max();
    for response in responses.iter() {
        let columns: Vec<_> = points.iter().map(|point| column(point, response, replications.unwrap_or(0))).collect();
        let certain: Vec<_> = points.iter().zip(&columns).map(|(point, column)| is_certain(point, column)).collect();
        let judged =
            |estimate: Estimate, is_certain: bool| Estimate { doubtful: estimate.doubtful && !is_certain, ..estimate };
        let filled: Vec<_> = points.iter().zip(&columns).map(|(point, column)| fill_gaps(point, column)).collect();
        for (index, point) in points.iter_mut().enumerate() {
            let mean = estimate(&known(columns[index].iter().copied()), confidence);
            point.means.extend(mean.map(|mean| (response.clone(), judged(mean, certain[index]))));
            if let Some(first) = compared.map(|factor| grid.first_along(index, factor)).filter(|&first| first != index)
            {
                let pairs = filled[first].iter().copied().zip(filled[index].iter().copied());
                let (before, after): (Vec<_>, Vec<_>) = pairs.filter(|(a, b)| (a + b).is_finite()).unzip();
                let (change, is_certain) =
                    (percent_change(&before, &after, confidence), certain[first] && certain[index]);
                point.changes.extend(change.map(|change| (response.clone(), judged(change, is_certain))));
            }
        }
        // A few differences hide the skewness of their terms. A single point among many may look skewed by chance.
        let means = points.iter().filter_map(|point| point.means.get(response));
        let is_skewed = 3 * means.filter(|mean| mean.doubtful && !is_constant(mean)).count() >= points.len();
        for (terms, values) in contrasts(factors, &grid, &filled) {
            let Some(mut estimate) = estimate_difference(&known(values), confidence) else { continue };
            estimate.doubtful |= is_skewed && estimate.n > 1;
            effects.push(Effect {
                response: response.clone(),
                terms,
                estimate: judged(estimate, !certain.contains(&false)),
            });
        }
    }
    let is_doubtful = |response: &&String| {
        let of_points = points.iter().flat_map(|point| [point.means.get(*response), point.changes.get(*response)]);
        let of_effects = effects.iter().filter(|effect| effect.response == **response).map(|effect| &effect.estimate);
        of_points.flatten().chain(of_effects).any(|estimate| estimate.doubtful)
    };
    warnings.retain(|warning| !warning.starts_with(DOUBT));
    warnings.extend(doubt_warning(responses.iter().filter(is_doubtful)));
}

/// Whether chance had no part in the `column`: no LP drew a random number, and all runs had the same events and value.
/// A 0 is never taken on trust, since results of version 0.2 do not say who drew.
pub(super) fn is_certain(point: &DesignPoint, column: &[f64]) -> bool {
    point.runs.iter().all(|run| !run.is_random && run.digest == point.runs[0].digest)
        && column.iter().all(|&value| value != 0.0 && value == column[0])
}

/// The `column` with a value for every completed run, and with the same mean.
///
/// A run may have no value, as when no job has left. Dropping its partners too would select by the outcome, and bias a
/// difference. So it gets the mean, and the others' distances from that grow to keep the mean's variance (the delta method).
fn fill_gaps(point: &DesignPoint, column: &[f64]) -> Vec<f64> {
    let (values, mut filled) = (known(column.iter().copied()), column.to_vec());
    let Some(mean) = statistics::mean(&values).filter(|_| values.len() < point.completed) else { return filled };
    let stretch = point.completed as f64 / values.len() as f64;
    for run in point.runs.iter().filter(|run| run.outcome.is_complete()) {
        let value = &mut filled[run.replication - 1];
        *value = if value.is_finite() { mean + stretch * (*value - mean) } else { mean };
    }
    filled
}

/// Each main effect and then each interaction, by replication.
fn contrasts(factors: &[Factor], grid: &Grid, columns: &[Vec<f64>]) -> Vec<(Vec<Term>, Vec<f64>)> {
    let term = |factor: usize, level: usize| {
        let Factor { name, levels, .. } = &factors[factor];
        Term { factor: name.clone(), from: levels[0].clone(), to: levels[level].clone() }
    };
    let varied = || grid.0.iter().copied().enumerate().filter(|&(_, levels)| levels > 1);
    let mut found = Vec::new();
    for (a, levels) in varied() {
        let means = margins(columns, levels, |point| grid.level(point, a));
        found.extend((1..levels).map(|i| (vec![term(a, i)], difference(&means[i], &means[0]))));
    }
    for ((a, rows), (b, width)) in varied().flat_map(|a| varied().filter(move |b| a.0 < b.0).map(move |b| (a, b))) {
        let means = margins(columns, rows * width, |point| grid.level(point, a) * width + grid.level(point, b));
        for (i, j) in (1..rows).flat_map(|i| (1..width).map(move |j| (i, j))) {
            let mean_of = |one: usize, other: usize| {
                Vec::from_iter(means[one].iter().zip(&means[other]).map(|(one, other)| (one + other) / 2.0))
            };
            let (both_or_neither, only_one) = (mean_of(i * width + j, 0), mean_of(i * width, j));
            found.push((vec![term(a, i), term(b, j)], difference(&both_or_neither, &only_one)));
        }
    }
    found
}

/// The mean of the columns in each of `cells`, which hold equally many points.
fn margins(columns: &[Vec<f64>], cells: usize, cell_of: impl Fn(usize) -> usize) -> Vec<Vec<f64>> {
    let mut sums = vec![vec![0.0; columns[0].len()]; cells];
    for (point, column) in columns.iter().enumerate() {
        sums[cell_of(point)].iter_mut().zip(column).for_each(|(sum, value)| *sum += value);
    }
    sums.iter_mut().flatten().for_each(|sum| *sum /= (columns.len() / cells) as f64);
    sums
}

fn difference(from: &[f64], less: &[f64]) -> Vec<f64> {
    from.iter().zip(less).map(|(&a, &b)| statistics::difference(a, b)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{result::Observation, study::statistics::tests::assert_close};

    /// Four replications of the response `y`, in which the first factor is compared. `None` is a hang.
    fn analysed(levels: &[usize], y: impl Fn(usize, usize) -> Option<usize>) -> ExperimentResult {
        let factors = levels.iter().zip(["A", "B", "C"]).map(|(&count, name)| Factor {
            name: name.into(),
            levels: (0..count).map(|level| level.to_string()).collect(),
            compared: name == "A",
        });
        let run = |point, r: usize| Observation {
            replication: r + 1,
            outcome: if y(point, r).is_some() { Outcome::Drained } else { Outcome::Hung },
            values: [("y".to_owned(), y(point, r).unwrap_or(9999) as f64)].into(),
            ..Observation::default()
        };
        let point = |point| DesignPoint { runs: (0..4).map(|r| run(point, r)).collect(), ..DesignPoint::default() };
        let mut result = ExperimentResult {
            confidence: 0.9,
            factors: factors.collect(),
            responses: vec!["y".into()],
            points: (0..levels.iter().product()).map(point).collect(),
            ..ExperimentResult::default()
        };
        analyse(&mut result);
        result
    }

    fn name(effect: &Effect) -> String {
        effect.terms.iter().flat_map(|term| [term.factor.as_str(), term.to.as_str()]).collect()
    }

    /// The expected values are twice the coefficients of a least-squares fit to each replication, with levels coded as
    /// -1 and 1, computed with NumPy; their intervals are SciPy's.
    #[test]
    fn two_level_effects_agree_with_regression() {
        let result = analysed(&[2, 2, 2], |p, r| Some((7 * p * p + 13 * r * p + 5 * r) % 23));
        let expected = [
            ("A1", [2.3125, -5.932_585_145, 10.557_585_145]),
            ("B1", [0.4375, -5.578_626_911, 6.453_626_911]),
            ("C1", [0.9375, -1.229_200_510, 3.104_200_510]),
            ("A1B1", [-2.9375, -9.415_375_097, 3.540_375_097]),
            ("A1C1", [-2.1875, -5.570_459_938, 1.195_459_938]),
            ("B1C1", [-1.8125, -5.195_459_938, 1.570_459_938]),
        ];
        assert_eq!(result.effects.iter().map(name).collect::<Vec<_>>(), expected.map(|(name, _)| name));
        for (effect, (_, figures)) in result.effects.iter().zip(expected) {
            assert_close(Some(effect.estimate), figures);
        }
    }

    #[test]
    fn noise_that_a_replication_shares_cancels_out() {
        let result = analysed(&[3, 2], |p, r| Some([10, 11, 20, 21, 40, 49][p] * (r + 1)));
        assert_close(Some(result.points[4].changes["y"]), [300.0; 3]);
        assert!(result.points[1].changes.is_empty());

        let result = analysed(&[3, 2], |p, r| Some([10, 11, 20, 21, 40, 49][p] + 100 * r));
        let found: Vec<_> = result.effects.iter().map(|effect| (name(effect), effect.estimate.mean.round())).collect();
        let expected = [("A1", 10.0), ("A2", 34.0), ("B1", 4.0), ("A1B1", 0.0), ("A2B1", 4.0)];
        assert_eq!(found, expected.map(|(name, mean)| (name.to_owned(), mean)));
        assert!(result.effects.iter().all(|effect| effect.estimate.half_width().unwrap() < 1e-9));
    }

    #[test]
    fn a_hang_is_counted_and_enters_no_figure() {
        let result = analysed(&[3], |p, r| (p != 1 || r != 0).then_some([10, 15, 30][p] * (r + 1)));
        let hanging = &result.points[1];
        assert_eq!((hanging.completed, hanging.hung, hanging.means["y"].mean), (3, 1, 45.0));
        assert_eq!((hanging.changes["y"].mean, hanging.changes["y"].n), (50.0, 3));
        assert_eq!(result.effects.iter().map(|effect| effect.estimate.n).collect::<Vec<_>>(), [3, 4]);
    }
}
