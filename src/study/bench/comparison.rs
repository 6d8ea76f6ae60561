//! Comparing two saved benchmarks, from two builds or two computers.

use crate::{
    input::Problem,
    report::format::{count, some_of},
    result::{BenchResult, BenchRow, BenchScenario, ComparedRow, Comparison, FORMAT, Side},
    study::statistics::{self, mean, ratio},
};

/// Each result comes with the name of its file.
pub(crate) fn compare(new: (&str, &BenchResult), old: (&str, &BenchResult)) -> Result<Comparison, Problem> {
    let side = |(file, result): (&str, &BenchResult)| Side { file: file.to_owned(), host: result.host.clone() };
    let confidence =
        statistics::check_confidence(new.1.confidence).map_or(statistics::CONFIDENCE, |()| new.1.confidence);
    let (mut rows, mut warnings) = (Vec::new(), Vec::new());
    for scenario in &new.1.scenarios {
        let Some(earlier) = old.1.scenarios.iter().find(|earlier| earlier.name == scenario.name) else { continue };
        let pair =
            |row: &BenchRow| compare_rows(row, old.1.rows_of(earlier).find(|old| old.nodes == row.nodes)?, confidence);
        rows.extend(new.1.rows_of(scenario).filter_map(pair));
        warnings.extend(difference(scenario, earlier).map(|difference| format!("{}: {difference}", scenario.name)));
    }
    if rows.is_empty() {
        let cause = format!("it and {} have measured no scenario on the same number of nodes", old.0);
        return Err(Problem::new(cause, "run `bench` with the same scenario names and --nodes for both").in_file(new.0));
    }
    for (file, result) in [new, old] {
        let is_alone =
            |row: &&BenchRow| !rows.iter().any(|both| both.scenario == row.scenario && both.nodes == row.nodes);
        let alone =
            some_of(result.rows.iter().filter(is_alone).map(|row| format!("{} on {}", row.scenario, row.nodes)), 8);
        warnings.extend((!alone.is_empty()).then(|| format!("{file} has rows with no measured counterpart: {alone}")));
        warnings.extend(result.error.iter().chain(&result.warnings).map(|warning| format!("in {file}, {warning}")));
    }
    Ok(Comparison { format: FORMAT, confidence, new: side(new), old: side(old), rows, warnings })
}

fn compare_rows(new: &BenchRow, old: &BenchRow, confidence: f64) -> Option<ComparedRow> {
    Some(ComparedRow {
        scenario: new.scenario.clone(),
        nodes: new.nodes,
        emulated: new.emulated || old.emulated,
        old_seconds: mean(&old.seconds)?,
        new_seconds: mean(&new.seconds)?,
        ratio: ratio(&old.seconds, &new.seconds, confidence)?,
        total_ratio: ratio(&old.all_total_seconds, &new.all_total_seconds, confidence),
        old_speedup: old.speedup,
        new_speedup: new.speedup,
    })
}

/// Why the two did not do the same work, if they did not.
fn difference(new: &BenchScenario, old: &BenchScenario) -> Option<String> {
    let what = if new.digest != old.digest {
        format!(
            "their digests differ, with {} events in the new and {} in the old",
            count(new.events),
            count(old.events)
        )
    } else if new.emulated != old.emulated {
        "only one of them is emulated".to_owned()
    } else {
        // A key that only one version knows is no difference, but a cost of computation changes no digest.
        let is_changed = |(key, value): &(&String, &serde_json::Value)| {
            old.settings["model"].get(key).is_some_and(|old| old != *value)
        };
        format!("`model.{}` differs", new.settings["model"].as_object()?.iter().find(is_changed)?.0)
    };
    Some(format!("the two may not have done the same work, since {what}; use the same settings and seed"))
}
