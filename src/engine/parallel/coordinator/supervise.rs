//! When the coordinator takes readings, and what it does with a policy's plan.

use super::{
    alarm::Alarm,
    journal::Journal,
    line::{Line, Memory, Over, Peers},
    mover::Mover,
    sampler::Sampler,
};
use crate::{
    balance::{Every, Move, Policy, Site},
    engine::{
        ending::Ending,
        log::EventLog,
        parallel::{
            control::{Detail, Order},
            layout::{Components, Layout},
            measure::Reading,
            shared::Shared,
        },
    },
    lp::FaultKind,
    result::{RunResult, Threshold},
};
use std::{
    collections::HashSet,
    convert::Infallible,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
    time::{Duration, Instant},
};

struct Balancer {
    policy: Box<dyn Policy>,
    sampler: Sampler,
    alarm: Alarm,
    journal: Journal,
}

pub struct Coordinator {
    shared: Arc<Shared>,
    memory: Memory,
    /// For the next point of the series.
    alarm: Alarm,
    pub mover: Mover,
    balancer: Option<Balancer>,
}

impl Coordinator {
    pub fn new(shared: &Arc<Shared>, components: Components, layout: &Arc<Layout>) -> Coordinator {
        let balancer = shared.prepared.policy().map(|policy| {
            let alarm = policy_alarm(&*policy, Duration::ZERO, shared);
            Balancer { policy, sampler: Sampler::new(shared), alarm, journal: Journal::new() }
        });
        Coordinator {
            shared: Arc::clone(shared),
            memory: Memory::new(shared.nodes()),
            alarm: series_alarm(Duration::ZERO, shared),
            mover: Mover::new(components, Arc::clone(layout), shared.flows.remote.reservations(layout)),
            balancer,
        }
    }

    pub fn layout(&self) -> &Arc<Layout> {
        &self.mover.layout
    }

    /// How much traffic the nodes should record at first, if there is a policy.
    pub fn traffic_budget(&self) -> Option<usize> {
        self.balancer.as_ref().and_then(|balancer| traffic_budget(&*balancer.policy))
    }

    /// Returns once the nodes have halted.
    pub fn run(&mut self, origin: Instant, log: &mut EventLog, peers: &mut dyn Peers) {
        let Err(Over) = self.supervise(origin, log, peers);
    }

    fn supervise(&mut self, origin: Instant, log: &mut EventLog, peers: &mut dyn Peers) -> Result<Infallible, Over> {
        let shared = &*self.shared;
        if let Some(Balancer { policy, .. }) = &self.balancer {
            policy.check().map_err(|cause| fail(shared, format!("in the policy `{}`, {cause}", policy.name())))?;
        }
        let mut line = Line::new(shared, &mut self.memory, log, peers, origin);
        loop {
            let now = line.now();
            let for_policy =
                self.balancer.as_ref().map_or(Some(Duration::MAX), |one| one.alarm.next_check(now, shared));
            match (for_policy, self.alarm.next_check(now, shared), &mut self.balancer) {
                (Some(one), Some(other), _) => {
                    line.sleep(one.min(other))?;
                    continue;
                }
                (None, _, Some(balancer)) => {
                    balancer.balance(&mut line, &mut self.mover)?;
                    balancer.alarm = policy_alarm(&*balancer.policy, line.now(), shared);
                }
                _ => _ = line.read(Detail::Totals)?,
            }
            self.alarm = series_alarm(line.now(), shared);
        }
    }

    /// Adds the series and the balancing to `result`, given the nodes' last readings.
    pub fn finish(mut self, result: &mut RunResult, readings: &[Reading]) {
        let series = &mut self.memory.series;
        series.add(Duration::from_secs_f64(result.wall_seconds).max(series.end()), readings);
        result.series = series.points(self.shared.prepared.graph.scale, result.time_reached);
        result.nodes.iter_mut().zip(self.mover.reserved).for_each(|(node, slots)| node.reserved = Some(slots));
        let Some(Balancer { policy, sampler, mut journal, .. }) = self.balancer else { return };
        journal.observe(&sampler.finish(readings));
        result.thresholds = policy.thresholds().into_iter().map(|(name, pi)| Threshold { name, pi }).collect();
        journal.file(result);
    }
}

/// The traffic budget of a policy that looks at LPs.
fn traffic_budget(policy: &dyn Policy) -> Option<usize> {
    policy.looks_at_lps().then(|| policy.traffic_budget())
}

fn policy_alarm(policy: &dyn Policy, now: Duration, shared: &Shared) -> Alarm {
    Alarm::set(shared.prepared.settings.sample.unwrap_or_else(|| policy.next_sample()), now, shared)
}

/// Unless it is told otherwise, the series starts fine and gets coarser as the run goes on.
fn series_alarm(now: Duration, shared: &Shared) -> Alarm {
    let step = (now / 32).clamp(Duration::from_millis(5), Duration::from_millis(100));
    Alarm::set(shared.prepared.settings.sample.unwrap_or(Every::Wall(step)), now, shared)
}

impl Balancer {
    /// Takes a sample, asks the policy, and carries out its plan.
    fn balance(&mut self, line: &mut Line<'_>, mover: &mut Mover) -> Result<(), Over> {
        let (shared, Balancer { policy, sampler, journal, .. }) = (line.shared, self);
        let (settings, control) = (&shared.prepared.settings, &shared.control);
        if settings.site == Site::Nodes {
            line.memory.calls += 1;
            control.command(Order::Hold(line.memory.calls));
            line.gather(|| false)?;
        }
        let of_lps = |traffic_budget| Detail::Lps { traffic_budget };
        let budget = traffic_budget(&**policy);
        let (at, readings) = line.read(budget.map_or(Detail::Totals, of_lps))?;
        let (sample, stretches) = sampler.sample(at, readings, journal.latest_pause);
        journal.observe(&stretches);
        let plan = catch_unwind(AssertUnwindSafe(|| policy.decide(sample))).map_err(|panic| {
            fail(shared, format!("the policy `{}` panicked: {}", policy.name(), FaultKind::panic_text(&*panic)))
        })?;
        if !settings.decision_cost.is_zero() {
            line.sleep(line.now() + settings.decision_cost.min(Duration::from_secs(3600)))?;
        }
        let mut has_moved = false;
        if let Some(plan) = plan {
            let before = Arc::clone(&mover.layout);
            let (homes, mut moves) = apply(&plan.moves, &before)
                .map_err(|cause| fail(shared, format!("the policy `{}` {cause}", policy.name())))?;
            let drains_first = plan.drains_first;
            let mut decision = Journal::decision(plan, sample);
            let pause =
                if moves.is_empty() { Some(Duration::ZERO) } else { mover.migrate(homes, drains_first, line)? };
            if pause.is_none() {
                moves.clear();
                decision.reason += "; not carried out, because the reservation would outgrow the buffer";
            }
            has_moved = !moves.is_empty();
            journal.record(decision, &moves, pause.unwrap_or_default(), &shared.prepared.graph, &before.homes);
        }
        if !has_moved && settings.site == Site::Nodes {
            control.command(Order::Run);
        }
        let next_budget = traffic_budget(&**policy);
        if has_moved || next_budget != budget {
            // What happened until now belongs to the old mapping or budget, so the next sample starts here.
            let (at, readings) = line.read(next_budget.map_or(Detail::StopProbing, of_lps))?;
            sampler.sample(at, readings, Duration::ZERO);
        }
        Ok(())
    }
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
