//! The coordinator: asleep between samples, it gathers the nodes' counters, asks the policy, and orders moves.
//! It runs on the thread that started the simulation.

mod alarm;
mod journal;
mod load;
mod sampler;
mod series;

pub(super) use load::{Differ, Stretch, time_between};

use super::{
    control::{Order, Request},
    flow,
    layout::{Components, Layout},
    node::{Counters, Reading},
    notes::Note,
    shared::Common,
};
use crate::{
    balance::{Every, Move, Policy, Site},
    engine::{Prepared, Progress, ending::Ending},
    lp::{FaultKind, Time},
    machine::Flow,
    result::{RunResult, Threshold},
};
use alarm::Alarm;
use journal::Journal;
use sampler::Sampler;
use series::Series;
use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
    time::{Duration, Instant},
};

/// The longest that an interrupt goes unnoticed.
const HEARTBEAT: Duration = Duration::from_millis(50);

/// The run has stopped.
struct Over;

struct Balancer {
    policy: Box<dyn Policy>,
    sampler: Sampler,
}

pub(super) struct Coordinator<'a> {
    common: &'a Common<'a>,
    prepared: &'a Prepared,
    components: &'a Components,
    start: Instant,
    pub layout: Arc<Layout>,
    /// In `reserve` flow, the most that each node has had to set aside.
    pub reserved: Vec<u64>,
    balancer: Option<Balancer>,
    series: Series,
    journal: Journal,
    /// Numbers the requests and holds.
    calls: u64,
    time: Time,
    reported: Instant,
}

