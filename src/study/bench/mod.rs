//! Measuring wall-clock speedup against the fastest one-thread run of the same work.

#[cfg(feature = "cli")]
pub(crate) mod comparison;
mod prediction;
mod series;
mod summary;
#[cfg(test)]
mod tests;
mod warnings;

use super::{MAX_RUNS, host, statistics};
#[cfg(feature = "cli")]
use crate::scenario::Scenario;
use crate::{
    engine::{CriticalPath, Engine, Error, Simulation},
    host::cores,
    input::Problem,
    lp::{Model, Process},
    result::{BenchResult, FORMAT, RunResult},
};
use series::{Series, Stop};
use std::time::Instant;

/// A model that can be built and run again and again.
pub(crate) trait Subject {
    fn run(&mut self, simulation: &Simulation) -> Result<RunResult, Problem>;

    fn critical_path(&mut self, simulation: &Simulation) -> Result<CriticalPath, Problem>;
}

impl<P: Process, F: FnMut() -> Model<P>> Subject for F {
    fn run(&mut self, simulation: &Simulation) -> Result<RunResult, Problem> {
        let began = Instant::now();
        let (model, building) = (self(), began.elapsed());
        let mut result = simulation.attempt(model)?.result;
        result.add_building(building);
        Ok(result)
    }

    fn critical_path(&mut self, simulation: &Simulation) -> Result<CriticalPath, Problem> {
        simulation.critical_path(self())
    }
}

#[cfg(feature = "cli")]
impl Subject for Scenario {
    fn run(&mut self, simulation: &Simulation) -> Result<RunResult, Problem> {
        // The baseline and the predictions need no other rank.
        let mut scenario = self.clone();
        scenario.job.take_if(|_| simulation.machine.node_count() == 1 || simulation.machine.measured.is_some());
        scenario.simulation = simulation.clone().nodes(simulation.machine.node_count() / simulation.ranks);
        scenario.attempt()
    }

    fn critical_path(&mut self, simulation: &Simulation) -> Result<CriticalPath, Problem> {
        self.simulation = simulation.clone();
        Scenario::critical_path(self)
    }
}

/// Measures a model's wall-clock speedup.
///
/// The reference engine and each node count take turns, round after round, so that drift falls on all alike. Speedup is
/// against the faster of the reference and the parallel engine on one node, and every run must give one digest.
/// Those two run on a plain machine: safe flow at full speed, with no background load, link costs or policy.
///
/// ```
/// # use nullcube::{Context, Model, Process};
/// # struct Idle;
/// # impl Process for Idle {
/// #     type Message = ();
/// #     fn handle(&mut self, _: (), _: &mut Context<'_, ()>) {}
/// # }
/// # fn build() -> Model<Idle> {
/// #     let mut model = Model::new();
/// #     model.add(Idle);
/// #     model
/// # }
/// use nullcube::{Bench, Simulation};
///
/// let result = Bench::new(Simulation::new()).nodes([1, 2]).predict([8]).runs(5).measure("mine", build)?;
/// println!("{result}");
/// # Ok::<(), nullcube::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Bench {
    simulation: Simulation,
    nodes: Vec<usize>,
    predicted: Vec<usize>,
    runs: usize,
    warmups: usize,
    confidence: f64,
}

impl Bench {
    /// Five timed runs after one to warm up, with 95% intervals, on 1, 2, 4 and so on up to the machine's nodes.
    /// Unless those were given, the number of physical cores is among the counts.
    pub fn new(simulation: Simulation) -> Bench {
        let most = simulation.machine.node_count();
        let powers = (0..most.checked_ilog2().map_or(0, |bits| bits + 1)).map(|bit| 1 << bit);
        let machine = &simulation.machine;
        let is_this_computer = machine.nodes.is_none() && !machine.is_virtual();
        let physical = is_this_computer.then(|| cores::topology(&machine.cores).physical_cores.clamp(1, most));
        let nodes = in_order(powers.chain(physical).chain([most]));
        Bench { simulation, nodes, predicted: Vec::new(), runs: 5, warmups: 1, confidence: statistics::CONFIDENCE }
    }

