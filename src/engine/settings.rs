//! The settings of a run.

use crate::{
    balance::{Every, Policy, Site},
    lp::{EventFilter, Graph, LoggedEvent, Time},
    machine::Machine,
};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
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

type PolicyMaker = Arc<dyn Fn() -> Box<dyn Policy> + Send + Sync>;
type Observer = Arc<dyn Fn(Progress) + Send + Sync>;
type Sink = Arc<Mutex<dyn FnMut(&LoggedEvent, &Graph) + Send>>;

#[derive(Clone)]
pub(crate) struct LogRequest {
    pub filter: EventFilter,
    pub sink: Sink,
}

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
    pub(crate) log: Option<LogRequest>,
    /// How many ranks of an MPI job share the machine's nodes equally.
    pub(crate) ranks: usize,
    /// Recordings, each as `LP.NAME`, that the result is to list however many LPs use that name.
    pub(crate) wanted_records: Vec<String>,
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
            log: None,
            wanted_records: Vec::new(),
            ranks: 1,
        }
    }

    /// The seed from which every LP's random stream is derived.
    pub fn seed(self, seed: u64) -> Simulation {
        Simulation { seed, ..self }
    }

    /// Only events before this time run. Without it, the run ends when an LP stops it or no event is left.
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

    /// Calls `sink` with each event that passes `filter`, and with the model's graph, which has the LPs' names.
    ///
    /// Events come in the one published order, whatever the machine. They are handed over on the calling thread as the
    /// hindmost node passes them, so memory stays flat.
    pub fn log_events(
        self,
        filter: EventFilter,
        sink: impl FnMut(&LoggedEvent, &Graph) + Send + 'static,
    ) -> Simulation {
        Simulation { log: Some(LogRequest { filter, sink: Arc::new(Mutex::new(sink)) }), ..self }
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}
