//! What ranks find out about each other before anything runs.

use super::{Failed, Gateway};
use crate::{host::cores, input::Problem};
use serde::{Deserialize, Serialize};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Seat {
    host: String,
    /// The cores that the rank may use.
    cores: Vec<usize>,
    parallelism: usize,
}

/// Where each rank runs.
pub struct Roster(Vec<Seat>);

impl Roster {
    pub fn take(gateway: &Gateway, parallelism: usize) -> Result<Roster, Problem> {
        let host = mpi::environment::processor_name().unwrap_or_default();
        gateway.share(Seat { host, cores: cores::allowed(), parallelism }).map(Roster).map_err(|Failed| lost(gateway))
    }

    pub fn host(&self, rank: usize) -> &str {
        &self.0[rank].host
    }

    /// How many ranks may use some of the cores of `rank`, itself included.
    pub fn sharers(&self, rank: usize) -> usize {
        let own = &self.0[rank];
        let overlaps = |seat: &&Seat| seat.host == own.host && seat.cores.iter().any(|core| own.cores.contains(core));
        self.0.iter().filter(overlaps).count().max(1)
    }

    /// The most nodes that every rank can give a core each.
    pub fn nodes_per_rank(&self) -> usize {
        (0..self.0.len()).map(|rank| self.0[rank].parallelism / self.sharers(rank)).min().unwrap_or(1).max(1)
    }
}

/// Gives all ranks the same verdict: the first rank's problem if any has one, or else the first of the named `facts` in
/// which a rank differs from rank 0.
pub fn agree(gateway: &Gateway, facts: Result<Vec<(String, u64)>, &Problem>) -> Result<(), Problem> {
    let all = gateway.share(facts.map_err(|problem| problem.0.clone())).map_err(|Failed| lost(gateway))?;
    let mut facts_by_rank = Vec::new();
    for (rank, facts) in all.into_iter().enumerate() {
        facts_by_rank.push(facts.map_err(|mut details| {
            if rank > 0 {
                details.cause = format!("on rank {rank}, {}", details.cause);
            }
            Problem(details)
        })?);
    }
    for (rank, facts) in facts_by_rank.iter().enumerate() {
        let first = &facts_by_rank[0];
        if let Some((name, _)) = first.iter().find(|fact| !facts.contains(fact)).or(facts.get(first.len())) {
            let remedy = "give every rank the same program, arguments and files";
            return Err(Problem::new(format!("ranks 0 and {rank} differ in {name}"), remedy));
        }
    }
    Ok(())
}

fn lost(gateway: &Gateway) -> Problem {
    Problem::new(gateway.failure().unwrap_or_default().message, "start the job again")
}
