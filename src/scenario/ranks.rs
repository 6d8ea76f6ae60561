//! A scenario's run on the ranks of an MPI job.
//!
//! Rank 0 does all that a single process would, and invites the other ranks to each run that needs them. Each of those
//! builds the model from its own copy of the scenario, and serves until the run is finished.

use crate::{
    engine::{Engine, Mpi, Simulation},
    lp::EventFilter,
};
use serde::{Deserialize, Serialize};

/// The settings in which a run can differ from its scenario's own.
#[derive(Serialize, Deserialize)]
pub(super) struct Invitation {
    /// Which of the command's scenarios it is.
    pub case: usize,
    pub nodes_per_rank: usize,
    pub engine: Engine,
    pub filter: Option<EventFilter>,
    pub trace: bool,
}

/// A scenario's place in an MPI job.
#[derive(Clone)]
pub(crate) struct Job {
    pub mpi: Mpi,
    /// Which of the command's scenarios it is.
    pub case: usize,
}

impl Job {
    /// On rank 0, calls the other ranks to a run.
    pub(super) fn invite(&self, simulation: &Simulation) {
        self.mpi.announce(&Invitation {
            case: self.case,
            nodes_per_rank: self.mpi.nodes_per_rank(&simulation.machine),
            engine: simulation.engine,
            filter: simulation.log.as_ref().map(|log| log.filter.clone()),
            trace: simulation.trace,
        });
    }
}
