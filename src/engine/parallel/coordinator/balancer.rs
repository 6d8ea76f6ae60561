//! What the coordinator does with a policy: it takes a sample, asks for a plan, and carries that out.
//!
//! A step of a session can end at any point of this. What was begun is then finished at the next sample, so no plan is
//! lost, and no sample spans a move.

use super::{
    alarm::Alarm,
    journal::Journal,
    line::{Line, Over},
    mover::Mover,
    sampler::Sampler,
};
use crate::{
    balance::{Move, Plan, Policy, Sample, Site},
    engine::{
        ending::Ending,
        parallel::{
            control::{Detail, Order},
            layout::{Layout, Transition},
            measure::Reading,
            shared::Shared,
        },
    },
    host::{
        self,
        costs::{READING, READING_AN_LP},
    },
    lp::FaultKind,
    result::{Decision, RunResult, Threshold},
};
use std::{
    collections::HashSet,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
    time::Duration,
};

/// A plan that has yet to be carried out.
struct Intent {
    decision: Decision,
    /// Those that change the mapping.
    moves: Vec<Move>,
    /// `None` if there are none.
    transition: Option<Arc<Transition>>,
    drains_first: bool,
}

pub struct Balancer {
    policy: Box<dyn Policy>,
    sampler: Sampler,
    pub alarm: Alarm,
    journal: Journal,
    intent: Option<Intent>,
    /// The present sample began under another mapping or traffic budget.
    is_sample_spoilt: bool,
}

impl Balancer {
    pub fn new(policy: Box<dyn Policy>, shared: &Shared) -> Balancer {
        let (alarm, sampler) = (alarm(&*policy, Duration::ZERO, shared), Sampler::new(shared));
        Balancer { policy, sampler, alarm, journal: Journal::new(), intent: None, is_sample_spoilt: false }
    }

    /// Fails the run if the policy's settings are wrong.
    pub fn check(&self, shared: &Shared) -> Result<(), Over> {
        self.policy.check().map_err(|cause| fail(shared, format!("in the policy `{}`, {cause}", self.policy.name())))
    }

    /// The traffic budget of a policy that looks at LPs.
    pub fn traffic_budget(&self) -> Option<usize> {
        self.policy.looks_at_lps().then(|| self.policy.traffic_budget())
    }

    /// Does what is due when the alarm has rung, and sets that again.
    pub fn balance(&mut self, line: &mut Line<'_>, mover: &mut Mover) -> Result<(), Over> {
        if !self.is_sample_spoilt || self.intent.is_some() {
            self.decide(line, mover)?;
            let has_moved = self.carry_out(line, mover)?;
            if !has_moved && line.shared.prepared.settings.site == Site::Nodes {
                line.shared.control.command(Order::Run);
            }
        }
        if self.is_sample_spoilt {
            let (at, readings) = line.read(self.detail(Detail::StopProbing))?;
            self.sampler.sample(at, readings, Duration::ZERO);
            self.is_sample_spoilt = false;
        }
        self.alarm = alarm(&*self.policy, host::now(), line.shared);
        Ok(())
    }

    /// Adds the balancing to `result`, given the nodes' last readings.
    pub fn finish(mut self, result: &mut RunResult, readings: &[Reading]) {
        self.journal.observe(&self.sampler.finish(readings));
        result.thresholds = self.policy.thresholds().into_iter().map(|(name, pi)| Threshold { name, pi }).collect();
        self.journal.file(result);
    }

    /// What to ask of the nodes: their LPs if the policy looks at those, and else `otherwise`.
    fn detail(&self, otherwise: Detail) -> Detail {
        self.traffic_budget().map_or(otherwise, |traffic_budget| Detail::Lps { traffic_budget })
    }

