//! Why an engine stopped running.

use crate::{
    lp::{Fault, Graph},
    result::{Failure, Hang},
};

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
    /// A failure that has been put into words already, on this rank or another.
    #[cfg_attr(not(feature = "mpi"), allow(dead_code))]
    Failed(Box<Failure>),
    Hung(Box<Hang>),
}

impl Ending {
    /// Whether every LP and event is intact, so that the run can go on.
    pub fn can_go_on(&self) -> bool {
        matches!(self, Ending::Reached | Ending::Interrupted)
    }

    pub fn failure(&self, graph: &Graph) -> Option<Failure> {
        match self {
            Ending::Reached | Ending::Interrupted | Ending::Hung(_) => None,
            Ending::Fault(fault) => Some(Failure {
                code: fault.kind.code().to_owned(),
                lp: Some(graph.name(fault.lp).into_owned()),
                time: Some(graph.scale.units(fault.time)),
                message: fault.describe(graph),
            }),
            Ending::Broken { code, message } => {
                Some(Failure { code: (*code).to_owned(), message: message.clone(), ..Failure::default() })
            }
            Ending::Failed(failure) => Some((**failure).clone()),
        }
    }
}
