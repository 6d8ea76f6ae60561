//! The settings of a run, and the way into both engines.

use super::{critical_path, parallel, sequential};
use crate::{
    balance::{Every, Policy, Site},
    input::{Problem, Wall},
    lp::{Graph, Model, Process, Resident, Rules, Time},
    machine::Machine,
    result::{BenchResult, RunResult},
};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

/// Which engine runs a model. Both give the same answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Engine {
    /// One thread for each node of the machine.
    #[default]
    Parallel,
    /// The plain reference: one heap on the calling thread. Of the machine it heeds only how work is done.
    Sequential,
}

/// Where a model that runs away is stopped. These are the `[limits]` table of a scenario.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Limits {
    pub pending_events: usize,
    pub zero_delay_chain: u32,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { pending_events: 25_000_000, zero_delay_chain: 1_000_000 }
    }
}

/// How far a run has got.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The simulated time of the hindmost node.
    pub time: Time,
    /// Events executed.
    pub events: u64,
    /// New messages that sources made.
    pub generated: u64,
}

/// A run's result, with the LPs as they ended.
#[derive(Debug)]
#[non_exhaustive]
pub struct Run<P> {
    /// What was measured.
    pub result: RunResult,
    /// The LPs, by id.
    pub lps: Vec<P>,
}

/// Why [`Simulation::run`] or [`Bench::measure`](crate::Bench::measure) has no complete answer.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model or a setting was refused, and nothing ran.
    #[error(transparent)]
    Refused(#[from] Problem),
    /// The run failed, hung or was interrupted.
    #[error("{}", why_unfinished(.0))]
    Unfinished(Box<RunResult>),
    /// A run of a speedup measurement did so, or gave another digest. The rows hold the runs made until then.
    #[error("{}", .0.error.as_deref().unwrap_or_default())]
    Unmeasured(Box<BenchResult>),
}

/// Shows the message, because this is what `?` in `main` and `unwrap` print.
impl std::fmt::Debug for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}

fn why_unfinished(result: &RunResult) -> String {
    match (&result.error, &result.hang) {
        (Some(failure), _) => failure.message.clone(),
        (_, Some(hang)) => {
            let steps: Vec<&str> = hang.cycle.iter().map(|wait| wait.story.as_str()).collect();
            format!("the machine hung. {}", steps.join(" "))
        }
        _ => format!("interrupted at time {}", result.time_reached),
    }
}

type PolicyMaker = Arc<dyn Fn() -> Box<dyn Policy> + Send + Sync>;
type Observer = Arc<dyn Fn(Progress) + Send + Sync>;

/// The settings of a run. One value can run many models.
#[derive(Clone)]
#[must_use]
pub struct Simulation {
    pub(crate) seed: u64,
    pub(crate) end: Option<Time>,
    pub(crate) engine: Engine,
    pub(crate) machine: Machine,
    pub(crate) limits: Limits,
    pub(crate) policy: Option<PolicyMaker>,
    pub(crate) sample: Option<Every>,
    pub(crate) site: Site,
    pub(crate) decision_cost: Duration,
    pub(crate) trace: bool,
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
    pub(crate) observer: Option<Observer>,
}

impl Default for Simulation {
    fn default() -> Simulation {
        Simulation::new()
    }
}

impl Simulation {
    /// Seed 1, no end time and no balancing, on the parallel engine and [`Machine::new`].
    pub fn new() -> Simulation {
        Simulation {
            seed: 1,
            end: None,
            engine: Engine::Parallel,
            machine: Machine::new(),
            limits: Limits::default(),
            policy: None,
            sample: None,
            site: Site::Host,
            decision_cost: Duration::ZERO,
            trace: false,
            interrupt: None,
            observer: None,
        }
    }

    /// The seed from which every LP's random stream is derived.
    pub fn seed(self, seed: u64) -> Simulation {
        Simulation { seed, ..self }
    }

    /// Only events before this time run. Without it, the run ends when no event is left.
    pub fn end(self, end: Time) -> Simulation {
        Simulation { end: Some(end), ..self }
    }

    /// The engine.
    pub fn engine(self, engine: Engine) -> Simulation {
        Simulation { engine, ..self }
    }

    /// The machine. It replaces any earlier call of [`nodes`](Simulation::nodes).
    pub fn machine(self, machine: Machine) -> Simulation {
        Simulation { machine, ..self }
    }

    /// Short for setting the [machine's nodes](Machine::nodes).
    pub fn nodes(self, nodes: usize) -> Simulation {
        Simulation { machine: self.machine.nodes(nodes), ..self }
    }

    /// The most events that may be pending at once, before the run fails. The default is 25 million.
    pub fn max_pending_events(mut self, limit: usize) -> Simulation {
        self.limits.pending_events = limit;
        self
    }

    /// The longest chain of zero-delay events, before the run fails. The default is a million.
    pub fn max_zero_delay_chain(mut self, limit: u32) -> Simulation {
        self.limits.zero_delay_chain = limit;
        self
    }

