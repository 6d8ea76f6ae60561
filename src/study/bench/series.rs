//! The repeated runs of one engine on one node count.

use crate::{
    engine::{Engine, Error, Simulation},
    machine::{Machine, Mapping},
    result::{Bottleneck, Outcome, RunResult, StudyOutcome, TimeSplit},
    study::nulls_per_message,
};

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
    pub cpu_seconds: f64,
    pub time: Vec<TimeSplit>,
    pub nulls_per_message: Option<f64>,
    pub bottleneck: Option<Bottleneck>,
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

    fn new(asked: &Simulation, engine: Engine, nodes: usize) -> Series {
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
            (Engine::Sequential, _) => "the reference engine".to_owned(),
            (Engine::Parallel, 1) => "1 node".to_owned(),
            (Engine::Parallel, nodes) => format!("{nodes} nodes"),
        }
    }

    pub fn seconds(&self) -> Vec<f64> {
        self.timed.iter().map(|run| run.seconds).collect()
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
        if timed {
            self.timed.push(Timed {
                seconds: run.wall_seconds,
                cpu_seconds: run.cpu_seconds,
                time: run.nodes.iter().map(|node| node.time).collect(),
                nulls_per_message: nulls_per_message(&run),
                bottleneck: run.bottleneck.clone(),
            });
        }
        self.first.get_or_insert(run);
        None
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
