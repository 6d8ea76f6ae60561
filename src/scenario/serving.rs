//! What a rank other than 0 does in an MPI job.

use super::{Scenario, ranks::Invitation};
use crate::{
    engine::{Checkpoint, Mpi},
    input::Problem,
};

/// Returns once rank 0 has left the job. `load` gives each of the command's scenarios. Any problem goes to rank 0, which
/// alone reports.
pub(crate) fn serve(mpi: &Mpi, load: impl Fn(usize) -> Result<(Scenario, Option<Checkpoint<'static>>), Problem>) {
    while let Some(Invitation { case, nodes_per_rank, engine, filter, trace }) = mpi.await_announcement() {
        let served = load(case).and_then(|(scenario, checkpoint)| {
            let mut simulation = scenario.simulation.clone().nodes(nodes_per_rank).engine(engine).trace(trace);
            if let Some(filter) = filter {
                simulation = simulation.log_events(filter, |_, _| {});
            }
            scenario.build().map(|instance| instance.serve(mpi, &simulation, checkpoint))
        });
        served.unwrap_or_else(|problem| drop(mpi.decline(problem)));
    }
}
