//! What a checkpoint says of its run as a whole. A field that is added later needs `#[serde(default)]`.

use crate::{
    input::Problem,
    lp::{CodecError, Outline, Time, Totals},
};
use serde::{Deserialize, Serialize};
use std::time::Duration;

#[derive(Serialize, Deserialize)]
pub(super) struct Header {
    /// The version of the crate that wrote it, for messages.
    pub release: String,
    /// What serde calls the type of the LPs.
    pub model: String,
    pub seed: u64,
    pub end: Option<Time>,
    pub graph: Outline,
    pub totals: Totals,
    /// The time until which the latest step was to run, and whether it was interrupted first.
    pub limit: Time,
    pub is_interrupted: bool,
    /// The earliest time for an injected event, unless that must be found from the LPs.
    pub now: Option<Time>,
    /// What the run has taken so far.
    pub wall: Duration,
    pub cpu: Duration,
    /// Whether any of that time was emulated.
    #[serde(default)]
    pub is_emulated: bool,
}

impl Header {
    /// For data that this program's types cannot take. `part` is empty, or says what is meant, as "LP 3 in " does.
    pub fn misfit(&self, part: &str, cause: &CodecError) -> Problem {
        Problem::new(
            format!("{part}the checkpoint does not fit this model: {cause}"),
            format!(
                "resume it with the program that saved it, which used nullcube {}; or keep each saved field and its type, \
                 give a renamed one `#[serde(rename = \"old name\")]`, and give a new field `#[serde(default)]`",
                self.release
            ),
        )
    }
}
