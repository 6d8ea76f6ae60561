//! Each LP's load and traffic, counted rather than timed, so that they depend on the model and the seed alone.

use super::{Simulation, critical_path::HANDLING, tracer::Tracer};
use crate::{
    input::Problem,
    lp::{Event, Graph, LpId, Model, Process},
    result::RunResult,
};
use parking_lot::Mutex;
use std::{collections::BTreeMap, mem, sync::Arc};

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

impl Profile {
    fn new(graph: &Graph) -> Result<Profile, Problem> {
        if graph.lp_count() > MAX_PROFILED_LPS {
            let cause = format!("{} LPs are too many to search for the best mapping", graph.lp_count());
            return Err(Problem::new(cause, format!("beyond {MAX_PROFILED_LPS}, use the mapping \"auto\"")));
        }
        let names = graph.ids().map(|lp| graph.name(lp).into_owned()).collect();
        Ok(Profile { names, work: vec![0; graph.lp_count()], traffic: BTreeMap::new() })
    }
}

impl Tracer for Profile {
    fn begin(&mut self, lp: LpId, event: Event<()>) {
        if event.from != lp {
            *self.traffic.entry((event.from, lp)).or_default() += 1;
        }
    }

    fn executed(&mut self, lp: LpId, work: u64) {
        self.work[lp] = self.work[lp].saturating_add(work).saturating_add(HANDLING);
    }
}

impl Simulation {
    /// Profiles `model` in an untimed sequential pass, whose result says whether it reached its end.
    pub(crate) fn profile<P: Process>(&self, model: Model<P>) -> Result<(Profile, RunResult), Problem> {
        let profile = Arc::new(Mutex::new(Profile::default()));
        let result = self.follow(model, &|graph| {
            *profile.lock() = Profile::new(graph)?;
            Ok(profile.clone())
        })?;
        Ok((mem::take(&mut profile.lock()), result))
    }
}
