//! Keeping a short run from ending before its policy has acted, which the coordinator does on a thread of its own.

use crate::script::Script;
use nullcube::{
    Error, LpId, Model, Run, Simulation,
    balance::{Every, Plan, Policy, Sample},
};
use std::{
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

/// The first decision has been carried out by the time that the second is asked for.
pub const ONE_MOVE: u32 = 2;

/// Slows an LP to a crawl while decisions are still awaited. It must not block, since a node answers between events.
#[derive(Clone, Debug, Default)]
pub struct Brake {
    awaited: Arc<AtomicU32>,
}

impl Brake {
    /// It holds until it has been released so many times.
    pub fn apply(&self, releases: u32) {
        self.awaited.store(releases, Relaxed);
    }

    pub fn release(&self) {
        self.apply(self.awaited.load(Relaxed).saturating_sub(1));
    }

    pub fn drag(&self) {
        if self.awaited.load(Relaxed) > 0 {
            thread::sleep(Duration::from_millis(10));
        }
    }
}

/// A policy whose decisions release a brake.
#[derive(Clone)]
struct Releasing<P> {
    policy: P,
    brake: Brake,
}

impl<P: Policy> Policy for Releasing<P> {
    fn name(&self) -> &str {
        self.policy.name()
    }

    fn decide(&mut self, sample: &Sample) -> Option<Plan> {
        self.brake.release();
        self.policy.decide(sample)
    }

    fn next_sample(&self) -> Every {
        self.policy.next_sample()
    }

    fn traffic_budget(&self) -> usize {
        self.policy.traffic_budget()
    }

    fn looks_at_lps(&self) -> bool {
        self.policy.looks_at_lps()
    }
}

/// Runs `model` under `policy`, with the first LP at a crawl until so many `decisions` have been asked for.
pub fn run_braked(
    simulation: Simulation,
    policy: impl Policy + Clone,
    decisions: u32,
    model: Model<Script>,
) -> Result<Run<Script>, Error> {
    let brake = model[LpId(0)].brake.clone();
    brake.apply(decisions);
    simulation.policy(Releasing { policy, brake }).run(model)
}
