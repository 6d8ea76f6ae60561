//! The results of studies as text for a terminal, as Markdown and as CSV.

pub(super) mod bench;
#[cfg(feature = "cli")]
pub(super) mod buffer;
#[cfg(feature = "cli")]
pub(super) mod comparison;
#[cfg(feature = "cli")]
mod experiment;
pub(super) mod replications;
mod sheet;

#[cfg(feature = "cli")]
pub(crate) use experiment::plan;
pub(crate) use sheet::Sheet;

use super::format;
use crate::result::{DesignPoint, Estimate, ExperimentResult, Host};

/// Explains the mark that [`figure`] may add.
pub(super) const FROM_ONE: &str = "A † marks a figure from one replication, which has no interval and may be chance.";

/// A study's result, as every report but the web page needs it.
pub(crate) trait Study {
    fn sheet(&self) -> Sheet;

    #[cfg(feature = "cli")]
    fn csv(&self) -> String;
}

/// `95%`, `99.9%`.
pub(super) fn level(confidence: f64) -> String {
    format!("{}%", format::number(100.0 * confidence))
}

pub(super) fn describe(host: &Host) -> String {
    let Host { cpu, cores, topology, system, version, build } = host;
    let cores = match topology {
        Some(topology) if topology.hardware_threads > *cores => format!("{topology}, with a quota of {cores}"),
        Some(topology) => topology.to_string(),
        None => format::counted(*cores as u64, "core"),
    };
    format!("{cpu}, {cores}, {system}; nullcube {version}, {build} build")
}

/// `12.34 ± 0.56`, with no more decimals than the spread justifies.
pub(super) fn plus_minus(mean: f64, spread: Option<f64>) -> String {
    let Some(spread) = spread.filter(|&spread| spread > 1e-9 * mean.abs()) else { return format::number(mean) };
    let decimals = 1.0 - spread.log10().floor();
    match decimals {
        ..=0.0 => format!("{} ± {}", format::significant(mean.round(), 1), format::significant(spread, 1)),
        ..=7.0 => format!("{mean:.0$} ± {spread:.0$}", decimals as usize),
        _ => format!("{} ± {}", format::significant(mean, 4), format::significant(spread, 2)),
    }
}

/// An estimate with half of its interval, and any [`caution`].
pub(super) fn figure(estimate: &Estimate) -> String {
    plus_minus(estimate.mean, estimate.half_width()) + caution(estimate)
}

/// The mark for an estimate that has no interval, or one that cannot be trusted. A warning explains the latter.
pub(super) fn caution(estimate: &Estimate) -> &'static str {
    if estimate.doubtful { " ?" } else { dagger(estimate.n) }
}

/// What a report says of its `estimates` if some rest on so few replications that skewness could go unseen.
pub(super) fn few_replications<'a>(mut estimates: impl Iterator<Item = &'a Estimate>) -> Option<&'static str> {
    let sentence = "With under 20 replications, an interval can be trusted only if its values are not skewed.";
    estimates.any(|estimate| (2..20).contains(&estimate.n)).then_some(sentence)
}

/// The mark for a figure that rests on `runs`.
pub(super) fn dagger(runs: usize) -> &'static str {
    if runs == 1 { " †" } else { "" }
}

/// The sentence with which a report opens if some of its `runs` did not finish.
pub(super) fn unfinished(hung: usize, failed: usize, runs: usize) -> Option<String> {
    let all = format::counted(runs as u64, "run");
    let what = match (hung, failed) {
        (0, 0) => return None,
        (_, 0) => format!("{hung} of {all} hung"),
        (0, _) => format!("{failed} of {all} failed"),
        _ => format!("{hung} of {all} hung, and {failed} failed"),
    };
    Some(format!("{what}. Only the runs that completed enter the figures, which may bias them."))
}

/// As [`unfinished`], over all of an experiment's points.
pub(super) fn unfinished_in(result: &ExperimentResult) -> Option<String> {
    let sum = |runs: fn(&DesignPoint) -> usize| result.points.iter().map(runs).fold(0, usize::saturating_add);
    unfinished(sum(|point| point.hung), sum(|point| point.failed), sum(|point| point.runs.len()))
}

/// Whether any of an experiment's figures rests on one replication.
pub(super) fn has_lone_figure(result: &ExperimentResult) -> bool {
    let of_points = result.points.iter().flat_map(|point| point.means.values().chain(point.changes.values()));
    of_points.chain(result.effects.iter().map(|effect| &effect.estimate)).any(|estimate| estimate.n == 1)
}

/// What stands in a cell that has no value.
fn or_dash(cell: Option<String>) -> String {
    cell.unwrap_or_else(|| "-".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_is_as_precise_as_its_spread() {
        for (mean, spread, expected) in [
            (12.3456, Some(0.561), "12.35 ± 0.56"),
            (-3.27, Some(4.12), "-3.3 ± 4.1"),
            (123_456.7, Some(1234.4), "123,457 ± 1,234"),
            (3.2e-9, Some(1.5e-10), "3.200e-9 ± 1.5e-10"),
            (7.0, Some(0.0), "7"),
            (0.25, None, "0.25"),
        ] {
            assert_eq!(plus_minus(mean, spread), expected);
        }
    }
}
