//! The exit codes.

use crate::result::Outcome;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    Done = 0,
    /// A model's fault, a limit, or a result that could not be written.
    Failed = 1,
    /// Bad arguments or input. Nothing ran.
    Refused = 2,
    Hung = 3,
    /// This is the code for Ctrl-C. Other signals have their own.
    Interrupted = 130,
}

impl From<Outcome> for Exit {
    fn from(outcome: Outcome) -> Exit {
        match outcome {
            Outcome::Drained | Outcome::EndTime | Outcome::Stopped | Outcome::Paused => Exit::Done,
            Outcome::Failed => Exit::Failed,
            Outcome::Hung => Exit::Hung,
            Outcome::Interrupted => Exit::Interrupted,
        }
    }
}
