//! The statistics as statistics: how often each kind of 95% interval holds a known truth, over seeded samples.

use super::analysis::analyse;
use crate::{
    result::{DesignPoint, Estimate, ExperimentResult, Factor, Observation},
    study::statistics::{Confidence, estimate, is_precise, percent_change, ratio},
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::f64::consts::TAU;

const TRIALS: usize = 1000;
const LEAST_RIGHT: usize = 920;

/// A name, a way to draw a value, and its true mean.
type Source = (&'static str, fn(&mut Pcg64Mcg) -> f64, f64);

const NORMAL: Source = ("normal", |rng| 10.0 + normal(rng), 10.0);
const EXPONENTIAL: Source = ("exponential", exponential, 1.0);
const SKEWED: [Source; 5] = [
    EXPONENTIAL,
    ("lognormal", |rng| normal(rng).exp(), 1.648_721_270_7),
    ("rare", |rng| if rng.random_bool(0.02) { exponential(rng) } else { 0.0 }, 0.02),
    ("rarely less", |rng| if rng.random_bool(0.1) { 0.9 } else { 1.0 }, 0.99),
    ("rarely far more", |rng| exponential(rng) * if rng.random_bool(0.05) { 21.0 } else { 1.0 }, 2.0),
];

fn exponential(rng: &mut Pcg64Mcg) -> f64 {
    -(1.0 - rng.random::<f64>()).ln()
}

fn normal(rng: &mut Pcg64Mcg) -> f64 {
    (2.0 * exponential(rng)).sqrt() * (TAU * rng.random::<f64>()).cos()
}

fn sample((_, draw, _): Source, n: usize, rng: &mut Pcg64Mcg) -> Vec<f64> {
    (0..n).map(|_| draw(rng)).collect()
}

/// Asserts that enough trials hold the `truth` or are marked as doubtful. Gives how many hold it, and how many are marked.
#[track_caller]
fn assert_honest(case: &str, truth: f64, mut trial: impl FnMut(&mut Pcg64Mcg) -> Option<Estimate>) -> [usize; 2] {
    let mut rng = Pcg64Mcg::seed_from_u64(1);
    let (mut held, mut marked, mut misled) = (0, 0, 0);
    for found in (0..TRIALS).filter_map(|_| trial(&mut rng)) {
        let holds = (found.low.unwrap()..=found.high.unwrap()).contains(&truth);
        held += usize::from(holds);
        marked += usize::from(found.doubtful);
        misled += usize::from(!holds && !found.doubtful);
    }
    println!("{case}: {held} hold the truth, {marked} are marked, and {misled} mislead");
    assert!(TRIALS - misled >= LEAST_RIGHT, "{case}");
    [held, marked]
}

/// As [`assert_honest`], where the interval itself must be right, and a mark would be a false alarm.
#[track_caller]
fn assert_right(case: &str, truth: f64, trial: impl FnMut(&mut Pcg64Mcg) -> Option<Estimate>) {
    let [held, marked] = assert_honest(case, truth, trial);
    assert!((LEAST_RIGHT..990).contains(&held) && marked < 150, "{case}");
}

fn mean_of(source: Source, n: usize) -> impl FnMut(&mut Pcg64Mcg) -> Option<Estimate> {
    move |rng| estimate(&sample(source, n, rng), Confidence::fixed(0.95))
}

#[test]
fn means_of_normal_values_or_of_many_are_right() {
    for (source @ (name, _, truth), n) in [(NORMAL, 2), (NORMAL, 5), (NORMAL, 30), (EXPONENTIAL, 250)] {
        assert_right(&format!("{n} {name}"), truth, mean_of(source, n));
    }
}

#[test]
fn means_of_skewed_values_and_rare_events_are_right_or_marked() {
    for source @ (name, _, truth) in SKEWED {
        for n in [3, 5, 10, 30] {
            assert_honest(&format!("{n} {name}"), truth, mean_of(source, n));
        }
    }
    assert_honest("20 far from 0", 11.0, mean_of(("", |rng| 10.0 + exponential(rng), 11.0), 20));
}

#[test]
fn changes_are_right_or_marked() {
    // Each run at the second level is 10% lower: than its partner, than a run of its own, or than the mean.
    for source @ (name, draw, mean) in [NORMAL, EXPONENTIAL, SKEWED[1], SKEWED[2]] {
        for (n, pairing) in [5, 20].into_iter().flat_map(|n| ["paired", "unpaired", "fixed"].map(|way| (n, way))) {
            let trial = |rng: &mut Pcg64Mcg| {
                let before = sample(source, n, rng);
                let after = before.iter().map(|before| match pairing {
                    "paired" => before * (0.9 + 0.02 * normal(rng)),
                    "unpaired" => 0.9 * draw(rng),
                    _ => 0.9 * mean,
                });
                percent_change(&before, &Vec::from_iter(after), Confidence::fixed(0.95))
            };
            let case = format!("{n} {name}, {pairing}");
            if name == NORMAL.0 {
                assert_right(&case, -10.0, trial);
            } else {
                assert_honest(&case, -10.0, trial);
            }
        }
    }
}

/// Two factors of two levels, whose points have 1, 2, 3 and 8 times the source's mean.
fn factorial(source: Source, n: usize, rng: &mut Pcg64Mcg) -> ExperimentResult {
    let factor = |name: &str| Factor { name: name.into(), levels: vec!["0".into(), "1".into()], compared: false };
    let point = |times: f64| {
        let run = |(value, replication): (f64, usize)| {
            let values = [("y".to_owned(), times * value)].into();
            Observation { replication, values, ..Observation::default() }
        };
        DesignPoint { runs: sample(source, n, rng).into_iter().zip(1..).map(run).collect(), ..DesignPoint::default() }
    };
    let (factors, points) = (["A", "B"].map(factor).into(), [1.0, 2.0, 3.0, 8.0].map(point).into());
    let mut result =
        ExperimentResult { confidence: 0.95, factors, responses: vec!["y".into()], points, ..Default::default() };
    analyse(&mut result);
    assert!(!result.effects.iter().any(|effect| effect.estimate.doubtful) || result.warnings.len() == 1);
    result
}

#[test]
fn effects_and_interactions_are_right_or_marked() {
    for (kind, effect, times) in [("effect", 0, 4.0), ("interaction", 2, 2.0)] {
        let trial = |source, n| move |rng: &mut Pcg64Mcg| Some(factorial(source, n, rng).effects[effect].estimate);
        assert_right(kind, times * NORMAL.2, trial(NORMAL, 5));
        for source @ (name, _, mean) in [SKEWED[1], SKEWED[2]] {
            assert_honest(&format!("{kind} of {name}"), times * mean, trial(source, 5));
        }
    }
}

/// Adds runs in the batches of an untimed experiment, or one at a time as in a timed one.
fn until(source: Source, least: usize, precision: f64, timed: bool) -> impl FnMut(&mut Pcg64Mcg) -> Option<Estimate> {
    move |rng| {
        let confidence = Confidence { level: 0.95, is_sequential: true };
        let mut values = sample(source, least, rng);
        while !is_precise(&values, confidence, precision) && values.len() < 100 {
            values.extend(sample(source, if timed { 1 } else { values.len().div_ceil(4) }, rng));
        }
        estimate(&values, confidence)
    }
}

/// These precisions take from 8 to 20 runs, which is where stopping early does most harm.
#[test]
fn stopping_at_a_precision_leaves_the_interval_right() {
    for (least, precision, timed) in [(2, 0.1, true), (2, 0.06, true), (5, 0.06, true), (5, 0.05, false)] {
        assert_right(&format!("from {least} to {precision}"), NORMAL.2, until(NORMAL, least, precision, timed));
    }
}

#[test]
fn stopping_at_a_precision_is_not_fooled_by_skewed_values_or_rare_events() {
    for source @ (name, _, truth) in [SKEWED[1], SKEWED[2], SKEWED[3]] {
        assert_honest(name, truth, until(source, 5, 0.4, false));
    }
}

#[test]
fn speedups_are_right() {
    for n in [3, 5, 10] {
        assert_right(&format!("{n} runs"), 2.0, |rng| {
            let parallel = sample(("", |rng| 5.0 + 0.2 * normal(rng), 5.0), n, rng);
            ratio(&sample(NORMAL, n, rng), &parallel, 0.95)
        });
    }
}

/// At the first point only values under 1 are seen, as when a short run ends before its slow jobs do.
#[test]
fn changes_and_effects_are_right_where_some_runs_have_no_value() {
    let trial = |rng: &mut Pcg64Mcg| {
        let values = sample(("", |rng| 2.0 * rng.random::<f64>(), 1.0), 80, rng);
        let point = |most: f64| {
            let run = |(&value, replication): (&f64, usize)| {
                let values = (value < most).then(|| ("y".to_owned(), 10.0 + value)).into_iter().collect();
                Observation { replication, values, ..Observation::default() }
            };
            DesignPoint { runs: values.iter().zip(1..).map(run).collect(), ..DesignPoint::default() }
        };
        let factors = vec![Factor { name: "end".into(), levels: vec!["1".into(), "2".into()], compared: true }];
        let (responses, points) = (vec!["y".into()], [1.0, 2.0].map(point).into());
        let mut result = ExperimentResult { confidence: 0.95, factors, responses, points, ..Default::default() };
        analyse(&mut result);
        result
    };
    assert_right("change", 100.0 * 0.5 / 10.5, |rng| Some(trial(rng).points[1].changes["y"]));
    assert_right("effect", 0.5, |rng| Some(trial(rng).effects[0].estimate));
}
