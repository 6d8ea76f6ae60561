//! The page of one run.

mod graph;
mod hang;
mod histograms;
mod layers;
mod migrations;
mod pi;
mod pools;
mod recorded;
mod series;
mod tables;

use super::{
    Report,
    page::{self, Tone},
    sealed::Page,
    values::{exact, rounded, values, words},
};
use crate::{
    report::{format, summary},
    result::{Outcome, RunResult, Times},
};
use maud::{Markup, html};

const ABOUT_ENGINE: &str = "The charts from here on describe the computer and not the model. \
    Their times are read from the wall clock, and differ from run to run.";
const ABOUT_VIRTUAL_ENGINE: &str = "The charts from here on describe the modelled machine and not the model. \
    Their times are virtual, and are the same in every run with these settings and seeds.";

impl Report for RunResult {}

impl Page for RunResult {
    fn page(&self) -> String {
        let mut badges = vec![outcome(self.outcome)];
        badges.extend(self.times().word().map(|word| (Tone::Warning, word)));
        let standing = match self.outcome.is_complete() {
            true => {
                "They depend on the model and the seed alone. They are one replication, so they have no confidence interval."
            }
            false => "They are partial, because the run did not reach its end.",
        };
        let body = html! {
            (page::notices(Tone::Bad, self.error.iter().map(|failure| failure.message.as_str())))
            (page::notices(Tone::Warning, self.warnings.iter().map(String::as_str)))
            (page::notices(Tone::Warning, summary::schedules(self).iter().map(String::as_str)))
            (hang::section(self))
            (page::section("The model's results", standing, values(&self.model, rounded)))
            (recorded::sections(self, standing))
            h2.part { "How the engine ran" }
            p.about { (if self.times() == Times::Virtual { ABOUT_VIRTUAL_ENGINE } else { ABOUT_ENGINE }) }
            (headline(self))
            (graph::section(self))
            (series::sections(self))
            (tables::nodes(self))
            (histograms::sections(self))
            (tables::decisions(self))
            (tables::details(self))
            (page::section("Settings", "", values(&self.scenario, exact)))
        };
        page::document(if self.name.is_empty() { "Run" } else { &self.name }, &badges, &about(self), body)
    }
}

fn outcome(outcome: Outcome) -> (Tone, &'static str) {
    match outcome {
        Outcome::Stopped => (Tone::Good, "was stopped by the model"),
        Outcome::Paused => (Tone::Good, "paused"),
        Outcome::Drained => (Tone::Good, "drained"),
        Outcome::EndTime => (Tone::Good, "reached its end time"),
        Outcome::Hung => (Tone::Bad, "hung"),
        Outcome::Failed => (Tone::Bad, "failed"),
        Outcome::Interrupted => (Tone::Warning, "interrupted"),
    }
}

/// The settings that tell one run from the next.
fn about(result: &RunResult) -> String {
    let setting = |label: &str, pointer| Some(format!("{label} {}", words(result.scenario.pointer(pointer)?, exact)));
    let mut parts = vec![setting("model", "/model/kind")];
    if result.scenario["engine"] == "sequential" {
        parts.push(setting("engine", "/engine"));
    } else {
        parts.push(Some(format::counted(result.nodes.len() as u64, "node")));
        parts.extend([
            setting("flow", "/machine/flow"),
            setting("buffer", "/machine/buffer"),
            summary::policy(result).map(|policy| format!("policy {policy}")),
        ]);
    }
    parts.push(setting("seed", "/seed"));
    if result.times() == Times::Virtual {
        parts.push(setting("schedule seed", "/machine/schedule_seed").or(Some("schedule seed 0".to_owned())));
    }
    parts.into_iter().flatten().collect::<Vec<_>>().join(" · ")
}

fn headline(result: &RunResult) -> Markup {
    let timed = |label| page::timed(label, result.times());
    let mut figures = vec![
        (timed("wall-clock time"), format::seconds(result.wall_seconds)),
        ("events".to_owned(), format::count(result.events)),
        (timed("events per second"), format::metric(result.events_per_second())),
        ("simulated time".to_owned(), format::simulated(result.time_reached, result)),
    ];
    if result.total_seconds > 0.0 {
        figures.insert(0, ("the whole run, in real time".to_owned(), format::seconds(result.total_seconds)));
    }
    if result.nodes.len() > 1 {
        figures.push(("remote messages".to_owned(), format::count(result.remote_messages)));
        figures.push(("migrations".to_owned(), format::count(result.migration_count)));
    }
    html! {
        (page::tiles(&figures))
        @for (label, text) in crate::report::summary::hindrances(result) { p { b { (label) ": " } (page::prose(&text)) } }
    }
}
