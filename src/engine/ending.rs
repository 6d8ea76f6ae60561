//! Why an engine stopped running.

use crate::{lp::Fault, result::Hang};

#[derive(Debug)]
pub(super) enum Ending {
    /// Every event has run that lies before the time asked for, and before any LP's stop.
    Reached,
    Interrupted,
    Fault(Box<Fault>),
    /// Something other than an LP went wrong.
    Broken {
        /// A stable word for scripts to match.
        code: &'static str,
        message: String,
    },
    Hung(Box<Hang>),
}

impl Ending {
    /// Whether every LP and event is intact, so that the run can go on.
    pub fn can_go_on(&self) -> bool {
        matches!(self, Ending::Reached | Ending::Interrupted)
    }
}
