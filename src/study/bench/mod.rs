//! Measuring wall-clock speedup against the fastest one-thread run of the same work.

mod series;
mod summary;
#[cfg(test)]
mod tests;
mod warnings;

use super::{MAX_RUNS, host, statistics};
#[cfg(feature = "cli")]
use crate::scenario::Scenario;
use crate::{
    engine::{Error, Simulation},
    input::Problem,
    lp::{Model, Process},
    result::{BenchResult, FORMAT, RunResult},
};
use series::{Series, Stop};

/// A model that can be built and run again and again.
pub(crate) trait Subject {
    fn run(&mut self, simulation: &Simulation) -> Result<RunResult, Problem>;

    fn critical_path_bound(&mut self, simulation: &Simulation) -> Result<Option<f64>, Problem>;
}

impl<P: Process, F: FnMut() -> Model<P>> Subject for F {
    fn run(&mut self, simulation: &Simulation) -> Result<RunResult, Problem> {
        Ok(simulation.attempt(self())?.result)
    }

    fn critical_path_bound(&mut self, simulation: &Simulation) -> Result<Option<f64>, Problem> {
        simulation.critical_path_bound(self())
    }
}

#[cfg(feature = "cli")]
impl Subject for Scenario {
    fn run(&mut self, simulation: &Simulation) -> Result<RunResult, Problem> {
        // One thread is the baseline, and needs no other rank.
        let mut scenario = self.clone();
        scenario.job.take_if(|_| simulation.machine.node_count() == 1);
        scenario.simulation = simulation.clone().nodes(simulation.machine.node_count() / simulation.ranks);
        scenario.attempt()
    }

    fn critical_path_bound(&mut self, simulation: &Simulation) -> Result<Option<f64>, Problem> {
        self.simulation = simulation.clone();
        Scenario::critical_path_bound(self)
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
/// let result = Bench::new(Simulation::new()).nodes([1, 2]).runs(5).measure("mine", build)?;
/// println!("{result}");
/// # Ok::<(), nullcube::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Bench {
    simulation: Simulation,
    nodes: Vec<usize>,
    runs: usize,
    warmups: usize,
    confidence: f64,
}

impl Bench {
    /// Five timed runs after one to warm up, with 95% intervals, on 1, 2, 4 and so on up to the machine's nodes.
    pub fn new(simulation: Simulation) -> Bench {
        let most = simulation.machine.node_count();
        let powers = (0..most.checked_ilog2().map_or(0, |bits| bits + 1)).map(|bit| 1 << bit);
        Bench { simulation, nodes: Vec::new(), runs: 5, warmups: 1, confidence: statistics::CONFIDENCE }
            .nodes(powers.chain([most]))
    }

    /// The node counts. A mapping that lists LPs holds only for the count that it fits; others get
    /// [`Mapping::Auto`](crate::Mapping::Auto).
    pub fn nodes(self, nodes: impl IntoIterator<Item = usize>) -> Bench {
        let mut nodes: Vec<usize> = nodes.into_iter().collect();
        nodes.sort_unstable();
        nodes.dedup();
        Bench { nodes, ..self }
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

    /// Times the model that `build` makes afresh for each run; building is not timed.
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
        Series::plan(&self.simulation, &self.nodes).into_iter().map(|series| series.simulation)
    }

    /// How often `measure_into` announces a run.
    pub(crate) fn steps(&self) -> usize {
        self.simulations().count() * (self.warmups + self.runs) + 1
    }

    /// A result with no scenario yet.
    pub(crate) fn blank(&self) -> BenchResult {
        let host = host::describe();
        let warnings = warnings::general(&host, self.runs);
        BenchResult {
            format: FORMAT,
            confidence: self.confidence,
            runs: self.runs,
            host,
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
        subject: &mut impl Subject,
        announce: impl Fn(&str),
    ) -> Result<(), Problem> {
        let mut all = Series::plan(&self.simulation, &self.nodes);
        let mut bound = None;
        if result.error.is_none() {
            let mut stop = self.take_turns(&mut all, subject, &announce)?;
            if stop.is_none() {
                announce("critical path");
                bound = subject.critical_path_bound(&self.simulation)?;
                stop = self.simulation.is_interrupted().then(Stop::interrupted);
            }
            if let Some(Stop { outcome, why }) = stop {
                (result.outcome, result.error) = (outcome, Some(format!("{name}: {why}")));
            }
        }
        let (scenario, rows) = summary::sum_up(name, &all, &self.nodes, bound, self.confidence);
        result.warnings.extend(warnings::of_scenario(&scenario, &all, &self.simulation.machine, self.simulation.ranks));
        result.scenarios.push(scenario);
        result.rows.extend(rows);
        Ok(())
    }

    fn take_turns(
        &self,
        all: &mut [Series],
        subject: &mut impl Subject,
        announce: impl Fn(&str),
    ) -> Result<Option<Stop>, Problem> {
        let mut reference = None;
        for round in 0..self.warmups + self.runs {
            // The order rotates from round to round, so that none always goes first. The very first run is the reference.
            for turn in 0..all.len() {
                let series = &mut all[(round + turn) % all.len()];
                announce(&series.label());
                let run = subject.run(&series.simulation)?;
                let digest = reference.get_or_insert_with(|| run.digest.clone());
                if let Some(stop) = series.record(run, digest, round >= self.warmups) {
                    return Ok(Some(stop));
                }
            }
        }
        Ok(None)
    }
}
