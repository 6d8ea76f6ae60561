//! Telling when a Student-t interval would hold the truth less often than it claims.
//!
//! It takes the mean to be normally distributed. With values of skewness g, a 95% interval from n of them holds the
//! truth in only about 95 - 22 g² / n percent of all samples. The samples that miss are those without a large value,
//! and they look less skewed than their source. So three signs are looked for, and any one is enough.

use super::{deviation, mean};

/// Cochran's rule asks for this many values for each unit of squared skewness.
const VALUES_PER_SKEWNESS: f64 = 25.0;
/// Skewness that is only inferred from the spread is held to a looser rule, since the values may well be symmetric.
const VALUES_PER_INFERRED_SKEWNESS: f64 = 12.0;
/// The textbook's least number of occurrences from which a proportion's interval is taken as normal.
const LEAST_OCCURRENCES: usize = 10;

/// Whether the values are too lopsided, or too seldom differ, for their number.
pub(super) fn is_lopsided(values: &[f64]) -> bool {
    seldom_differ(values) || show_skewness(values)
}

/// Values that cannot cross 0, and yet spread widely, must have a long tail. A gamma distribution's skewness is twice
/// its deviation over its mean.
pub(super) fn must_have_a_tail(values: &[f64]) -> bool {
    let has_one_sign = values.iter().all(|&value| value >= 0.0) || values.iter().all(|&value| value <= 0.0);
    let skewness = deviation(values).zip(mean(values)).map(|(deviation, mean)| 2.0 * deviation / mean);
    has_one_sign && skewness.is_some_and(|g| (values.len() as f64) < VALUES_PER_INFERRED_SKEWNESS * g * g)
}

/// Most values are the same, and the others are few. If there are none, something rare may still make one differ.
fn seldom_differ(values: &[f64]) -> bool {
    let mut sorted = values.to_vec();
    let (_, &mut median, _) = sorted.select_nth_unstable_by(values.len() / 2, f64::total_cmp);
    let others = values.iter().filter(|&&value| (value - median).abs() > super::ROUNDING * median.abs()).count();
    others < LEAST_OCCURRENCES && 2 * others < values.len()
}

/// The sample's own skewness is more than chance would give to normal values, and breaks Cochran's rule.
fn show_skewness(values: &[f64]) -> bool {
    let n = values.len() as f64;
    let Some((mean, deviation)) = mean(values).zip(deviation(values)).filter(|_| n > 2.0) else { return false };
    let cubes: f64 = values.iter().map(|value| ((value - mean) / deviation).powi(3)).sum();
    let squared = (cubes * n / ((n - 1.0) * (n - 2.0))).powi(2);
    let variance_by_chance = 6.0 * n * (n - 1.0) / ((n - 2.0) * (n + 1.0) * (n + 3.0));
    squared > 4.0 * variance_by_chance && n < VALUES_PER_SKEWNESS * squared
}
