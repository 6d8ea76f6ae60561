//! The means and intervals of one scenario's replications.

use super::{FROM_ONE, Sheet, Study, few_replications, figure, level, unfinished};
use crate::{
    report::{format, table::Table},
    result::{Estimate, Outcome, ReplicationsResult, StudyOutcome},
    study::statistics::is_constant,
};
use std::fmt;

/// A terminal shows no more results than this.
const MOST_ROWS: usize = 60;
/// How the paths of single LPs' recordings start.
const OF_ONE_LP: &str = "recorded.lps.";

/// The table that `run --replications` prints, followed by any warnings.
impl fmt::Display for ReplicationsResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.sheet().fmt(f)
    }
}

impl Study for ReplicationsResult {
    fn sheet(&self) -> Sheet {
        let failure = self.runs.iter().find_map(|run| {
            let failed = format::counted(self.failed as u64, "run");
            Some(format!("{failed} failed; the first (seed {}): {}", run.seed, run.error.as_ref()?))
        });
        let mut sheet = Sheet::new(failure, &self.warnings);
        sheet.heading(format!("{}: {}", self.name, seeds(self)));
        hangs(self).into_iter().for_each(|sentence| sheet.text(sentence));
        let shown = leading(self, MOST_ROWS, |name| !name.starts_with(OF_ONE_LP));
        if shown.is_empty() {
            return sheet;
        }
        sheet.text(format!("Each figure is a mean over the runs; ± is half of a {} interval.", level(self.confidence)));
        if let Some(sentence) = few_replications(shown.iter().map(|&(_, mean)| mean)) {
            sheet.text(sentence);
        }
        let counts_differ = shown.iter().any(|(_, mean)| mean.n != self.completed);
        let mut table = Table::new(["result", "mean"].into_iter().chain(counts_differ.then_some("runs")));
        for &(name, mean) in &shown {
            let cells = [name.to_owned(), figure(mean)];
            table.row(cells.into_iter().chain(counts_differ.then(|| mean.n.to_string())));
        }
        sheet.heading("Results");
        sheet.table(table);
        if shown.iter().any(|(_, mean)| mean.n == 1) {
            sheet.text(FROM_ONE);
        }
        if shown.iter().any(|(_, mean)| is_constant(mean)) {
            sheet.text("A figure without ± was the same in all of these runs, though something rare might change it.");
        }
        let left_out = self.means.len().saturating_sub(shown.len());
        if left_out > 0 {
            sheet.text(format!("--json and --csv give {}.", format::counted(left_out as u64, "more result")));
        }
        sheet
    }

    /// One row for each result.
    #[cfg(feature = "cli")]
    fn csv(&self) -> String {
        use serde_json::json;

        let mut csv = crate::report::csv::Csv::new(["result", "mean", "low", "high", "runs", "doubtful"]);
        for name in &self.responses {
            if let Some(Estimate { mean, low, high, n, doubtful }) = self.means.get(name) {
                csv.row([json!(name), json!(mean), json!(low), json!(high), json!(n), json!(doubtful)]);
            }
        }
        csv.finish()
    }
}

/// `5 replications, seeds 1 to 5`.
pub(in crate::report) fn seeds(result: &ReplicationsResult) -> String {
    let asked = format::counted(result.replications as u64, "replication");
    match (result.outcome, &result.runs[..]) {
        (StudyOutcome::Interrupted, runs) => format!("interrupted after {} of {asked}", runs.len()),
        (_, [first, .., last]) => format!("{asked}, seeds {} to {}", first.seed, last.seed),
        (_, [only]) => format!("{asked}, seed {}", only.seed),
        (_, []) => asked,
    }
}

/// Sentences on the runs that did not finish, and on how to look into a hang.
pub(in crate::report) fn hangs(result: &ReplicationsResult) -> Vec<String> {
    let hung = result.runs.iter().find(|run| run.outcome == Outcome::Hung);
    let advice = hung.map(|run| format!("To see why one hung, run it alone with `--seed {}`.", run.seed));
    unfinished(result.hung, result.failed, result.runs.len()).into_iter().chain(advice).collect()
}

/// At most `most` of the `wanted` results, in the model's order. Those of the whole model are kept before those of its
/// parts, which have longer paths.
pub(in crate::report) fn leading(
    result: &ReplicationsResult,
    most: usize,
    wanted: impl Fn(&str) -> bool,
) -> Vec<(&str, &Estimate)> {
    let depth = |name: &str| if name.starts_with("recorded.all.") { 1 } else { name.matches('.').count() };
    let mut names: Vec<_> = result.responses.iter().enumerate().filter(|(_, name)| wanted(name)).collect();
    names.sort_by_key(|(_, name)| depth(name));
    names.truncate(most);
    names.sort_unstable();
    names.into_iter().filter_map(|(_, name)| Some((name.as_str(), result.means.get(name)?))).collect()
}
