//! Building a scenario's model, and running it.

use super::{
    Scenario,
    recipe::{Runnable, Running},
};
use crate::{
    engine::{Checkpoint, CriticalPath, Engine, Error, Fact, Mpi, Prepared, Profile, Simulation, fact},
    input::Problem,
    lp::{Scale, Time},
    machine::{Flow, Mapping},
    result::{Outcome, RunResult, warm_up_warning},
};
use serde_json::json;
use std::{
    fs,
    path::{Path, PathBuf},
    sync::{Arc, atomic::AtomicBool},
    time::{Duration, Instant},
};

/// A scenario's model, built for one run.
pub(crate) struct Instance<'a> {
    /// The files on disk that it was built from, the scenario among them.
    pub inputs: Vec<PathBuf>,
    /// The files that the model fills.
    pub outputs: Vec<PathBuf>,
    pub expected_messages: Option<u64>,
    /// The scenario's warnings, and those from building the model.
    pub warnings: Vec<String>,
    /// The keys of the model's results that no seed can change.
    pub constants: Vec<&'static str>,
    scenario: &'a Scenario,
    model: Box<dyn Runnable>,
    building: Duration,
}

impl<'a> Instance<'a> {
    /// Runs it, and gives the result and the contents of [`outputs`](Instance::outputs).
    /// `simulation` is the scenario's own, or differs from it in anything but the seed, the end and the limits.
    pub fn attempt(self, simulation: &Simulation) -> Result<(RunResult, Vec<Vec<u8>>), Problem> {
        let mut run = self.begin(simulation, None)?;
        run.run_until(Time::NEVER);
        Ok(run.finish())
    }

    /// The result of a run that is stopped as it starts. Such a run meets every check that a whole one does, and shows
    /// the settings in force and the result's shape. It starts no thread, and looks for a mapping only to check one.
    pub fn rehearse(self) -> Result<RunResult, Problem> {
        let (scenario, simulation) = (self.scenario, &self.scenario.simulation);
        let (machine, is_parallel) = (&simulation.machine, simulation.engine == Engine::Parallel);
        if is_parallel && (matches!(machine.mapping, Mapping::Explicit(_)) || machine.flow == Flow::Reserve) {
            scenario.build()?.prepare()?;
        }
        let stopped = simulation.clone().engine(Engine::Sequential).interrupt_on(Arc::new(AtomicBool::new(true)));
        let mut result = self.attempt(&stopped)?.0;
        result.scenario["engine"] = json!(simulation.engine);
        if is_parallel {
            result.nodes.resize_with(machine.node_count(), Default::default);
        }
        Ok(result)
    }

    /// Makes it ready to be run in steps, from time zero or from a `checkpoint` of the same scenario.
    pub fn begin(self, simulation: &Simulation, checkpoint: Option<Checkpoint<'_>>) -> Result<Underway<'a>, Problem> {
        let Instance { scenario, model, building, warnings, inputs, .. } = self;
        let ignores_warmup = model.ignores_warmup();
        let session = match &scenario.job {
            None => model.begin(simulation, checkpoint),
            Some(job) => {
                job.invite(simulation);
                let session = model.begin_on_ranks(&job.mpi, simulation, checkpoint, facts(scenario, &inputs));
                session.map(|session| session.expect("rank 0 gets the session"))
            }
        };
        Ok(Underway {
            scenario,
            session: session.map_err(|problem| scenario.locate(problem))?,
            building,
            warnings,
            ignores_warmup,
        })
    }

    /// Takes part in a run that rank 0 has begun. If that is refused, rank 0 has the same problem, and reports it.
    pub(super) fn serve(self, mpi: &Mpi, simulation: &Simulation, checkpoint: Option<Checkpoint<'_>>) {
        drop(self.model.begin_on_ranks(mpi, simulation, checkpoint, facts(self.scenario, &self.inputs)));
    }

    /// The warnings that can be given without a run.
    pub fn forewarnings(&self) -> Vec<String> {
        let (end, scale) = (self.scenario.simulation.end, self.scenario.scale);
        self.warnings
            .iter()
            .cloned()
            .chain(end.and_then(|end| warm_up_warning(self.model.warmup(), end, scale)))
            .collect()
    }

    /// Checks and maps it, without running.
    pub fn prepare(self) -> Result<Prepared, Problem> {
        let (scenario, warnings) = (self.scenario, self.forewarnings());
        let mut prepared = self.model.prepare(&scenario.simulation).map_err(|problem| scenario.locate(problem))?;
        prepared.warnings.splice(..0, warnings);
        Ok(prepared)
    }
}

/// A run of a scenario's model, between two of its steps.
pub(crate) struct Underway<'a> {
    scenario: &'a Scenario,
    session: Box<dyn Running>,
    building: Duration,
    warnings: Vec<String>,
    ignores_warmup: bool,
}

