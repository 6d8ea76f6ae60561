//! A scenario's settings, read and checked.

use super::{
    Document, Override, Program, Shelf,
    files::Finder,
    presets,
    ranks::Job,
    recipe::{Recipe, not_resumable},
};
use crate::{
    engine::{Engine, Limits, Progress, Simulation},
    host::Clock,
    input::Problem,
    lp::{Scale, Time},
    machine::{Machine, Mapping},
    models::{Setting, checked_time},
    result::FORMAT,
};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use std::{
    path::{Path, PathBuf},
    sync::{Arc, atomic::AtomicBool},
};

/// The keys above the first table, and `[limits]`.
#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Top {
    description: String,
    seed: u64,
    end: Option<f64>,
    warmup: Option<f64>,
    resolution: f64,
    time_unit: Option<String>,
    engine: Engine,
    limits: Limits,
}

impl Default for Top {
    fn default() -> Top {
        let Simulation { seed, engine, limits, .. } = Simulation::new();
        Top {
            description: String::new(),
            seed,
            end: None,
            warmup: None,
            resolution: 1e-9,
            time_unit: None,
            engine,
            limits,
        }
    }
}

/// Checked settings, from which a model can be built and run any number of times. It is cheap to clone.
/// [`Program::scenario`] opens one.
#[derive(Clone)]
#[must_use]
pub struct Scenario {
    /// Whatever is changed here holds for later builds and runs, and shows in their results.
    pub(crate) simulation: Simulation,
    pub(crate) description: String,
    pub(crate) scale: Scale,
    /// They go into every result too.
    pub(crate) warnings: Vec<String>,
    pub(super) recipe: Arc<dyn Recipe>,
    pub(crate) warmup: Option<Time>,
    /// The MPI job on which it runs, if any.
    pub(crate) job: Option<Job>,
    /// Whether its runs are replications, whose results enter means.
    pub(crate) is_replicated: bool,
    pub(super) document: Arc<Document>,
    pub(super) overrides: Vec<Override>,
    /// The name in the saved result that it was read from, if that was of a virtual run.
    replayed: Option<String>,
    resolution: f64,
    pub(super) time_unit: Option<String>,
    preset: Option<&'static str>,
    balance: Map<String, Value>,
}

impl Program {
    /// Opens the scenario file at `name`, or else the bundled scenario of that name. The saved result of a run stands
    /// for the scenario that it holds. Each of `overrides` is a `KEY=VALUE`, as `--set` takes it.
    ///
    /// # Errors
    /// If the file cannot be read, or a key is unknown or wrong. The kind makes its own checks when the scenario runs.
    pub fn scenario(&self, name: impl AsRef<Path>, overrides: &[&str]) -> Result<Scenario, Problem> {
        Scenario::load(self, name, &Override::parse_all(overrides)?)
    }

    /// As [`scenario`](Program::scenario), for the text of a scenario. Its paths start from the working directory.
    ///
    /// # Errors
    /// If the text is not TOML, or a key is unknown or wrong.
    pub fn scenario_from_text(&self, text: &str, overrides: &[&str]) -> Result<Scenario, Problem> {
        Scenario::new(self, Document::parse("scenario", text, &self.bundle)?, &Override::parse_all(overrides)?)
    }
}

impl Scenario {
    /// Reads the file at `name`, or else the bundled scenario of that name.
    pub(crate) fn load(program: &Program, name: impl AsRef<Path>, overrides: &[Override]) -> Result<Scenario, Problem> {
        Scenario::new(program, Document::open(name, Shelf::Scenarios, &program.bundle)?, overrides)
    }

