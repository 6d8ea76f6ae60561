//! The repeated runs of one engine on one node count.

use crate::{
    engine::{Engine, Error, Simulation},
    machine::{Machine, Mapping},
    report::format::counted,
    result::{BenchScenario, Bottleneck, Evidence, Limit, Outcome, RunResult, StudyOutcome, TimeSplit},
    study::nulls_per_message,
};

/// No noise makes one run this many times as slow as another.
const FAR_SLOWER: f64 = 3.0;
/// Shorter runs than this cost too little to be worth leaving out.
const LONG_SECONDS: f64 = 1.0;

/// Why a measurement ended early.
pub(super) struct Stop {
    pub outcome: StudyOutcome,
    pub why: String,
}

impl Stop {
    pub fn interrupted() -> Stop {
        Stop { outcome: StudyOutcome::Interrupted, why: "interrupted".to_owned() }
    }
}

/// What is kept of a timed run.
pub(super) struct Timed {
    pub seconds: f64,
    pub setup_seconds: f64,
    pub total_seconds: f64,
    pub cpu_seconds: f64,
    pub time: Vec<TimeSplit>,
    pub nulls_per_message: Option<f64>,
    pub bottleneck: Option<Bottleneck>,
    /// Whether the run could tell its own limit.
    pub is_telling: bool,
    /// The nodes that lost their cores to other programs, each with its core and the share that it lost.
    pub disturbed: Vec<(usize, Option<usize>, f64)>,
    evidence: Evidence,
}

impl Timed {
    fn of(run: &RunResult) -> Timed {
        Timed {
            seconds: run.wall_seconds,
            setup_seconds: run.setup_seconds,
            total_seconds: run.total_seconds,
            is_telling: run.limit.is_some(),
            disturbed: run.disturbed_nodes().map(|(node, share)| (node, run.nodes[node].core, share)).collect(),
            evidence: Evidence::of(run),
            cpu_seconds: run.cpu_seconds,
            time: run.nodes.iter().map(|node| node.time).collect(),
            nulls_per_message: nulls_per_message(run),
            bottleneck: run.bottleneck.clone(),
        }
    }

    /// The time that drawing up the result took.
    pub fn finishing_seconds(&self) -> f64 {
        (self.total_seconds - self.seconds - self.setup_seconds).max(0.0)
    }

    /// Its limit and the advice, given the seconds outside the simulating and those of the same work on one thread.
    pub fn judge(&self, scenario: &BenchScenario, setup: f64, one_thread: f64) -> (Limit, Option<String>) {
        let mut evidence = self.evidence.clone();
        (evidence.setup, evidence.one_thread) = (setup, Some(one_thread));
        evidence.critical_path_bound = scenario.critical_path_bound;
        evidence.hottest = scenario.hot_lps.first().cloned().or(evidence.hottest);
        evidence.judge()
    }
}

pub(super) struct Series {
    pub simulation: Simulation,
    /// Whether the scenario's own list of LPs did not fit this node count.
    pub remapped: bool,
    /// The first complete run, timed or not.
    pub first: Option<RunResult>,
    pub timed: Vec<Timed>,
}

impl Series {
    /// The reference, the parallel engine on one node, and then each other count of `nodes`.
    pub fn plan(simulation: &Simulation, nodes: &[usize]) -> Vec<Series> {
        let many = nodes.iter().filter(|&&count| count != 1).map(|&count| (Engine::Parallel, count));
        let kinds = [(Engine::Sequential, 1), (Engine::Parallel, 1)].into_iter().chain(many);
        kinds.map(|(engine, count)| Series::new(simulation, engine, count)).collect()
    }

    pub fn new(asked: &Simulation, engine: Engine, nodes: usize) -> Series {
        let mut simulation = asked.clone().engine(engine).nodes(nodes);
        let remapped = matches!(&asked.machine.mapping, Mapping::Explicit(lists)
            if lists.len() > nodes || (lists.len() < nodes && asked.machine.nodes != Some(nodes)));
        if remapped {
            simulation.machine.mapping = Mapping::Auto;
        }
        if nodes == 1 {
            make_plain(&mut simulation);
        }
        Series { simulation, remapped, first: None, timed: Vec::new() }
    }

    pub fn nodes(&self) -> usize {
        self.simulation.machine.node_count()
    }

    pub fn label(&self) -> String {
        match (self.simulation.engine, self.nodes()) {
            (_, nodes) if self.simulation.machine.measured.is_some() => counted(nodes as u64, "virtual core"),
            (Engine::Sequential, _) => "the reference engine".to_owned(),
            (Engine::Parallel, nodes) => counted(nodes as u64, "node"),
        }
    }

    pub fn seconds(&self) -> Vec<f64> {
        self.timed.iter().map(|run| run.seconds).collect()
    }

    pub fn total_seconds(&self) -> Vec<f64> {
        self.timed.iter().map(|run| run.total_seconds).collect()
    }

    /// The run of median time.
    pub fn median(&self) -> Option<&Timed> {
        let mut sorted: Vec<&Timed> = self.timed.iter().collect();
        sorted.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        sorted.get(sorted.len().saturating_sub(1) / 2).copied()
    }

    /// Keeps `run`, unless it did not finish or did not give the reference's `digest`.
    pub fn record(&mut self, run: RunResult, digest: &str, timed: bool) -> Option<Stop> {
        let stop = |outcome, why: String| Some(Stop { outcome, why: format!("on {}, {why}", self.label()) });
        match run.outcome {
            Outcome::Interrupted => return Some(Stop::interrupted()),
            Outcome::Hung => return stop(StudyOutcome::Hung, Error::Unfinished(Box::new(run)).to_string()),
            Outcome::Failed => return stop(StudyOutcome::Failed, Error::Unfinished(Box::new(run)).to_string()),
            Outcome::Drained | Outcome::EndTime | Outcome::Stopped | Outcome::Paused => {}
        }
        if run.digest != digest {
            let cause = "look for shared state, a clock or a hash map's order in the model";
            let why = format!("the digest was {}, but the reference's is {digest}; {cause}", run.digest);
            return stop(StudyOutcome::Failed, why);
        }
        self.timed.extend(timed.then(|| Timed::of(&run)));
        self.first.get_or_insert(run);
        None
    }

    /// If its first run was long, and far slower than that of `other`, lets that run stand for all. Tells whether it does.
    pub fn concede_to(&mut self, other: &Series) -> bool {
        let Some((own, others)) = self.first.as_ref().zip(other.first.as_ref()) else { return false };
        let is_hopeless = own.wall_seconds > (FAR_SLOWER * others.wall_seconds).max(LONG_SECONDS);
        if is_hopeless && self.timed.is_empty() {
            self.timed.push(Timed::of(own));
        }
        is_hopeless
    }
}

/// Takes away all that would slow a one-thread baseline down, and so flatter the speedup. How work is done stays.
fn make_plain(simulation: &mut Simulation) {
    simulation.ranks = 1;
    simulation.policy = None;
    simulation.sample = None;
    let (machine, plain) = (&mut simulation.machine, Machine::new());
    machine.flow = plain.flow;
    machine.buffer = machine.buffer.max(plain.buffer);
    machine.speeds = plain.speeds;
    machine.background = plain.background;
    machine.hop_latency = plain.hop_latency;
    machine.full_buffer_cost = plain.full_buffer_cost;
}