    /// Balances the load with `policy`. Each run starts from a fresh clone of it.
    pub fn policy(self, policy: impl Policy + Clone) -> Simulation {
        Simulation { policy: Some(Arc::new(move || Box::new(policy.clone()))), ..self }
    }

    /// The length of every sample, in place of the policy's own choice. It sets the series' steps too.
    pub fn sample(self, every: Every) -> Simulation {
        Simulation { sample: Some(every), ..self }
    }

    /// Where the policy decides.
    pub fn decide_on(self, site: Site) -> Simulation {
        Simulation { site, ..self }
    }

    /// How much longer than it really does each decision is to take, to play a slow machine.
    pub fn decision_cost(self, decision_cost: Duration) -> Simulation {
        Simulation { decision_cost, ..self }
    }

    /// Whether to record what each node does when, for [`report::trace`](crate::report::trace).
    pub fn trace(self, trace: bool) -> Simulation {
        Simulation { trace, ..self }
    }

    /// Stops the run as interrupted soon after `flag` is set.
    pub fn interrupt_on(self, flag: Arc<AtomicBool>) -> Simulation {
        Simulation { interrupt: Some(flag), ..self }
    }

    /// Calls `observer` on the calling thread as the run goes on, up to 20 times a second.
    pub fn on_progress(self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Simulation {
        Simulation { observer: Some(Arc::new(observer)), ..self }
    }

    /// Runs `model` to its end.
    ///
    /// # Errors
    /// If the model or a setting is refused, or if the run fails, hangs or is interrupted.
    pub fn run<P: Process>(&self, model: Model<P>) -> Result<Run<P>, Error> {
        let run = self.attempt(model)?;
        if run.result.outcome.is_complete() { Ok(run) } else { Err(Error::Unfinished(Box::new(run.result))) }
    }

    /// As [`run`](Simulation::run), but gives the result and the LPs however the run ends.
    ///
    /// # Errors
    /// If the model or a setting is refused.
    pub fn attempt<P: Process>(&self, model: Model<P>) -> Result<Run<P>, Problem> {
        let (residents, prepared) = self.prepare(model)?;
        match &prepared.setup {
            Some(setup) => parallel::run(residents, &prepared, setup),
            None => Ok(sequential::run(residents, &prepared, &mut ())),
        }
    }

    /// The most speedup that any number of nodes could give: all work, over the longest chain of events that must run
    /// one after another. It comes from an untimed sequential pass, and is `None` if that does not reach its end.
    pub(crate) fn critical_path_bound<P: Process>(&self, model: Model<P>) -> Result<Option<f64>, Problem> {
        let untimed = self.clone().engine(Engine::Sequential).machine(Machine::new().work(crate::Work::Skip));
        let (residents, prepared) = untimed.prepare(model)?;
        Ok(critical_path::bound(residents, &prepared))
    }

    /// Checks the model and the settings, and maps the LPs.
    pub(crate) fn prepare<P: Process>(&self, model: Model<P>) -> Result<(Vec<Resident<P>>, Prepared), Problem> {
        let began = Instant::now();
        self.machine.check()?;
        let (lps, graph) = model.into_parts()?;
        let (mut homes, mut setup, mut warnings) = (vec![0; graph.lp_count()], None, Vec::new());
        if self.engine == Engine::Parallel {
            homes = self.machine.mapping.assign(&graph, self.machine.node_count(), self.seed)?;
            let setup = setup.insert(parallel::Setup::new(&self.machine, &graph, &homes)?);
            warnings.extend(setup.lock_step(&graph).into_iter().chain(self.machine.missing_node()));
        }
        let residents = lps.into_iter().zip(graph.ids()).map(|(lp, id)| Resident::new(lp, id, self.seed, &graph));
        Ok((
            residents.collect(),
            Prepared { settings: self.clone(), graph: Arc::new(graph), homes, began, warnings, setup },
        ))
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}

/// A run that has passed its checks.
pub(crate) struct Prepared {
    pub settings: Simulation,
    pub graph: Arc<Graph>,
    /// The node on which each LP starts.
    pub homes: Vec<usize>,
    pub began: Instant,
    /// What is known beforehand to slow the run down.
    pub warnings: Vec<String>,
    /// For the parallel engine.
    setup: Option<parallel::Setup>,
}

impl Prepared {
    pub(super) fn rules(&self) -> Rules<'_> {
        let Limits { pending_events, zero_delay_chain } = self.settings.limits;
        Rules::new(
            &self.graph,
            self.settings.seed,
            self.settings.end,
            zero_delay_chain.min(u32::MAX - 1),
            pending_events,
        )
    }

    /// The settings in force, under a scenario's keys.
    pub(super) fn describe(&self) -> Value {
        let settings = &self.settings;
        let policy = settings.policy.as_ref().map_or("off".to_owned(), |make| make().name().to_owned());
        json!({
            "seed": settings.seed,
            "end": settings.end.map(|end| self.graph.scale.units(end)),
            "engine": settings.engine,
            "machine": settings.machine.clone().nodes(settings.machine.node_count()),
            "balance": { "policy": policy, "decide_on": settings.site, "decision_cost": Wall(settings.decision_cost) },
            "limits": settings.limits,
        })
    }
}