    /// The saved result of a run stands for the scenario that it holds.
    pub(crate) fn new(program: &Program, document: Document, overrides: &[Override]) -> Result<Scenario, Problem> {
        if ["kind", "outcome"].iter().all(|key| document.has(key)) {
            let remedy = format!("draw it with `{} report`", program.name());
            return Err(document.locate(Problem::new("it is a saved study, not the result of a run", remedy)));
        }
        let is_replay = document.has("digest") && document.read("scenario.machine.clock") == Ok(Clock::Virtual);
        let replayed = document.read::<String>("name").ok().filter(|name| is_replay && !name.is_empty());
        let mut document = saved_scenario(&document).unwrap_or(document);
        overrides.iter().try_for_each(|change| document.set(change))?;
        document.check_format()?;
        let scenario = Scenario::read(program, document).map_err(point_upwards)?;
        Ok(Scenario { overrides: overrides.to_vec(), replayed, ..scenario })
    }

    fn read(program: &Program, mut document: Document) -> Result<Scenario, Problem> {
        let top: Top = document.read_except("", &["format", "model", "machine", "balance"])?;
        let recipe = program.kinds.read(&document)?;
        let preset = presets::apply(&mut document)?;
        let mut machine = document.read_except("machine", &["preset"])?;
        let warnings = Vec::from_iter(fit_mapping(&document, &mut machine));
        let (simulation, scale) = top.simulation(machine).map_err(|problem| document.locate(problem))?;
        let (simulation, balance) = program.policies.apply(&document, simulation)?;
        let warmup = top.warmup.map(|units| checked_time(scale, "warmup", units)).transpose();
        let mut scenario = Scenario {
            job: None,
            is_replicated: false,
            warmup: warmup.map_err(|problem| document.locate(problem))?,
            simulation,
            description: top.description,
            scale,
            warnings,
            recipe,
            document: Arc::new(document),
            resolution: top.resolution,
            time_unit: top.time_unit.filter(|name| !name.trim().is_empty()),
            preset,
            balance,
            overrides: Vec::new(),
            replayed: None,
        };
        if scenario.simulation.end.is_none() {
            scenario.simulation.end = scenario.ask_model(|setting| scenario.recipe.end(setting))?.0;
        }
        Ok(scenario)
    }

    /// Stops its runs as interrupted soon after `flag` is set.
    pub fn interrupt_on(self, flag: Arc<AtomicBool>) -> Scenario {
        Scenario { simulation: self.simulation.interrupt_on(flag), ..self }
    }

