//! The reasons for which a measured speedup may mislead.

use super::series::Series;
use crate::{
    machine::Machine,
    report::format::{percent, some_of},
    result::{BenchScenario, Host, TrafficCosts},
    study::statistics::{deviation, mean},
};
use std::collections::BTreeMap;

/// Times whose standard deviation is above this share of their mean are noisy.
const NOISY: f64 = 0.05;
/// Under this many seconds, starting and joining threads is a visible part of a run.
const SHORT: f64 = 0.05;
/// One spinning thread that got less than this share of a core had to share it.
const WHOLE_CORE: f64 = 0.9;

pub(super) fn general(host: &Host, runs: usize, traffic: Option<&TrafficCosts>) -> Vec<String> {
    let debug =
        (host.build == "debug").then_some("this is a debug build, whose times say little; build with --release");
    let single = (runs < 2).then_some("one run gives no spread and no interval; ask for 5 or more");
    let guessed = traffic.filter(|traffic| !traffic.measured).map(|_| {
        "no two cores were free to measure the traffic between them, so the predictions use typical costs; stop other work"
    });
    debug.into_iter().chain(single).chain(guessed).map(str::to_owned).collect()
}

pub(super) fn of_scenario(scenario: &BenchScenario, all: &[Series], machine: &Machine, ranks: usize) -> Vec<String> {
    let mut warnings = Vec::new();
    let labels = |wanted: &dyn Fn(&Series) -> bool| {
        let labels: Vec<String> = all.iter().filter(|series| wanted(series)).map(Series::label).collect();
        (!labels.is_empty()).then(|| labels.join(", "))
    };
    let cores = machine.parallelism() * ranks;
    if scenario.emulated {
        warnings.push(
            "computation was slept through, skipped, shortened or virtual, so these speedups are emulated, not real; \
             measure on the real clock, with `spin` work and no speed above 1"
                .to_owned(),
        );
    } else if let Some(crowded) = labels(&|series| series.nodes() > cores) {
        warnings.push(format!("more nodes than cores ({cores}) on {crowded}; expect no gain beyond {cores}"));
    }
    if let Some(noisy) = labels(&|series| variation(series) > NOISY) {
        let worst = 100.0 * all.iter().map(variation).fold(0.0, f64::max);
        warnings.push(format!("noisy times on {noisy} (up to {worst:.0}% of the mean); stop other work, or add runs"));
    }
    warnings.extend(busy_cores(all.iter().filter(|series| series.nodes() <= cores)));
    let reference = &all[0].timed;
    let (cpu, wall) = reference.iter().fold((0.0, 0.0), |(cpu, wall), run| (cpu + run.cpu_seconds, wall + run.seconds));
    if !scenario.emulated && wall > SHORT && cpu > 0.0 && cpu < WHOLE_CORE * wall {
        warnings.push(format!("the reference got only {:.0}% of a core; stop other work", 100.0 * cpu / wall));
    }
    if let Some(short) = labels(&|series| mean(&series.seconds()).is_some_and(|seconds| seconds < SHORT)) {
        warnings.push(format!("runs on {short} took under {} ms; make the scenario longer", SHORT * 1e3));
    }
    if let Some(remapped) = labels(&|series| series.remapped && series.nodes() > 1) {
        warnings.push(format!("its list of LPs for each node does not fit {remapped}, where `auto` took its place"));
    }
    for told in all.iter().filter_map(|series| series.first.as_ref()).flat_map(|run| &run.warnings) {
        if !warnings.contains(told) {
            warnings.push(told.clone());
        }
    }
    warnings.into_iter().map(|warning| format!("{}: {warning}", scenario.name)).collect()
}

/// Steady work on one core slows every run alike, so the spread of the times does not show it.
fn busy_cores<'a>(all: impl Iterator<Item = &'a Series>) -> Option<String> {
    let mut shares: BTreeMap<String, f64> = BTreeMap::new();
    for &(node, core, share) in all.filter_map(Series::median).flat_map(|run| &run.disturbed) {
        let place = core.map_or_else(|| format!("the core of node {node}"), |core| format!("core {core}"));
        shares.entry(place).and_modify(|most| *most = share.max(*most)).or_insert(share);
    }
    let most = percent(shares.values().copied().reduce(f64::max)?);
    Some(format!(
        "other programs had {} for up to {most} of the time, which distorts the speedups and hides their limit; \
         stop them, or choose other cores (--cores)",
        some_of(shares.keys(), 8)
    ))
}

fn variation(series: &Series) -> f64 {
    let seconds = series.seconds();
    deviation(&seconds).zip(mean(&seconds)).map_or(0.0, |(deviation, mean)| deviation / mean)
}
