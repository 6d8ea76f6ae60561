//! `--mpi`.

use super::{Exit, console};
use crate::{engine::Mpi, input::Problem};
use clap::Args;
use std::env;

/// What the common launchers call a process's rank.
const RANK_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "SLURM_PROCID"];
/// What they call the number of ranks.
const SIZE_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

fn is_another_rank() -> bool {
    RANK_VARIABLES.iter().find_map(|name| env::var(name).ok()).is_some_and(|rank| rank != "0")
}

/// Warns if a launcher has started several processes for a command that will not share its work among them.
pub(super) fn warn_if_launched(remedy: &str) {
    let ranks = SIZE_VARIABLES.iter().find_map(|name| env::var(name).ok()?.parse::<u32>().ok());
    if let Some(ranks @ 2..) = ranks.filter(|_| !is_another_rank()) {
        console::warn(format_args!(
            "this is one of {ranks} ranks, each of which will do all the work and write the same files; {remedy}"
        ));
    }
}

#[derive(Args)]
#[command(next_help_heading = "Several machines")]
pub(super) struct MpiFlag {
    /// Run as one rank of an MPI job; --nodes then counts each rank's threads, and rank 0 alone prints and writes
    #[arg(long)]
    mpi: bool,
}

impl MpiFlag {
    /// Does `lead` on rank 0 or without the flag, and `serve` on every other rank. Call it once signals are being watched.
    pub fn execute(
        &self,
        lead: impl FnOnce(Option<&Mpi>) -> Result<Exit, Problem>,
        serve: impl FnOnce(&Mpi),
    ) -> Result<Exit, Problem> {
        if !self.mpi {
            warn_if_launched("add --mpi to share one run among them");
            return lead(None);
        }
        match Mpi::join() {
            Ok(mpi) if mpi.rank() == 0 => lead(Some(&mpi)),
            Ok(mpi) => {
                serve(&mpi);
                Ok(Exit::Done)
            }
            // Every rank has the same problem. A launcher ends the job when one fails, so that is left to the one that tells.
            Err(_) if is_another_rank() => Ok(Exit::Done),
            Err(problem) => Err(problem.in_file("--mpi")),
        }
    }
}