    /// Calls `observer` as a run goes on, as [`Simulation::on_progress`] does.
    pub fn on_progress(self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Scenario {
        Scenario { simulation: self.simulation.on_progress(observer), ..self }
    }

    /// Whether a flag or another override set the engine, the machine or the balancing.
    pub(crate) fn overrides_the_machine(&self) -> bool {
        self.overrides.iter().any(Override::is_of_machine)
    }

    /// Gives `ask` what a model may know. With its answer come the files on disk that it rests on.
    pub(super) fn ask_model<T>(
        &self,
        ask: impl FnOnce(&Setting<'_>) -> Result<T, Problem>,
    ) -> Result<(T, Vec<PathBuf>), Problem> {
        let Document { path, folder, given, bundle, copies, .. } = &*self.document;
        let files = Finder {
            bundle,
            home: folder,
            given,
            copies: copies.as_deref(),
            inputs: Vec::from_iter(path.clone()).into(),
        };
        let setting = Setting {
            seed: self.simulation.seed,
            end: self.simulation.end,
            warmup: self.warmup,
            scale: self.scale,
            max_pending: self.simulation.limits.pending_events,
            files: &files,
            footprint: self.recipe.footprint(&self.simulation),
        };
        let answer = ask(&setting).map_err(|problem| self.locate(problem))?;
        Ok((answer, files.inputs.into_inner()))
    }

    /// The bundled name, or the path as it was given. A replay keeps the name of its run.
    pub(crate) fn name(&self) -> &str {
        self.replayed.as_ref().unwrap_or(&self.document.name)
    }

    /// The value of `model.kind`.
    pub(crate) fn kind(&self) -> &'static str {
        self.recipe.kind()
    }

    /// Refuses a kind whose runs cannot be saved.
    pub(crate) fn require_resumable(&self) -> Result<(), Problem> {
        if self.recipe.is_resumable() { Ok(()) } else { Err(not_resumable(self.kind())) }
    }

    /// Adds the file and line, or the flag, in which the problem's key was written.
    pub(crate) fn locate(&self, problem: Problem) -> Problem {
        self.document.locate(problem)
    }

    /// Adds to the engine's account of its settings those that only the scenario knows.
    pub(super) fn complete(&self, engine: Value) -> Value {
        let mut all = json!({ "format": FORMAT, "description": self.description, "seed": null, "end": null });
        if let Some(warmup) = self.warmup {
            all["warmup"] = json!(self.scale.units(warmup));
        }
        all["resolution"] = json!(self.resolution);
        if let Some(name) = &self.time_unit {
            all["time_unit"] = json!(name);
        }
        all["engine"] = Value::Null;
        all["model"] = self.recipe.settings();
        for (key, value) in engine.as_object().into_iter().flatten() {
            all[key] = value.clone();
        }
        if let Some(preset) = self.preset {
            all["machine"]["preset"] = json!(preset);
        }
        // A study may have taken the policy away, as `bench` does on one node, and the default policy has no name.
        let is_off = all["balance"]["policy"].as_str().is_none_or(|policy| policy == "off");
        for (key, value) in self.balance.iter().filter(|(key, _)| !(is_off && *key == "policy")) {
            all["balance"][key] = value.clone();
        }
        all
    }
}

impl Top {
    fn simulation(&self, machine: Machine) -> Result<(Simulation, Scale), Problem> {
        let Top { seed, resolution, engine, limits, .. } = *self;
        if !(1e-18..=1e18).contains(&resolution) {
            let cause = format!("{resolution} is not the length of a tick");
            return Err(Problem::new(cause, "give from 1e-18 to 1e18").at_key("resolution"));
        }
        if limits.pending_events == 0 {
            return Err(Problem::new("no event could be sent", "give 1 or more").at_key("limits.pending_events"));
        }
        machine.check()?;
        let scale = Scale::with_resolution(resolution);
        let end = self.end.map(|end| checked_time(scale, "end", end)).transpose()?;
        Ok((Simulation { seed, end, engine, machine, limits, ..Simulation::new() }, scale))
    }
}

/// The settings in a run's result. Their paths start from the scenario's file if that is still there.
fn saved_scenario(result: &Document) -> Option<Document> {
    let mut scenario = result.part("scenario").filter(|_| result.has("digest"))?;
    let original = result.read::<PathBuf>("name").ok().filter(|path| path.is_file());
    if let Some(folder) = original.as_deref().and_then(Path::parent) {
        scenario.folder = folder.to_owned();
    }
    Some(scenario)
}

/// Lets `--nodes` shrink a machine whose file maps LPs to more nodes, as measuring speedup must. Gives a warning if so.
fn fit_mapping(document: &Document, machine: &mut Machine) -> Option<String> {
    let Mapping::Explicit(lists) = &machine.mapping else { return None };
    let (listed, nodes) = (lists.len(), machine.node_count());
    if listed <= nodes || !document.is_overridden("machine.nodes") || document.is_overridden("machine.mapping") {
        return None;
    }
    machine.mapping = Mapping::Auto;
    Some(format!("the file's mapping is for {listed} nodes and the machine has {nodes}, so the mapping is \"auto\""))
}

/// In TOML a key that is added at the foot of a file falls into the last table.
fn point_upwards(mut problem: Problem) -> Problem {
    let last = problem.0.key.as_ref().and_then(|key| key.rsplit_once('.')).map(|(_, last)| last);
    if problem.0.cause == "unknown key"
        && problem.0.line.is_some()
        && let Some(key @ ("seed" | "end" | "warmup" | "resolution" | "time_unit" | "engine" | "description")) = last
    {
        problem.0.remedy = format!("move `{key}` to the top of the file, above the first table");
    }
    problem
}
