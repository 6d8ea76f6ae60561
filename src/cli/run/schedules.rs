//! `run --schedules`.

use crate::{
    cli::{flags::MachineFlags, progress},
    input::Problem,
    result::Schedules,
    scenario::{Program, Scenario},
    study::schedules,
};
use std::path::Path;

/// Tries `count` schedules of the `scenario` that was loaded from `path` with `flags`.
pub(super) fn hunt(
    program: &Program,
    (path, flags): (&Path, &MachineFlags),
    scenario: &Scenario,
    count: usize,
) -> Result<Schedules, Problem> {
    schedules::check(scenario, count).map_err(|problem| problem.in_file("--schedules"))?;
    let bar = progress::bar(Some(count as u64));
    let mut found = schedules::hunt(scenario, count, || bar.inc(1))?;
    found.replay = found.hung.first().or(found.failed.first()).map(|seed| {
        let (mut flags, path) = (flags.clone(), path.to_string_lossy());
        (flags.overrides.clock, flags.overrides.schedule_seed) = (Some("virtual".to_owned()), Some(seed.to_string()));
        [program.name(), "run", &path].into_iter().chain(flags.words()).map(quoted).collect::<Vec<_>>().join(" ")
    });
    Ok(found)
}

/// `word` as a POSIX shell must be given it.
fn quoted(word: &str) -> String {
    let is_plain = !word.is_empty() && word.chars().all(|one| one.is_alphanumeric() || "-_=+./,:@".contains(one));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
