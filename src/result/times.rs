//! What a result's wall-clock times are worth, which every report must say wherever it shows one.

use super::{ExperimentResult, RunResult};
use crate::host::Clock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Times {
    Real,
    /// Computation was slept through or skipped.
    Emulated,
    Virtual,
}

impl Times {
    /// The word that marks them, unless they are real.
    pub fn word(self) -> Option<&'static str> {
        [None, Some("emulated"), Some("virtual")][self as usize]
    }

    /// `label`, followed by that word.
    pub fn mark(self, label: &str) -> String {
        self.word().map_or(label.to_owned(), |word| format!("{label} ({word})"))
    }

    /// A sentence that explains the word.
    pub const fn caveat(self) -> &'static str {
        match self {
            Times::Real => "",
            Times::Emulated => {
                "Times are emulated: computation was slept through or skipped, so they show how the modelled machine \
                 behaves, and no real speedup."
            }
            Times::Virtual => "Times are virtual: they are those of the modelled machine, and not of this computer.",
        }
    }
}

/// From a result's `emulated`.
impl From<bool> for Times {
    fn from(emulated: bool) -> Times {
        if emulated { Times::Emulated } else { Times::Real }
    }
}

impl RunResult {
    pub(crate) fn times(&self) -> Times {
        if self.scenario["machine"]["clock"] == "virtual" { Times::Virtual } else { self.emulated.into() }
    }
}

impl ExperimentResult {
    pub(crate) fn times(&self) -> Times {
        if self.clock == Clock::Virtual { Times::Virtual } else { self.emulated.into() }
    }
}
