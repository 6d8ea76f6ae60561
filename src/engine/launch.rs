//! The way into both engines.

use super::{
    Engine, Error, Prepared, Run, Session, Simulation,
    parallel::{Parallel, Setup},
    runner::{Population, Runner},
    sequential::Reference,
    tracer::MakeTracer,
};
use crate::{
    host::Stopwatch,
    input::Problem,
    lp::{Graph, Lps, Model, Process, Selection},
    machine::{Machine, Work},
    result::RunResult,
};
use std::sync::Arc;

impl Simulation {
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
        let mut session = self.begin(model)?;
        session.run_to_end();
        Ok(session.finish())
    }

    /// Makes `model` ready to be run in steps. Its LPs start with the first step.
    ///
    /// # Errors
    /// If the model or a setting is refused.
    pub fn begin<P: Process>(&self, model: Model<P>) -> Result<Session<P>, Problem> {
        let began = Stopwatch::start();
        let (lps, graph) = model.into_parts()?;
        self.launch(Population::New(lps), graph, began)
    }

    pub(super) fn launch<P: Process>(
        &self,
        population: Population<P>,
        graph: Graph,
        began: Stopwatch,
    ) -> Result<Session<P>, Problem> {
        let (prepared, setup) = self.check(graph, began)?;
        let prepared = Arc::new(prepared);
        let runner: Box<dyn Runner<P>> = match setup {
            Some(setup) => Box::new(Parallel::new(population, Arc::clone(&prepared), setup)?),
            None => Box::new(Reference::new(population, Arc::clone(&prepared), None)),
        };
        Ok(Session::new(prepared, runner))
    }

    /// Checks the model and the settings, and maps the LPs, without running anything.
    pub(crate) fn prepare<P: Process>(&self, model: Model<P>) -> Result<(Lps<P>, Prepared), Problem> {
        let began = Stopwatch::start();
        let (lps, graph) = model.into_parts()?;
        Ok((lps, self.check(graph, began)?.0))
    }

    /// The setup is for the parallel engine.
    pub(super) fn check(&self, graph: Graph, began: Stopwatch) -> Result<(Prepared, Option<Setup>), Problem> {
        let settings = self.clone().nodes(self.machine.node_count());
        let machine = &settings.machine;
        machine.check()?;
        if let Some((lp, _)) = graph.stoppers.last_key_value().filter(|(lp, _)| lp.index() >= graph.lp_count()) {
            let remedy = format!("name one of LPs 0 to {}", graph.lp_count() - 1);
            return Err(Problem::new(format!("LP {} may stop the run, but was never added", lp.0), remedy));
        }
        let selection = self.log.as_ref().map(|log| Selection::new(&log.filter, &graph)).transpose()?;
        let (mut homes, mut setup, mut warnings) = (vec![0; graph.lp_count()], None, Vec::new());
        if self.engine == Engine::Parallel {
            homes = machine.first_mapping(&graph, self.seed, self.ranks)?;
            let setup = setup.insert(Setup::new(&settings, &graph, &homes)?);
            warnings.extend(setup.warnings(&graph).chain(machine.missing_node()).chain(machine.unused_schedule_seed()));
        }
        let is_thrifty = self.machine.is_left_open() && self.policy.is_none() && machine.node_count() > 1;
        Ok((Prepared { settings, graph: Arc::new(graph), homes, began, warnings, is_thrifty, selection }, setup))
    }

    /// Makes an untimed sequential pass over `model`, which a tracer follows.
    pub(super) fn follow<P: Process>(&self, model: Model<P>, tracer: &MakeTracer<'_>) -> Result<RunResult, Problem> {
        let machine = Machine { stack_mib: self.machine.stack_mib, ..Machine::new().work(Work::Skip) };
        let untimed = Simulation { log: None, ranks: 1, ..self.clone() }.engine(Engine::Sequential).machine(machine);
        let (lps, prepared) = untimed.prepare(model)?;
        let (tracer, prepared) = (tracer(&prepared.graph)?, Arc::new(prepared));
        let engine = Reference::new(Population::New(lps), Arc::clone(&prepared), Some(tracer));
        let mut session = Session::new(prepared, Box::new(engine));
        session.run_to_end();
        Ok(session.finish().result)
    }
}
