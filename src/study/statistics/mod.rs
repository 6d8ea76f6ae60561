//! Means and ratios with Student-t confidence intervals.

mod doubt;

use crate::{input::Problem, result::Estimate};
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

/// The level of an interval, unless the user gives another.
pub(crate) const CONFIDENCE: f64 = 0.95;

/// Two figures that differ by less than this share of their size differ only by rounding.
pub(crate) const ROUNDING: f64 = 1e-13;

/// How sure an interval is to be.
#[derive(Clone, Copy)]
pub(crate) struct Confidence {
    pub level: f64,
    /// Whether runs were added until the interval was narrow enough.
    pub is_sequential: bool,
}

impl Confidence {
    pub fn fixed(level: f64) -> Confidence {
        Confidence { level, is_sequential: false }
    }

    /// Stopping at the first narrow interval favours samples whose spread is low by chance, so that a plain 95%
    /// interval holds the truth in as few as 88% of trials. Allowing only n / (n + 8) of the misses restores 94% or more.
    fn for_sample_of(self, n: f64) -> f64 {
        if self.is_sequential { 1.0 - (1.0 - self.level) * n / (n + 8.0) } else { self.level }
    }
}

pub(crate) fn check_confidence(confidence: f64) -> Result<(), Problem> {
    if (0.5..=0.9999).contains(&confidence) {
        return Ok(());
    }
    Err(Problem::new(format!("{confidence} is not a confidence level"), "give from 0.5 to 0.9999; 0.9 is 90%"))
}

pub(crate) fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

/// The sample standard deviation, which takes two values or more.
pub(crate) fn deviation(values: &[f64]) -> Option<f64> {
    let mean = mean(values).filter(|_| values.len() > 1)?;
    Some((values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64).sqrt())
}

/// How many standard errors a two-sided interval reaches to each side.
fn reach(freedom: f64, confidence: f64) -> Option<f64> {
    let chance = (1.0 + confidence) / 2.0;
    if freedom < 1000.0 {
        return Some(StudentsT::new(0.0, 1.0, freedom).ok()?.inverse_cdf(chance));
    }
    // The crate's search loses accuracy with very many values, where Fisher's expansion is at its best.
    let z = Normal::standard().inverse_cdf(chance);
    Some(
        z + (z.powi(3) + z) / (4.0 * freedom)
            + (5.0 * z.powi(5) + 16.0 * z.powi(3) + 3.0 * z) / (96.0 * freedom * freedom),
    )
}

/// The mean of independent values.
pub(crate) fn estimate(values: &[f64], confidence: Confidence) -> Option<Estimate> {
    let found = estimate_difference(values, confidence)?;
    Some(Estimate { doubtful: found.doubtful || doubt::must_have_a_tail(values), ..found })
}

/// The mean of independent differences, which unlike most responses may have either sign.
pub(crate) fn estimate_difference(values: &[f64], confidence: Confidence) -> Option<Estimate> {
    let (mean, n) = (mean(values)?, values.len() as f64);
    let half =
        deviation(values).and_then(|spread| Some(reach(n - 1.0, confidence.for_sample_of(n))? * spread / n.sqrt()));
    let (low, high) = (half.map(|half| mean - half), half.map(|half| mean + half));
    Some(Estimate { mean, low, high, n: values.len(), doubtful: half.is_some() && doubt::is_lopsided(values) })
}

/// The percent change from the mean of `before` to that of `after`, whose values belong together in pairs. It has no
/// meaning if the first mean is 0.
///
/// The interval is that of a ratio estimator (the delta method): it comes from how far each pair lies from the ratio.
pub(crate) fn percent_change(before: &[f64], after: &[f64], confidence: Confidence) -> Option<Estimate> {
    let (from, to) = (mean(before).filter(|&from| from != 0.0)?, mean(after)?);
    let percent = |difference: f64| 100.0 * difference / from.abs();
    let change = percent(to - from);
    let of_pair = |(before, after): (&f64, &f64)| change + percent(difference(*after, before * (to / from)));
    let found = estimate_difference(&Vec::from_iter(before.iter().zip(after).map(of_pair)), confidence)?;
    let base = estimate(before, confidence)?;
    let has_weak_base = base.low.is_some() && (!base.excludes_zero() || doubt::must_have_a_tail(before));
    Some(Estimate {
        mean: change,
        doubtful: found.doubtful || has_weak_base || doubt::must_have_a_tail(after),
        ..found
    })
}

/// `from - less`, or 0 if that is only rounding, which must not pass for an effect.
pub(crate) fn difference(from: f64, less: f64) -> f64 {
    if (from - less).abs() <= ROUNDING * from.abs() { 0.0 } else { from - less }
}

/// Whether all of the values behind `estimate` were the same.
pub(crate) fn is_constant(estimate: &Estimate) -> bool {
    estimate.half_width().is_some_and(|half| half <= 100.0 * ROUNDING * estimate.mean.abs())
}