    /// Takes a sample and shows it to the policy, unless its last plan is still to be carried out.
    fn decide(&mut self, line: &mut Line<'_>, mover: &Mover) -> Result<(), Over> {
        let (shared, budget) = (line.shared, self.traffic_budget());
        let settings = &shared.prepared.settings;
        if settings.site == Site::Nodes {
            line.memory.calls += 1;
            shared.control.command(Order::Hold(line.memory.calls));
            line.gather(|| false)?;
        }
        // A move needs this reading too, as proof that every node is past the hand-over with which a step may begin.
        let (at, readings) = line.read(self.detail(Detail::Totals))?;
        let (sample, stretches) = self.sampler.sample(at, readings, self.journal.latest_pause);
        self.journal.observe(&stretches);
        if self.intent.is_some() {
            return Ok(());
        }
        host::charge(READING + READING_AN_LP * sample.lps.len() as u32);
        let policy = &mut self.policy;
        let plan = catch_unwind(AssertUnwindSafe(|| policy.decide(sample))).map_err(|panic| {
            fail(shared, format!("the policy `{}` panicked: {}", policy.name(), FaultKind::panic_text(&*panic)))
        })?;
        let intent = plan.map(|plan| Intent::new(plan, sample, mover)).transpose();
        self.intent = intent.map_err(|cause| fail(shared, format!("the policy `{}` {cause}", policy.name())))?;
        self.is_sample_spoilt = self.traffic_budget() != budget;
        if !settings.decision_cost.is_zero() {
            line.sleep(host::now() + settings.decision_cost.min(Duration::from_secs(3600)))?;
        }
        Ok(())
    }

    /// Tells whether any LP has moved.
    fn carry_out(&mut self, line: &mut Line<'_>, mover: &mut Mover) -> Result<bool, Over> {
        let before = Arc::clone(&mover.layout);
        let pause = match &self.intent {
            Some(Intent { transition: Some(transition), drains_first, .. }) => {
                mover.migrate(transition, *drains_first, line)?
            }
            _ => Some(Duration::ZERO),
        };
        let Some(Intent { mut decision, mut moves, .. }) = self.intent.take() else { return Ok(false) };
        if pause.is_none() {
            moves.clear();
            decision.reason += "; not carried out, because the reservation would outgrow the buffer";
        }
        self.journal.record(decision, &moves, pause.unwrap_or_default(), &line.shared.prepared.graph, &before.homes);
        self.is_sample_spoilt |= !moves.is_empty();
        Ok(!moves.is_empty())
    }
}

impl Intent {
    fn new(plan: Plan, sample: &Sample, mover: &Mover) -> Result<Intent, String> {
        let (homes, moves) = apply(&plan.moves, &mover.layout)?;
        let transition = (!moves.is_empty()).then(|| Arc::new(mover.plan(&sample.graph, homes)));
        Ok(Intent { drains_first: plan.drains_first, decision: Journal::decision(plan, sample), moves, transition })
    }
}

fn alarm(policy: &dyn Policy, now: Duration, shared: &Shared) -> Alarm {
    Alarm::set(shared.prepared.settings.sample.unwrap_or_else(|| policy.next_sample()), now, shared)
}

/// The mapping after `moves`, and those of them that change it.
fn apply(moves: &[Move], layout: &Layout) -> Result<(Vec<usize>, Vec<Move>), String> {
    let (before, nodes) = (&layout.homes, layout.by_node.len());
    if let Some(Move { lp, to }) = moves.iter().find(|one| one.lp.index() >= before.len() || one.to >= nodes) {
        let (lp, lps) = (lp.0, before.len());
        return Err(format!(
            "moved LP {lp} to node {to}, but there are {lps} LPs and {nodes} nodes; count both from 0"
        ));
    }
    let mut homes = before.clone();
    moves.iter().for_each(|one| homes[one.lp.index()] = one.to);
    let mut seen = HashSet::new();
    let is_effective = |one: &&Move| {
        let lp = one.lp.index();
        one.to == homes[lp] && one.to != before[lp] && seen.insert(lp)
    };
    let effective = moves.iter().filter(is_effective).copied().collect();
    Ok((homes, effective))
}

fn fail(shared: &Shared, message: String) -> Over {
    shared.control.halt(Ending::Broken { code: "policy", message });
    Over
}