    /// The node counts. A mapping that lists LPs holds only for the count that it fits; others get
    /// [`Mapping::Auto`](crate::Mapping::Auto).
    pub fn nodes(self, nodes: impl IntoIterator<Item = usize>) -> Bench {
        Bench { nodes: in_order(nodes), ..self }
    }

    /// Also predicts the speedup on computers with these numbers of cores, which this one need not have.
    ///
    /// The model runs on that many virtual cores, with its handlers timed as they run, and with this computer's measured
    /// cost of traffic between cores. Each count takes up to nine further runs. All virtual cores share one real cache,
    /// and memory bandwidth is not modelled.
    pub fn predict(self, nodes: impl IntoIterator<Item = usize>) -> Bench {
        Bench { predicted: in_order(nodes), ..self }
    }

    /// Also predicts each count above 1 that is measured, so that the two can be compared.
    pub(crate) fn predict_the_measured(self) -> Bench {
        Bench {
            predicted: in_order(self.nodes.iter().chain(&self.predicted).copied().filter(|&nodes| nodes > 1)),
            ..self
        }
    }

    /// Timed runs for each node count. An interval takes two or more.
    pub fn runs(self, runs: usize) -> Bench {
        Bench { runs, ..self }
    }

    /// Untimed runs for each node count, before the timed ones.
    pub fn warmups(self, warmups: usize) -> Bench {
        Bench { warmups, ..self }
    }

    /// The level of the intervals, from 0.5 to 0.9999.
    pub fn confidence(self, confidence: f64) -> Bench {
        Bench { confidence, ..self }
    }

    /// Times the model that `build` makes afresh for each run. Building counts in `total_speedup`, and not in `speedup`.
    ///
    /// # Errors
    /// If the model or a setting is refused, or at the first run that hangs, fails, is interrupted or gives another digest.
    pub fn measure<P: Process>(&self, name: &str, mut build: impl FnMut() -> Model<P>) -> Result<BenchResult, Error> {
        self.check()?;
        let mut result = self.blank();
        self.measure_into(&mut result, name, &mut build, |_| {})?;
        if result.error.is_none() { Ok(result) } else { Err(Error::Unmeasured(Box::new(result))) }
    }

    /// For an MPI job of so many ranks, with each of these counts of nodes on every rank.
    pub(crate) fn on_ranks(mut self, ranks: usize, nodes_per_rank: &[usize]) -> Bench {
        self.simulation.ranks = ranks;
        self.nodes([1].into_iter().chain(nodes_per_rank.iter().map(|nodes| nodes.saturating_mul(ranks))))
    }

    pub(crate) fn check(&self) -> Result<(), Problem> {
        if !(1..=MAX_RUNS).contains(&self.runs) || self.warmups > MAX_RUNS {
            let cause = format!("{} timed runs after {} to warm up cannot be made", self.runs, self.warmups);
            return Err(Problem::new(cause, format!("ask for at least 1 timed run, and at most {MAX_RUNS} of each")));
        }
        if self.nodes.is_empty() {
            return Err(Problem::new("there is no node count to measure", "give one or more"));
        }
        statistics::check_confidence(self.confidence)?;
        self.simulation.machine.clone().nodes(1).check()?;
        self.simulations().try_for_each(|simulation| simulation.machine.check())
    }

    /// The settings of each kind of run that will be made.
    pub(crate) fn simulations(&self) -> impl Iterator<Item = Simulation> {
        let predicted = prediction::plan(&self.simulation, &self.predicted, &Default::default());
        // The three levels of traffic differ in nothing that is checked.
        let all =
            Series::plan(&self.simulation, &self.nodes).into_iter().chain(predicted.into_iter().skip(1).step_by(3));
        all.map(|series| series.simulation)
    }

