//! A model of any kind, before and after it is built.

use super::{Document, Scenario, files::Finder};
use crate::{
    engine::{Prepared, Profile, Run, Simulation},
    input::Problem,
    lp::{Process, Scale, Time},
    models::{Built, Gathered, Kind, Setting},
    result::{Outcome, RunResult},
};
use serde_json::{Value, json};
use std::{
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant},
};

/// A [`Kind`] without its type.
pub(super) trait Recipe: Send + Sync {
    fn kind(&self) -> &'static str;

    /// The `[model]` table with its defaults.
    fn settings(&self) -> Value;

    fn build<'a>(&self, scenario: &'a Scenario, setting: &Setting<'_>) -> Result<Instance<'a>, Problem>;

    fn end(&self, setting: &Setting<'_>) -> Result<Option<Time>, Problem>;
}

pub(super) fn read_recipe<K: Kind>(document: &Document) -> Result<Arc<dyn Recipe>, Problem> {
    Ok(Arc::new(document.read_except::<K>("model", &["kind"])?))
}

impl<K: Kind> Recipe for K {
    fn kind(&self) -> &'static str {
        K::NAME
    }

    fn settings(&self) -> Value {
        let mut settings = json!({ "kind": K::NAME });
        if let (Some(all), Value::Object(keys)) = (settings.as_object_mut(), json!(self)) {
            all.extend(keys);
        }
        settings
    }

    fn build<'a>(&self, scenario: &'a Scenario, setting: &Setting<'_>) -> Result<Instance<'a>, Problem> {
        let began = Instant::now();
        let mut built = Kind::build(self, setting)?;
        built.model.set_scale(setting.scale);
        Ok(Instance {
            inputs: Vec::new(),
            outputs: built.outputs.clone(),
            expected_messages: built.expected_messages,
            warnings: [&scenario.warnings[..], &built.warnings].concat(),
            scenario,
            model: Box::new(built),
            building: began.elapsed(),
        })
    }

    fn end(&self, setting: &Setting<'_>) -> Result<Option<Time>, Problem> {
        Kind::end(self, setting)
    }
}

/// A [`Built`] model without its type.
trait Runnable {
    fn attempt(self: Box<Self>, simulation: &Simulation, scale: Scale) -> Result<(RunResult, Gathered), Problem>;

    fn prepare(self: Box<Self>, simulation: &Simulation) -> Result<Prepared, Problem>;

    fn critical_path_bound(self: Box<Self>, simulation: &Simulation) -> Result<Option<f64>, Problem>;

    fn profile(self: Box<Self>, simulation: &Simulation) -> Result<(Profile, RunResult), Problem>;
}

impl<P: Process> Runnable for Built<P> {
    fn attempt(self: Box<Self>, simulation: &Simulation, scale: Scale) -> Result<(RunResult, Gathered), Problem> {
        let Run { result, lps, .. } = simulation.attempt(self.model)?;
        // The result has the time in the model's unit, from which the end would not always come back exactly.
        let end = simulation.end.filter(|_| result.outcome == Outcome::EndTime);
        let reached = end.unwrap_or(scale.time(result.time_reached));
        Ok((result, (self.gather)(lps, reached)))
    }

    fn prepare(self: Box<Self>, simulation: &Simulation) -> Result<Prepared, Problem> {
        Ok(simulation.prepare(self.model)?.1)
    }

    fn critical_path_bound(self: Box<Self>, simulation: &Simulation) -> Result<Option<f64>, Problem> {
        simulation.critical_path_bound(self.model)
    }

    fn profile(self: Box<Self>, simulation: &Simulation) -> Result<(Profile, RunResult), Problem> {
        simulation.profile(self.model)
    }
}

/// A scenario's model, built for one run.
pub(crate) struct Instance<'a> {
    /// The files on disk that it was built from, the scenario among them.
    pub inputs: Vec<PathBuf>,
    /// The files that the model fills.
    pub outputs: Vec<PathBuf>,
    pub expected_messages: Option<u64>,
    /// The scenario's warnings, and those from building the model.
    warnings: Vec<String>,
    scenario: &'a Scenario,
    model: Box<dyn Runnable>,
    building: Duration,
}

impl<'a> Instance<'a> {
    /// Runs it, and gives the result and the contents of [`outputs`](Instance::outputs).
    /// `simulation` is the scenario's own, or differs from it in anything but the seed, the end and the limits.
    pub fn attempt(self, simulation: &Simulation) -> Result<(RunResult, Vec<Vec<u8>>), Problem> {
        let Instance { scenario, model, building, warnings, .. } = self;
        let (mut result, gathered) =
            model.attempt(simulation, scenario.scale).map_err(|problem| scenario.locate(problem))?;
        result.name = scenario.name().to_owned();
        result.scenario = scenario.complete(result.scenario);
        result.model = gathered.results;
        result.setup_seconds += building.as_secs_f64();
        result.warnings.splice(..0, warnings.into_iter().chain(gathered.warnings));
        Ok((result, gathered.files))
    }

    /// Checks and maps it, without running.
    pub fn prepare(self) -> Result<Prepared, Problem> {
        let scenario = self.scenario;
        let mut prepared = self.model.prepare(&scenario.simulation).map_err(|problem| scenario.locate(problem))?;
        prepared.warnings.splice(..0, self.warnings);
        Ok(prepared)
    }
}

impl Scenario {
    /// Builds the model afresh.
    pub fn build(&self) -> Result<Instance<'_>, Problem> {
        let (instance, inputs) = self.ask_model(|setting| self.recipe.build(self, setting))?;
        Ok(Instance { inputs, ..instance })
    }

    /// Gives `ask` what a model may know. With its answer come the files on disk that it rests on.
    pub(super) fn ask_model<T>(
        &self,
        ask: impl FnOnce(&Setting<'_>) -> Result<T, Problem>,
    ) -> Result<(T, Vec<PathBuf>), Problem> {
        let Document { path, folder, given, .. } = &*self.document;
        let files = Finder { home: folder, given, inputs: Vec::from_iter(path.clone()).into() };
        let Simulation { seed, end, limits, .. } = self.simulation;
        let setting = Setting { seed, end, scale: self.scale, max_pending: limits.pending_events, files: &files };
        let answer = ask(&setting).map_err(|problem| self.locate(problem))?;
        Ok((answer, files.inputs.into_inner()))
    }

    /// Builds the model and runs it. The model's own output files are not written.
    pub fn attempt(&self) -> Result<RunResult, Problem> {
        Ok(self.build()?.attempt(&self.simulation)?.0)
    }

    /// Builds the model and takes its [`Simulation::profile`].
    pub fn profile(&self) -> Result<(Profile, RunResult), Problem> {
        self.build()?.model.profile(&self.simulation).map_err(|problem| self.locate(problem))
    }

    /// Builds the model and finds its [`Simulation::critical_path_bound`].
    pub fn critical_path_bound(&self) -> Result<Option<f64>, Problem> {
        self.build()?.model.critical_path_bound(&self.simulation).map_err(|problem| self.locate(problem))
    }
}
