//! What the pages of studies share.

use super::page::Tone;
use crate::{
    report::study::{describe, level},
    result::{Host, StudyOutcome, Times},
};

pub(super) fn badges(outcome: StudyOutcome, times: impl Into<Times>) -> Vec<(Tone, &'static str)> {
    let outcome = match outcome {
        StudyOutcome::Complete => (Tone::Good, "complete"),
        StudyOutcome::Hung => (Tone::Bad, "hung"),
        StudyOutcome::Failed => (Tone::Bad, "failed"),
        StudyOutcome::Interrupted => (Tone::Warning, "interrupted"),
    };
    [outcome].into_iter().chain(times.into().word().map(|word| (Tone::Warning, word))).collect()
}

pub(super) fn about(confidence: f64, host: &Host) -> String {
    format!("{} confidence intervals · {}", level(confidence), describe(host))
}
