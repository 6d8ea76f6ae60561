//! The critical-path bound on speedup (Berry and Jefferson, 1985).
//!
//! An event can start once its cause and its LP's previous event have finished. With a core for every LP and free
//! messages, the run would take as long as the longest such chain.

use super::{Simulation, tracer::Tracer};
use crate::{
    host::costs::EVENT,
    input::Problem,
    lp::{Event, LpId, Model, Process},
};
use parking_lot::Mutex;
use std::{collections::HashMap, sync::Arc};

/// What an event is taken to cost beyond the work that it declares, in nanoseconds.
pub(super) const HANDLING: u64 = EVENT.as_nanos() as u64;

#[derive(Default)]
struct Chains {
    /// When each LP finished its latest event.
    finished: Vec<u64>,
    /// When each pending message between two LPs was sent, by its sender and number.
    sent: HashMap<(LpId, u64), u64>,
    total: u64,
}

impl Tracer for Chains {
    fn begin(&mut self, lp: LpId, event: Event<()>) {
        if let Some(sent) = (event.from != lp).then(|| self.sent.remove(&(event.from, event.serial.number()))).flatten()
        {
            self.finished[lp] = sent.max(self.finished[lp]);
        }
    }

    fn executed(&mut self, lp: LpId, work: u64) {
        let cost = work.saturating_add(HANDLING);
        self.total = self.total.saturating_add(cost);
        self.finished[lp] = self.finished[lp].saturating_add(cost);
    }

    fn sent(&mut self, event: Event<()>) {
        if event.to != event.from.0 {
            self.sent.insert((event.from, event.serial.number()), self.finished[event.from]);
        }
    }
}

impl Simulation {
    /// The most speedup that any number of nodes could give: all work, over the longest chain of events that must run
    /// one after another. It comes from an untimed sequential pass, and is `None` if that does not reach its end.
    pub(crate) fn critical_path_bound<P: Process>(&self, model: Model<P>) -> Result<Option<f64>, Problem> {
        let chains = Arc::new(Mutex::new(Chains { finished: vec![0; model.lp_count() as usize], ..Chains::default() }));
        let result = self.follow(model, &|_| Ok(chains.clone()))?;
        let chains = chains.lock();
        let longest = chains.finished.iter().max().filter(|_| result.outcome.is_complete());
        Ok(longest.map(|&longest| chains.total as f64 / longest as f64))
    }
}
