//! Each LP's load and traffic, counted rather than timed, so that they depend on the model and the seed alone.

use super::{Simulation, critical_path::HANDLING, sequential::Tracer};
use crate::{
    input::Problem,
    lp::{LpId, Model, Process},
    result::RunResult,
};
use std::collections::BTreeMap;

/// Traffic is kept for each pair of LPs, which bounds the models that can be profiled.
const MAX_PROFILED_LPS: usize = 2048;

/// What a whole run asked of each LP.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Profile {
    /// By LP.
    pub names: Vec<String>,
    /// Nanoseconds of declared computation and of handling, by LP.
    pub work: Vec<u64>,
    /// Messages by sender and receiver, between different LPs.
    pub traffic: BTreeMap<(LpId, LpId), u64>,
}

impl Tracer for Profile {
    /// The event's sender.
    type Tag = Option<LpId>;

    fn executed(&mut self, lp: LpId, sender: Option<LpId>, work: u64) -> Option<LpId> {
        self.work[lp.index()] = self.work[lp.index()].saturating_add(work).saturating_add(HANDLING);
        if let Some(sender) = sender.filter(|&sender| sender != lp) {
            *self.traffic.entry((sender, lp)).or_default() += 1;
        }
        Some(lp)
    }
}

impl Simulation {
    /// Profiles `model` in an untimed sequential pass, whose result says whether it reached its end.
    pub(crate) fn profile<P: Process>(&self, model: Model<P>) -> Result<(Profile, RunResult), Problem> {
        self.follow(model, |graph| {
            if graph.lp_count() > MAX_PROFILED_LPS {
                let cause = format!("{} LPs are too many to search for the best mapping", graph.lp_count());
                return Err(Problem::new(cause, format!("beyond {MAX_PROFILED_LPS}, use the mapping \"auto\"")));
            }
            let names = graph.ids().map(|lp| graph.name(lp).into_owned()).collect();
            Ok(Profile { names, work: vec![0; graph.lp_count()], traffic: BTreeMap::new() })
        })
    }
}
