//! The record of decisions and migrations, at a bounded size.

use crate::{
    balance::{Move, Plan, Sample},
    engine::parallel::measure::{Stretch, Utilisation, histogram},
    lp::Graph,
    result::{Decision, Distribution, Migration, RunResult},
};
use hdrhistogram::Histogram;
use std::time::Duration;

const MOST_MIGRATIONS: usize = 10_000;
const MOST_DECISIONS: usize = 1_000;
/// What follows a decision is observed for this many events per node, since chance sways the pi of fewer.
const OBSERVED_EVENTS: u64 = 1000;

pub struct Journal {
    decisions: Vec<Decision>,
    /// By node, what has followed the latest decision, while that is being observed.
    aftermath: Option<Vec<Stretch>>,
    migrations: Vec<Migration>,
    migration_count: u64,
    pauses: Histogram<u64>,
    pub latest_pause: Duration,
}

impl Journal {
    pub fn new() -> Journal {
        let (decisions, migrations, migration_count, latest_pause) = Default::default();
        Journal { decisions, aftermath: None, migrations, migration_count, pauses: histogram(), latest_pause }
    }

    pub fn decision(plan: Plan, sample: &Sample) -> Decision {
        Decision {
            at_seconds: sample.at_seconds,
            reason: plan.reason,
            pi_before: sample.nodes.iter().map(|node| node.pi).collect(),
            predicted_pi: plan.predicted_pi.iter().map(|&pi| if pi.is_finite() { pi } else { 0.0 }).collect(),
            ..Decision::default()
        }
    }

    /// Records a decision with the moves that came of it. `homes` is the mapping before them.
    pub fn record(&mut self, decision: Decision, moves: &[Move], pause: Duration, graph: &Graph, homes: &[usize]) {
        let migration = |&Move { lp, to }: &Move| Migration {
            lp: graph.name(lp).into_owned(),
            from: homes[lp.index()],
            to,
            at_seconds: decision.at_seconds,
        };
        self.migrations.extend(moves.iter().take(MOST_MIGRATIONS - self.migrations.len()).map(migration));
        self.migration_count += moves.len() as u64;
        if !moves.is_empty() {
            self.pauses.saturating_record(pause.as_nanos() as u64);
            self.latest_pause = pause;
        }
        self.aftermath = None;
        if self.decisions.len() < MOST_DECISIONS {
            self.aftermath = Some(vec![Stretch::default(); decision.pi_before.len()]);
            self.decisions.push(Decision { moves: moves.len(), pause_seconds: pause.as_secs_f64(), ..decision });
        }
    }

    /// Adds the nodes' latest stretches to what followed the latest decision, unless enough of that has been seen.
    pub fn observe(&mut self, stretches: &[Stretch]) {
        let (Some(decision), Some(aftermath)) = (self.decisions.last_mut(), &mut self.aftermath) else { return };
        aftermath.iter_mut().zip(stretches).for_each(|(sum, later)| sum.add(later));
        decision.observed_pi = Utilisation::default().loads(aftermath).iter().map(|load| load.pi).collect();
        if aftermath.iter().map(|node| node.events).sum::<u64>() >= OBSERVED_EVENTS * stretches.len() as u64 {
            self.aftermath = None;
        }
    }

    pub fn file(self, result: &mut RunResult) {
        result.histograms.pause = Distribution::new(&self.pauses, 1e-9);
        (result.decisions, result.migrations) = (self.decisions, self.migrations);
        result.migration_count = self.migration_count;
    }
}
