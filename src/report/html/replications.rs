//! The page of one scenario's replications.

use super::{
    Report,
    page::{self, Tone},
    sealed::Page,
    study,
    values::{exact, values},
};
use crate::{
    report::study::{FROM_ONE, figure, level, replications},
    result::{Estimate, ReplicationsResult},
};
use maud::{Markup, html};
use std::collections::BTreeSet;

const MOST_RESULTS: usize = 400;
const MOST_RUNS: usize = 200;

impl Report for ReplicationsResult {}

impl Page for ReplicationsResult {
    fn page(&self) -> String {
        let shown = replications::leading(self, MOST_RESULTS, |_| true);
        let hangs = replications::hangs(self).join(" ");
        let errors = BTreeSet::from_iter(self.runs.iter().filter_map(|run| run.error.as_deref()));
        let mut about = "Each figure is a mean over the completed runs, and ± is half of its interval.".to_owned();
        if shown.iter().any(|(_, mean)| mean.n == 1) {
            about = format!("{about} {FROM_ONE}");
        }
        let body = html! {
            (page::notices(Tone::Bad, (!hangs.is_empty()).then_some(hangs.as_str())))
            (page::notices(Tone::Bad, errors))
            (page::notices(Tone::Warning, self.warnings.iter().map(String::as_str)))
            (page::section("Results", &about, html! {
                (results(&shown, self.completed))
                (page::left_out(self.means.len().saturating_sub(shown.len()), "results"))
            }))
            (page::section("Runs", "", runs(self)))
            (page::section("Settings", "", html! {
                details { summary { "The scenario, with its first seed" } (values(&self.scenario, exact)) }
            }))
        };
        let about = format!("{} · {} confidence intervals", replications::seeds(self), level(self.confidence));
        page::document(&self.name, &study::badges(self.outcome, false), &about, body)
    }
}

/// A table for each run of results that share all of their path but its last step, which keeps the rows narrow.
fn results(shown: &[(&str, &Estimate)], completed: usize) -> Markup {
    fn split(path: &str) -> (&str, &str) {
        path.rsplit_once('.').unwrap_or(("the run", path))
    }
    let row = |&(path, mean): &(&str, &Estimate)| {
        let runs = if mean.n == completed { String::new() } else { mean.n.to_string() };
        vec![split(path).1.to_owned(), figure(mean), runs]
    };
    html! {
        @for group in shown.chunk_by(|a, b| split(a.0).0 == split(b.0).0) {
            h3 { (page::clip(split(group[0].0).0, 80)) }
            (page::table(&["result", "mean", "runs that gave it"], &group.iter().map(row).collect::<Vec<_>>()))
        }
    }
}

fn runs(result: &ReplicationsResult) -> Markup {
    let rows = result.runs.iter().take(MOST_RUNS).map(|run| {
        let outcome = serde_json::json!(run.outcome).as_str().unwrap_or_default().to_owned();
        vec![run.seed.to_string(), outcome, run.digest.clone()]
    });
    html! {
        (page::table(&["seed", "outcome", "digest"], &rows.collect::<Vec<_>>()))
        (page::left_out(result.runs.len().saturating_sub(MOST_RUNS), "runs"))
    }
}