impl<'a> Coordinator<'a> {
    pub fn new(
        common: &'a Common<'a>,
        prepared: &'a Prepared,
        components: &'a Components,
        layout: Arc<Layout>,
    ) -> Coordinator<'a> {
        let balancer = prepared
            .settings
            .policy
            .as_ref()
            .map(|make| Balancer { policy: make(), sampler: Sampler::new(common, Arc::clone(&prepared.graph)) });
        let reserved = if common.machine.flow == Flow::Reserve { flow::reservations(&layout) } else { Vec::new() };
        let (series, journal, now) = (Series::new(common.nodes()), Journal::new(), Instant::now());
        Coordinator {
            common,
            prepared,
            components,
            start: now,
            layout,
            reserved,
            balancer,
            series,
            journal,
            calls: 0,
            time: Time::ZERO,
            reported: now,
        }
    }

    pub fn traffic_budget(&self) -> usize {
        self.balancer.as_ref().map_or(0, |balancer| balancer.policy.traffic_budget())
    }

    /// Returns once the run has stopped.
    pub fn run(&mut self, start: Instant) {
        self.start = start;
        let mut balancer = self.balancer.take();
        let Err(Over) = self.supervise(balancer.as_mut());
        self.balancer = balancer;
    }

    fn supervise(&mut self, mut balancer: Option<&mut Balancer>) -> Result<std::convert::Infallible, Over> {
        let (common, fixed) = (self.common, self.prepared.settings.sample);
        let for_policy =
            |balancer: &Balancer| Alarm::set(fixed.unwrap_or_else(|| balancer.policy.next_sample()), common);
        let mut policy_alarm = balancer.as_deref().map(for_policy);
        loop {
            // Unless told otherwise, the series starts fine and gets coarser as the run goes on.
            let step = (self.start.elapsed() / 32).clamp(Duration::from_millis(5), Duration::from_millis(100));
            let series_alarm = Alarm::set(fixed.unwrap_or(Every::Wall(step)), common);
            while let Some(check) = series_alarm.next_check(common) {
                match policy_alarm.as_ref().map_or(Some(check), |alarm| alarm.next_check(common)) {
                    Some(other) => self.doze(check.min(other))?,
                    None => break,
                }
            }
            match (&mut balancer, &mut policy_alarm) {
                (Some(balancer), Some(alarm)) if alarm.next_check(common).is_none() => {
                    self.balance(balancer)?;
                    *alarm = for_policy(balancer);
                }
                _ => _ = self.read(None)?,
            }
        }
    }

    /// Waits for a note until `deadline`, and meanwhile heeds interrupts and reports progress.
    fn listen(&mut self, deadline: Option<Instant>) -> Result<Option<Note>, Over> {
        let (settings, common) = (&self.prepared.settings, self.common);
        loop {
            let now = Instant::now();
            if settings.is_interrupted() {
                common.control.stop(Ending::Interrupted);
            }
            if let Some(observer) = settings.observer.as_ref().filter(|_| now >= self.reported + HEARTBEAT) {
                let (events, generated) = (common.total(|node| &node.events), common.total(|node| &node.generated));
                observer(Progress { time: self.time, events, generated });
                self.reported = now;
            }
            match common.notes.hear(deadline.map_or(now + HEARTBEAT, |deadline| deadline.min(now + HEARTBEAT))) {
                Some(Note::Gone) => return Err(Over),
                Some(note) => return Ok(Some(note)),
                None if deadline.is_some_and(|deadline| Instant::now() >= deadline) => return Ok(None),
                None => {}
            }
        }
    }

    /// Nodes send notes only when asked, so none comes now.
    fn doze(&mut self, until: Instant) -> Result<(), Over> {
        self.listen(Some(until)).map(drop)
    }

    /// One note from each node.
    fn gather(&mut self) -> Result<Vec<Note>, Over> {
        (0..self.common.nodes()).filter_map(|_| self.listen(None).transpose()).collect()
    }

    fn read(&mut self, detail: Option<usize>) -> Result<(Duration, Vec<Reading>), Over> {
        self.calls += 1;
        self.common.control.request(Request { number: self.calls, detail });
        let reading = |note| if let Note::Reading(reading) = note { Some(*reading) } else { None };
        let mut readings: Vec<Reading> = self.gather()?.into_iter().filter_map(reading).collect();
        readings.sort_unstable_by_key(|reading| reading.node);
        let at = self.start.elapsed();
        self.series.add(at, &readings);
        self.time =
            readings.iter().map(|reading| reading.time).filter(|&time| time < Time::NEVER).min().unwrap_or(self.time);
        Ok((at, readings))
    }

    fn balance(&mut self, Balancer { policy, sampler }: &mut Balancer) -> Result<(), Over> {
        let (settings, control) = (&self.prepared.settings, &self.common.control);
        if settings.site == Site::Nodes {
            self.calls += 1;
            control.command(Order::Hold(self.calls));
            self.gather()?;
        }
        let budget = policy.traffic_budget();
        let (at, readings) = self.read(Some(budget))?;
        let sample = sampler.sample(at, readings, self.journal.latest_pause);
        self.journal.observe(|| sample.nodes.iter().map(|node| node.pi).collect());
        let plan = catch_unwind(AssertUnwindSafe(|| policy.decide(sample))).map_err(|panic| {
            self.fail(format!("the policy `{}` panicked: {}", policy.name(), FaultKind::panic_text(&*panic)))
        })?;
        if !settings.decision_cost.is_zero() {
            self.doze(Instant::now() + settings.decision_cost.min(Duration::from_secs(3600)))?;
        }
        let mut moved = false;
        if let Some(plan) = plan {
            let (homes, mut moves) = self.apply(&plan.moves, policy.name())?;
            let mut decision = Journal::decision(plan, sample);
            let (before, mut pause) = (Arc::clone(&self.layout), Duration::ZERO);
            if !moves.is_empty() {
                match self.migrate(homes)? {
                    Some(longest) => (pause, moved) = (longest, true),
                    None => {
                        moves.clear();
                        decision.reason += "; not carried out, because the reservation would outgrow the buffer";
                    }
                }
            }
            self.journal.record(decision, &moves, pause, &self.prepared.graph, &before.homes);
        }
        if !moved && settings.site == Site::Nodes {
            control.command(Order::Run);
        }
        if moved || policy.traffic_budget() != budget {
            // What happened until now belongs to the old mapping or budget, so the next sample starts here.
            let (at, readings) = self.read(Some(policy.traffic_budget()))?;
            sampler.sample(at, readings, Duration::ZERO);
        }
        Ok(())
    }

    /// The mapping after `moves`, and those of them that change it.
    fn apply(&self, moves: &[Move], policy: &str) -> Result<(Vec<usize>, Vec<Move>), Over> {
        let (before, nodes) = (&self.layout.homes, self.common.nodes());
        if let Some(Move { lp, to }) = moves.iter().find(|one| one.lp.index() >= before.len() || one.to >= nodes) {
            let (lp, lps) = (lp.0, before.len());
            return Err(self.fail(format!(
                "the policy `{policy}` moved LP {lp} to node {to}, but there are {lps} LPs and {nodes} nodes; \
                 count both from 0"
            )));
        }
        let mut homes = before.clone();
        moves.iter().for_each(|one| homes[one.lp.index()] = one.to);
        let mut seen = std::collections::HashSet::new();
        let effective = moves
            .iter()
            .filter(|one| one.to == homes[one.lp.index()] && one.to != before[one.lp.index()] && seen.insert(one.lp));
        let effective = effective.copied().collect();
        Ok((homes, effective))
    }

    /// Gives the longest pause of a node, or `None` if the flow cannot serve the new mapping.
    fn migrate(&mut self, homes: Vec<usize>) -> Result<Option<Duration>, Over> {
        let (graph, machine) = (&*self.prepared.graph, self.common.machine);
        let layout = Arc::new(Layout::new(graph, self.components, homes, self.common.nodes()));
        if flow::check(machine, graph, &layout).is_err() {
            return Ok(None);
        }
        self.common.control.command(Order::Move(Arc::clone(&layout)));
        // A node that has handed over says so before it goes, so the first note tells whether the move took place.
        let first = self.listen(None)?;
        self.reserved.iter_mut().zip(flow::reservations(&layout)).for_each(|(most, now)| *most = now.max(*most));
        self.layout = layout;
        let others = (1..self.common.nodes()).filter_map(|_| self.listen(None).transpose());
        let notes: Vec<Note> = first.map(Ok).into_iter().chain(others).collect::<Result<_, _>>()?;
        Ok(notes.into_iter().map(|note| if let Note::Resumed(pause) = note { pause } else { Duration::ZERO }).max())
    }

    fn fail(&self, message: String) -> Over {
        self.common.control.stop(Ending::Broken("policy", message));
        Over
    }

    /// Adds the series and the balancing to `result`, given the nodes' last readings.
    pub fn file(mut self, result: &mut RunResult, wall: Duration, readings: &[Reading]) {
        self.series.add(wall.max(self.series.end()), readings);
        result.series = self.series.points(self.prepared.graph.scale, result.time_reached);
        if let Some(Balancer { policy, sampler }) = &mut self.balancer {
            let counters: Vec<Counters> = readings.iter().map(|reading| reading.counters.clone()).collect();
            self.journal.observe(|| sampler.final_pi(counters));
            result.thresholds = policy.thresholds().into_iter().map(|(name, pi)| Threshold { name, pi }).collect();
        }
        self.journal.file(result);
    }
}
