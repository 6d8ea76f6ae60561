use super::*;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;
use statrs::distribution::{self as exact, ContinuousCDF};

fn draws(distribution: impl Distribution<f64>, count: usize) -> Vec<f64> {
    distribution.sample_iter(Pcg64Mcg::seed_from_u64(1)).take(count).collect()
}

/// The Kolmogorov-Smirnov test at the 0.1% level.
#[track_caller]
fn assert_fits(distribution: impl Distribution<f64>, exact: impl ContinuousCDF<f64, f64>) {
    let mut draws = draws(distribution, 50_000);
    draws.sort_by(f64::total_cmp);
    let count = draws.len() as f64;
    let gaps = draws.iter().enumerate().map(|(rank, &x)| (exact.cdf(x) - rank as f64 / count).abs());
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
    assert!(LogNormal::with_mean_and_sd(0.0, 1.0).is_err());
    assert!(Gamma::new(0.0, 1.0).is_err() && Weibull::new(1.0, f64::NAN).is_err());
    assert!(Triangular::new(0.0, 2.0, 1.0).is_err() && Triangular::new(0.0, f64::NAN, 1.0).is_err());
}