    /// How often `measure_into` announces a run.
    pub(crate) fn steps(&self) -> usize {
        let predicted = prediction::plan(&self.simulation, &self.predicted, &Default::default()).len();
        Series::plan(&self.simulation, &self.nodes).len() * (self.warmups + self.runs)
            + 1
            + predicted * self.rounds_to_predict()
    }

    fn rounds_to_predict(&self) -> usize {
        self.runs.min(prediction::MOST_ROUNDS)
    }

    /// A result with no scenario yet.
    pub(crate) fn blank(&self) -> BenchResult {
        let host = host::describe();
        let is_timed = !self.predicted.is_empty() && !self.simulation.machine.is_virtual();
        let traffic = is_timed.then(prediction::traffic_costs);
        let warnings = warnings::general(&host, self.runs, traffic.as_ref());
        BenchResult {
            format: FORMAT,
            confidence: self.confidence,
            runs: self.runs,
            host,
            traffic,
            warnings,
            ..Default::default()
        }
    }

    /// Adds one scenario to `result`, telling `announce` of each run before it starts. Once `result` has an error,
    /// scenarios only get their empty rows.
    pub(crate) fn measure_into(
        &self,
        result: &mut BenchResult,
        name: &str,
        subject: &mut dyn Subject,
        announce: impl Fn(&str),
    ) -> Result<(), Problem> {
        let mut all = Series::plan(&self.simulation, &self.nodes);
        let mut predicted =
            prediction::plan(&self.simulation, &self.predicted, &result.traffic.clone().unwrap_or_default());
        let mut critical_path = CriticalPath::default();
        if result.error.is_none() {
            let mut turns = Turns { subject, announce: &announce, digest: None };
            let mut stop = turns.take(&mut all, self.warmups, self.runs)?;
            if stop.is_none() {
                announce("critical path");
                critical_path = turns.subject.critical_path(&self.simulation)?;
                stop = self.simulation.is_interrupted().then(Stop::interrupted);
            }
            if stop.is_none() {
                stop = turns.take(&mut predicted, 0, self.rounds_to_predict())?;
            }
            if let Some(Stop { outcome, why }) = stop {
                (result.outcome, result.error) = (outcome, Some(format!("{name}: {why}")));
            }
        }
        let (scenario, rows) = summary::sum_up(name, &all, &self.nodes, critical_path, self.confidence);
        result.predictions.extend(prediction::sum_up(&scenario, &predicted, &all[1]));
        result.warnings.extend(warnings::of_scenario(&scenario, &all, &self.simulation.machine, self.simulation.ranks));
        result.scenarios.push(scenario);
        result.rows.extend(rows);
        Ok(())
    }
}

fn in_order(counts: impl IntoIterator<Item = usize>) -> Vec<usize> {
    counts.into_iter().collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

/// Makes one scenario's runs.
struct Turns<'a> {
    subject: &'a mut dyn Subject,
    announce: &'a dyn Fn(&str),
    /// That of the very first run, which is the reference's.
    digest: Option<String>,
}

impl Turns<'_> {
    fn take(&mut self, all: &mut [Series], warmups: usize, runs: usize) -> Result<Option<Stop>, Problem> {
        for round in 0..warmups + runs {
            // The order rotates from round to round, so that none always goes first.
            for turn in 0..all.len() {
                let index = (round + turn) % all.len();
                (self.announce)(&all[index].label());
                // On a large model, most of the time would go on a reference engine that cannot be the baseline.
                if let [reference, one_node, ..] = all
                    && index == 0
                    && reference.simulation.engine == Engine::Sequential
                    && reference.concede_to(one_node)
                {
                    continue;
                }
                let series = &mut all[index];
                let run = self.subject.run(&series.simulation)?;
                let digest = self.digest.get_or_insert_with(|| run.digest.clone());
                if let Some(stop) = series.record(run, digest, round >= warmups) {
                    return Ok(Some(stop));
                }
            }
        }
        Ok(None)
    }
}
