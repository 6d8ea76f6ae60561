//! The critical-path bound on speedup (Berry and Jefferson, 1985).
//!
//! An event can start once its cause and its LP's previous event have finished. With a core for every LP and free
//! messages, the run would take as long as the longest such chain.

use super::{Simulation, sequential::Tracer};
use crate::{
    input::Problem,
    lp::{LpId, Model, Process},
};

/// What an event is taken to cost beyond the work that it declares, in nanoseconds.
pub(super) const HANDLING: u64 = 50;

struct Chains {
    /// When each LP finished its latest event.
    finished: Vec<u64>,
    total: u64,
}

impl Tracer for Chains {
    /// When the event's cause finished.
    type Tag = u64;

    fn executed(&mut self, lp: LpId, cause: u64, work: u64) -> u64 {
        let (finished, cost) = (&mut self.finished[lp.index()], work.saturating_add(HANDLING));
        self.total = self.total.saturating_add(cost);
        *finished = cause.max(*finished).saturating_add(cost);
        *finished
    }
}

impl Simulation {
    /// The most speedup that any number of nodes could give: all work, over the longest chain of events that must run
    /// one after another. It comes from an untimed sequential pass, and is `None` if that does not reach its end.
    pub(crate) fn critical_path_bound<P: Process>(&self, model: Model<P>) -> Result<Option<f64>, Problem> {
        let chains = |graph: &crate::Graph| Ok(Chains { finished: vec![0; graph.lp_count()], total: 0 });
        let (chains, result) = self.follow(model, chains)?;
        let longest = chains.finished.iter().max().filter(|_| result.outcome.is_complete());
        Ok(longest.map(|&longest| chains.total as f64 / longest as f64))
    }
}
