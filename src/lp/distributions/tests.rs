use super::*;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;
use statrs::distribution::{self as exact, ContinuousCDF};

fn draws(distribution: impl Distribution<f64>, count: usize) -> Vec<f64> {
    distribution.sample_iter(Pcg64Mcg::seed_from_u64(1)).take(count).collect()
}

#[track_caller]
fn assert_fits(distribution: impl Distribution<f64>, exact: impl ContinuousCDF<f64, f64>) {
    assert_follows(distribution, |x| exact.cdf(x));
}

/// The Kolmogorov-Smirnov test at the 0.1% level.
#[track_caller]
fn assert_follows(distribution: impl Distribution<f64>, share_below: impl Fn(f64) -> f64) {
    let mut draws = draws(distribution, 50_000);
    draws.sort_by(f64::total_cmp);
    let count = draws.len() as f64;
    let gaps = draws.iter().enumerate().map(|(rank, &x)| (share_below(x) - rank as f64 / count).abs());
    let distance = gaps.fold(0.0, f64::max);
    assert!(distance < 1.95 / count.sqrt(), "{distance}");
}

#[test]
fn draws_fit_their_distribution_functions() {
    assert_fits(Exponential::with_mean(4.0).unwrap(), exact::Exp::new(0.25).unwrap());
    assert_fits(Uniform::new(-1.0, 3.0).unwrap(), exact::Uniform::new(-1.0, 3.0).unwrap());
    assert_fits(Normal::new(-2.0, 3.0).unwrap(), exact::Normal::new(-2.0, 3.0).unwrap());
    let lognormal = LogNormal::with_logarithm(Normal::new(1.0, 0.5).unwrap());
    assert_fits(lognormal, exact::LogNormal::new(1.0, 0.5).unwrap());
    for shape in [0.4, 1.0, 2.5] {
        assert_fits(Gamma::new(shape, 2.0).unwrap(), exact::Gamma::new(shape, 0.5).unwrap());
        assert_fits(Weibull::new(shape, 2.0).unwrap(), exact::Weibull::new(shape, 2.0).unwrap());
    }
    for mode in [1.0, 2.0, 5.0] {
        assert_fits(Triangular::new(1.0, mode, 5.0).unwrap(), exact::Triangular::new(1.0, 5.0, mode).unwrap());
    }
}

#[test]
fn a_truncated_normal_fits_wherever_its_bounds_lie() {
    let (normal, far) = (exact::Normal::new(10.0, 2.0).unwrap(), f64::INFINITY);
    for (min, max) in [(0.0, far), (7.0, 13.0), (9.0, 12.0), (10.0, 13.0), (13.0, 13.5), (20.0, far), (-far, 5.0)] {
        let share = |x| (normal.cdf(x) - normal.cdf(min)) / (normal.cdf(max) - normal.cdf(min));
        assert_follows(TruncatedNormal::new(10.0, 2.0, min, max).unwrap(), share);
    }
    assert_eq!(draws(TruncatedNormal::new(0.0, 1e-300, 1e300, far).unwrap(), 3), [1e300; 3]);
}

#[test]
fn the_layers_of_each_ziggurat_have_equal_areas() {
    let check = |widths: &layers::Table, density: fn(f64) -> f64, tail: f64| {
        let area = widths[1] * density(widths[1]) + tail;
        let upper = widths[1..].windows(2).map(|pair| pair[0] * (density(pair[1]) - density(pair[0])));
        for layer in upper.chain([widths[0] * density(widths[1])]) {
            assert!((layer / area - 1.0).abs() < 1e-8, "{layer} {area}");
        }
    };
    check(&layers::EXPONENTIAL, |x| exp(-x), exp(-layers::EXPONENTIAL[1]));
    let tail = std::f64::consts::FRAC_PI_2.sqrt() * libm::erfc(layers::NORMAL[1] / std::f64::consts::SQRT_2);
    check(&layers::NORMAL, |x| exp(-x * x / 2.0), tail);
}

#[test]
fn draws_are_those_of_rand_distr_but_for_last_bits() {
    /// Gives how many draws differ at all.
    fn compare(ours: impl Distribution<f64>, theirs: impl Distribution<f64>) -> usize {
        let pairs = draws(ours, 500_000).into_iter().zip(draws(theirs, 500_000));
        pairs.inspect(|(a, b)| assert!((a - b).abs() <= 1e-14 * b.abs(), "{a} {b}")).filter(|(a, b)| a != b).count()
    }
    assert!(compare(Exponential::STANDARD, rand_distr::Exp1) < 50);
    assert!(compare(Normal::new(0.0, 1.0).unwrap(), rand_distr::StandardNormal) < 50);
    assert!(compare(Gamma::new(3.0, 0.7).unwrap(), rand_distr::Gamma::new(3.0, 0.7).unwrap()) < 50);
    compare(LogNormal::with_mean_and_sd(4.0, 6.0).unwrap(), rand_distr::LogNormal::from_mean_cv(4.0, 1.5).unwrap());
}

#[test]
fn every_bit_of_the_draws_is_the_same_on_any_processor() {
    let bits = [
        draws(Exponential::STANDARD, 100_000),
        draws(LogNormal::with_mean_and_sd(4.0, 6.0).unwrap(), 100_000),
        draws(Gamma::new(0.4, 2.0).unwrap(), 100_000),
        draws(Weibull::new(1.5, 2.0).unwrap(), 100_000),
    ];
    let sum = bits.iter().flatten().fold(0u64, |sum, x| sum.rotate_left(1).wrapping_add(x.to_bits()));
    assert_eq!(sum, 7_156_970_567_897_239_146);
}

#[test]
fn impossible_parameters_are_refused() {
    let message = Exponential::with_mean(-1.0).unwrap_err().to_string();
    assert!(message.contains("an exponential distribution's mean is -1"), "{message}");
    assert!(Uniform::new(2.0, 1.0).is_err() && Uniform::new(0.0, f64::INFINITY).is_err());
    assert!(Normal::new(f64::NAN, 1.0).is_err() && Normal::new(0.0, -1.0).is_err());
    assert!(
        TruncatedNormal::new(0.0, 1.0, 2.0, 2.0).is_err() && TruncatedNormal::new(0.0, 1.0, f64::NAN, 1.0).is_err()
    );
    assert!(LogNormal::with_mean_and_sd(0.0, 1.0).is_err());
    assert!(Gamma::new(0.0, 1.0).is_err() && Weibull::new(1.0, f64::NAN).is_err());
    assert!(Triangular::new(0.0, 2.0, 1.0).is_err() && Triangular::new(0.0, f64::NAN, 1.0).is_err());
}
