//! The critical-path bound on speedup (Berry and Jefferson, 1985).
//!
//! An event can start once its cause and its LP's previous event have finished. With a core for every LP and free
//! messages, the run would take as long as the longest such chain.

use super::{
    Prepared,
    sequential::{self, Tracer},
};
use crate::lp::{LpId, Process, Resident};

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

pub(super) fn bound<P: Process>(residents: Vec<Resident<P>>, prepared: &Prepared) -> Option<f64> {
    let mut chains = Chains { finished: vec![0; residents.len()], total: 0 };
    let complete = sequential::run(residents, prepared, &mut chains).result.outcome.is_complete();
    chains.finished.iter().max().filter(|_| complete).map(|&longest| chains.total as f64 / longest as f64)
}