impl Underway<'_> {
    pub fn scale(&self) -> Scale {
        self.scenario.scale
    }

    /// As [`Session::now`](crate::Session::now).
    pub fn now(&self) -> Time {
        self.session.now()
    }

    pub fn run_until(&mut self, time: Time) -> Outcome {
        self.session.run_until(time)
    }

    /// Writes a checkpoint that carries `attachment`.
    pub fn save(&mut self, attachment: &[u8], path: &Path) -> Result<(), Problem> {
        self.session.save(attachment, path)
    }

    /// Gives the result, and the contents of [`Instance::outputs`].
    pub fn finish(self) -> (RunResult, Vec<Vec<u8>>) {
        let Underway { scenario, session, building, warnings, ignores_warmup } = self;
        let (mut result, gathered) = session.finish();
        result.name = scenario.name().to_owned();
        result.scenario = scenario.complete(result.scenario);
        result.model = gathered.results;
        if scenario.is_replicated {
            gathered.for_means.into_iter().for_each(|(key, value)| result.model[key] = value);
        }
        result.add_building(building);
        result.warnings.splice(..0, warnings.into_iter().chain(gathered.warnings));
        // A run that ends within its warm-up has a warning already, and may have been too short to record anything.
        let is_warm = scenario.warmup.is_some_and(|warmup| result.time_reached > scenario.scale.units(warmup));
        if ignores_warmup && is_warm && result.outcome.is_complete() && result.recorded.is_empty() {
            let warning = "`warmup` applies to recordings, and this run made none; \
                see whether the kind's own results heed it, or have a key for it";
            result.warnings.push(warning.to_owned());
        }
        (result, gathered.files)
    }
}

impl Scenario {
    /// Builds the model, runs it, and writes any files that the model's keys ask for.
    ///
    /// # Errors
    /// If the model is refused, if one of its files cannot be written, or if the run fails, hangs or is interrupted.
    pub fn run(&self) -> Result<RunResult, Error> {
        let instance = self.build()?;
        let outputs = instance.outputs.clone();
        let inputs: Vec<PathBuf> = instance.inputs.iter().filter_map(|path| path.canonicalize().ok()).collect();
        if let Some(path) = outputs.iter().find(|path| path.canonicalize().is_ok_and(|path| inputs.contains(&path))) {
            let problem = Problem::new("the model's output would replace an input", "name another file");
            return Err(problem.in_file(path.to_string_lossy()).into());
        }
        let (result, files) = instance.attempt(&self.simulation)?;
        for (path, contents) in outputs.iter().zip(files) {
            fs::write(path, contents).map_err(|error| Problem::unwritable(&error).in_file(path.to_string_lossy()))?;
        }
        if result.outcome.is_complete() { Ok(result) } else { Err(Error::Unfinished(Box::new(result))) }
    }

    /// Builds the model afresh.
    pub(crate) fn build(&self) -> Result<Instance<'_>, Problem> {
        let began = Instant::now();
        let (mut model, inputs) = self.ask_model(|setting| self.recipe.build(setting))?;
        self.time_unit.iter().for_each(|name| model.name_time_unit(name));
        Ok(Instance {
            inputs,
            outputs: model.outputs().to_vec(),
            expected_messages: model.expected_messages(),
            warnings: [&self.warnings, model.warnings()].concat(),
            constants: model.constants().to_vec(),
            scenario: self,
            model,
            building: began.elapsed(),
        })
    }

    /// Builds the model and runs it. The model's own output files are not written.
    pub(crate) fn attempt(&self) -> Result<RunResult, Problem> {
        Ok(self.build()?.attempt(&self.simulation)?.0)
    }

    /// Builds the model and takes its [`Simulation::profile`].
    pub(crate) fn profile(&self) -> Result<(Profile, RunResult), Problem> {
        self.build()?.model.profile(&self.simulation).map_err(|problem| self.locate(problem))
    }

    /// Builds the model and finds its [`Simulation::critical_path`].
    pub(crate) fn critical_path(&self) -> Result<CriticalPath, Problem> {
        self.build()?.model.critical_path(&self.simulation).map_err(|problem| self.locate(problem))
    }
}

/// What the ranks of an MPI job must agree on, beyond what the engine compares. The model was built from `inputs`.
fn facts(scenario: &Scenario, inputs: &[PathBuf]) -> Vec<Fact> {
    let of_file = |path: &PathBuf| {
        fact(format!("the file {}", path.file_name().unwrap_or_default().display()), fs::read(path).ok())
    };
    let of_model = fact("their model's keys", format!("{} {:?}", scenario.recipe.settings(), scenario.scale));
    inputs.iter().map(of_file).chain([of_model]).collect()
}
