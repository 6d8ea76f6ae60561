//! A run that has passed its checks.

use super::Simulation;
use crate::{
    balance::{Policy, Thrift},
    host::Stopwatch,
    input::Wall,
    lp::{Graph, Rules, Selection},
    result::RunResult,
};
use serde_json::{Value, json};
use std::sync::Arc;

pub(crate) struct Prepared {
    /// Its machine's number of nodes is fixed.
    pub settings: Simulation,
    pub graph: Arc<Graph>,
    /// The node on which each LP starts.
    pub homes: Vec<usize>,
    pub began: Stopwatch,
    /// What is known beforehand to slow the run down.
    pub warnings: Vec<String>,
    /// The user has left the machine to us, so nodes that do not pay are given up.
    pub is_thrifty: bool,
    /// The events that are logged, if any are.
    pub(super) selection: Option<Selection>,
}

impl Prepared {
    pub(super) fn rules(&self) -> Rules<'_> {
        let Simulation { seed, end, limits, .. } = self.settings;
        let max_depth = limits.zero_delay_chain.min(u32::MAX - 1);
        Rules::new(&self.graph, seed, end, max_depth, limits.pending_events).logging(self.selection.as_ref())
    }

    /// The policy for one run, if there is to be one.
    pub(super) fn policy(&self) -> Option<Box<dyn Policy>> {
        match &self.settings.policy {
            Some(make) => Some(make()),
            None if self.is_thrifty => Some(Box::new(Thrift::new())),
            None => None,
        }
    }

    /// The default policy has no name under which it could be asked for, so the settings in `result` leave the policy
    /// open if that one had a part in the run. On the virtual clock its very samples do, and the node count is left open
    /// too, since only then does a run from those settings have the same policy.
    pub(super) fn note_default_policy(&self, result: &mut RunResult) {
        let is_virtual = self.settings.machine.is_virtual();
        if self.is_thrifty && (is_virtual || !result.decisions.is_empty()) {
            result.scenario["balance"]["policy"] = Value::Null;
        }
        if self.is_thrifty && is_virtual {
            result.scenario["machine"]["nodes"] = Value::Null;
        }
    }

    /// The settings in force, under a scenario's keys.
    pub(super) fn describe(&self) -> Value {
        let settings = &self.settings;
        let policy = settings.policy.as_ref().map_or("off".to_owned(), |make| make().name().to_owned());
        json!({
            "seed": settings.seed,
            "end": settings.end.map(|end| self.graph.scale.units(end)),
            "engine": settings.engine,
            "machine": settings.machine,
            "balance": { "policy": policy, "decide_on": settings.site, "decision_cost": Wall(settings.decision_cost) },
            "limits": settings.limits,
        })
    }
}