/// Whether `values` give their mean to within the share `precision`, by an interval that can be trusted.
///
/// Values that are all equal say nothing of how much a rare one may differ.
/// Skewed values look sound now and then, so their first half must look so too.
pub(crate) fn is_precise(values: &[f64], confidence: Confidence, precision: f64) -> bool {
    let Some(found) = estimate(values, confidence) else { return false };
    let is_sound = |values| !doubt::is_lopsided(values) && !doubt::must_have_a_tail(values);
    found.half_width().is_some_and(|half| half < precision * found.mean.abs())
        && is_sound(values)
        && is_sound(&values[..values.len().div_ceil(2).max(2)])
}

/// The ratio of the means of two independent, positive samples.
///
/// The interval is Welch's on the ratio's logarithm, by the delta method. Unlike Fieller's it is bounded and positive
/// however noisy the samples are.
pub(crate) fn ratio(above: &[f64], below: &[f64], confidence: f64) -> Option<Estimate> {
    let positive_mean = |values| mean(values).filter(|&mean| mean > 0.0);
    let ratio = positive_mean(above)? / positive_mean(below)?;
    let log_variance = |values: &[f64]| Some((deviation(values)? / mean(values)?).powi(2) / values.len() as f64);
    let factor = log_variance(above).zip(log_variance(below)).and_then(|(a, b)| {
        if a + b == 0.0 {
            return Some(1.0);
        }
        let freedom = (a + b).powi(2) / (a * a / (above.len() - 1) as f64 + b * b / (below.len() - 1) as f64);
        Some((reach(freedom, confidence)? * (a + b).sqrt()).exp())
    });
    let (low, high) = (factor.map(|factor| ratio / factor), factor.map(|factor| ratio * factor));
    Some(Estimate { mean: ratio, low, high, n: above.len().min(below.len()), doubtful: false })
}

/// The expected values were computed with SciPy's `ttest_1samp` and `ttest_ind`.
#[cfg(test)]
pub(super) mod tests {
    use super::*;

    const BEFORE: [f64; 5] = [12.1, 11.4, 13.0, 12.6, 11.9];
    const AFTER: [f64; 5] = [9.3, 9.1, 10.4, 9.2, 9.9];

    #[track_caller]
    pub fn assert_close(found: Option<Estimate>, expected: [f64; 3]) {
        let found = found.unwrap();
        let figures = [found.mean, found.low.unwrap(), found.high.unwrap()];
        assert!(figures.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6), "{figures:?} is not {expected:?}");
    }

    fn estimate(values: &[f64], level: f64) -> Option<Estimate> {
        super::estimate(values, Confidence::fixed(level))
    }

    #[test]
    fn means_have_student_intervals() {
        assert_close(estimate(&BEFORE, 0.9), [12.2, 11.608_436_524, 12.791_563_475]);
        assert_close(estimate(&BEFORE, 0.95), [12.2, 11.429_567_750, 12.970_432_250]);
        assert_close(estimate(&[1.0, 4.0], 0.99), [2.5, -92.985_111_744, 97.985_111_744]);
        let many: Vec<f64> = (0..200).map(|i| f64::from(i * i % 17)).collect();
        assert_close(estimate(&many, 0.95), [8.01, 7.219_362_802, 8.800_637_198]);
    }

    /// The interval is from Cochran's formula for a ratio estimator's variance, computed with NumPy.
    #[test]
    fn percent_change_compares_the_means() {
        let change = |before: &[f64], after: &[f64]| percent_change(before, after, Confidence::fixed(0.9));
        assert_close(change(&BEFORE, &AFTER), [-21.475_409_836, -25.161_126_593, -17.789_693_079]);
        assert_eq!(change(&[2.0, 0.0], &[2.0, 3.0]).unwrap().mean, 150.0);
        assert_eq!(change(&[-4.0, -4.0], &[-3.0, -3.0]).unwrap().mean, 25.0);
        assert_eq!(change(&[0.0, 0.0], &[2.0, 3.0]), None);
    }

    #[test]
    fn quantiles_are_right_for_many_values() {
        for (freedom, expected) in
            [(999.0, 1.962_341_461), (1_000.0, 1.962_339_081), (20_000.0, 1.960_082_605), (99_999.0, 1.959_987_708)]
        {
            assert!((reach(freedom, 0.95).unwrap() - expected).abs() < 1e-6, "{freedom}");
        }
    }

    #[test]
    fn a_ratio_has_a_welch_interval() {
        assert_close(ratio(&BEFORE, &[6.4, 5.9, 6.8, 6.1], 0.95), [1.936_507_937, 1.761_116_569, 2.129_366_707]);
        assert_close(ratio(&[4.0, 4.0], &[2.0, 2.0], 0.95), [2.0; 3]);
    }

    #[test]
    fn too_few_values_give_no_interval() {
        assert_eq!(estimate(&[], 0.9), None);
        assert_eq!(estimate(&[3.0], 0.9), Some(Estimate { mean: 3.0, n: 1, ..Estimate::default() }));
        assert_eq!(ratio(&[3.0], &[1.0, 2.0], 0.9), Some(Estimate { mean: 2.0, n: 1, ..Estimate::default() }));
        assert_eq!(ratio(&[3.0], &[0.0], 0.9), None);
    }
}
