//! A model of any kind, before and after it is built, with its types erased.

use crate::{
    engine::{Checkpoint, CriticalPath, Fact, Mpi, Prepared, Profile, Run, Session, Simulation},
    input::Problem,
    lp::{Codec, Graph, Placement, Process, Time},
    models::{Built, Cover, Footprint, Gather, Gathered, Kind, Setting},
    result::{Outcome, RunResult},
};
use serde_json::{Value, json};
use std::{
    path::{Path, PathBuf},
    time::Instant,
};

/// A [`Kind`] without its type.
pub(super) trait Recipe: Send + Sync {
    fn kind(&self) -> &'static str;

    fn is_resumable(&self) -> bool;

    /// The `[model]` table with its defaults.
    fn settings(&self) -> Value;

    fn footprint(&self, simulation: &Simulation) -> Footprint;

    fn build(&self, setting: &Setting<'_>) -> Result<Box<dyn Runnable>, Problem>;

    fn end(&self, setting: &Setting<'_>) -> Result<Option<Time>, Problem>;
}

/// A kind's keys, with the codec of its LPs if it was registered with one.
pub(super) struct Keys<K: Kind> {
    pub keys: K,
    pub codec: Option<Codec<K::Lp>>,
}

pub(super) fn not_resumable(kind: &str) -> Problem {
    Problem::new(
        format!("runs of the kind `{kind}` cannot be saved or resumed, or spread over ranks"),
        "derive `Serialize` and `Deserialize` for its LPs and messages, and register it with `Program::resumable_kind`",
    )
}

impl<K: Kind> Recipe for Keys<K> {
    fn kind(&self) -> &'static str {
        K::NAME
    }

    fn is_resumable(&self) -> bool {
        self.codec.is_some()
    }

    fn settings(&self) -> Value {
        let mut settings = json!({ "kind": K::NAME });
        if let (Some(all), Ok(Value::Object(keys))) = (settings.as_object_mut(), serde_json::to_value(&self.keys)) {
            all.extend(keys);
        }
        settings
    }

    fn footprint(&self, simulation: &Simulation) -> Footprint {
        Footprint::of::<K::Lp>(simulation.engine)
    }

    fn build(&self, setting: &Setting<'_>) -> Result<Box<dyn Runnable>, Problem> {
        let mut built = self.keys.build(setting)?;
        built.model.set_scale(setting.scale);
        let ignores_warmup = setting.warmup.is_some_and(|warmup| warmup != built.model.graph.warmup);
        if let Some(warmup) = setting.warmup {
            built.model.warm_up(warmup);
        }
        Ok(Box::new(Ready { built, ignores_warmup, codec: self.codec.ok_or_else(|| not_resumable(K::NAME)) }))
    }

    fn end(&self, setting: &Setting<'_>) -> Result<Option<Time>, Problem> {
        self.keys.end(setting)
    }
}

/// A [`Built`] model without its type.
pub(super) trait Runnable {
    fn outputs(&self) -> &[PathBuf];

    fn expected_messages(&self) -> Option<u64>;

    fn warnings(&self) -> &[String];

    fn constants(&self) -> &[&'static str];

    /// The scenario's warm-up, or else one that the kind has set.
    fn warmup(&self) -> Time;

    /// Whether the scenario has a warm-up that the kind did not take up, so that only recordings heed it.
    fn ignores_warmup(&self) -> bool;

    fn name_time_unit(&mut self, name: &str);

    /// With a `checkpoint`, the LPs that were built give way to those that it holds.
    fn begin(
        self: Box<Self>,
        simulation: &Simulation,
        checkpoint: Option<Checkpoint<'_>>,
    ) -> Result<Box<dyn Running>, Problem>;

    /// As `begin`, in an MPI job whose ranks must agree on `facts`. Only rank 0 gets the run.
    fn begin_on_ranks(
        self: Box<Self>,
        mpi: &Mpi,
        simulation: &Simulation,
        checkpoint: Option<Checkpoint<'_>>,
        facts: Vec<Fact>,
    ) -> Result<Option<Box<dyn Running>>, Problem>;

    fn prepare(self: Box<Self>, simulation: &Simulation) -> Result<Prepared, Problem>;

    fn critical_path(self: Box<Self>, simulation: &Simulation) -> Result<CriticalPath, Problem>;

    fn profile(self: Box<Self>, simulation: &Simulation) -> Result<(Profile, RunResult), Problem>;
}

struct Ready<P: Process> {
    built: Built<P>,
    ignores_warmup: bool,
    /// Or why the kind has none.
    codec: Result<Codec<P>, Problem>,
}

impl<P: Process> Runnable for Ready<P> {
    fn outputs(&self) -> &[PathBuf] {
        &self.built.outputs
    }

    fn expected_messages(&self) -> Option<u64> {
        self.built.expected_messages
    }

    fn warnings(&self) -> &[String] {
        &self.built.warnings
    }

    fn constants(&self) -> &[&'static str] {
        &self.built.constants
    }

    fn warmup(&self) -> Time {
        self.built.model.graph.warmup
    }

    fn ignores_warmup(&self) -> bool {
        self.ignores_warmup
    }

    fn name_time_unit(&mut self, name: &str) {
        self.built.model.name_time_unit(name);
    }

    fn begin(
        self: Box<Self>,
        simulation: &Simulation,
        checkpoint: Option<Checkpoint<'_>>,
    ) -> Result<Box<dyn Running>, Problem> {
        let Ready { built: Built { model, gather, .. }, codec, .. } = *self;
        let session = match checkpoint {
            None => simulation.begin(model)?,
            Some(checkpoint) => {
                let placement = placement_for(&checkpoint, model.into_graph())?;
                checkpoint.resume(simulation, codec.clone()?, placement)?
            }
        };
        Ok(Box::new(Begun { session, gather, codec, end: simulation.end, limit: Time::ZERO }))
    }

    fn begin_on_ranks(
        self: Box<Self>,
        mpi: &Mpi,
        simulation: &Simulation,
        checkpoint: Option<Checkpoint<'_>>,
        facts: Vec<Fact>,
    ) -> Result<Option<Box<dyn Running>>, Problem> {
        let Ready { built: Built { model, gather, .. }, codec, .. } = *self;
        let codec = codec.map_err(|problem| mpi.decline(problem.in_file("--mpi")))?;
        let session = match checkpoint {
            None => mpi.begin_with(simulation, model, codec, facts)?,
            Some(checkpoint) => {
                let placement =
                    placement_for(&checkpoint, model.into_graph()).map_err(|problem| mpi.decline(problem))?;
                mpi.resume_with(simulation, checkpoint, codec, placement, facts)?
            }
        };
        Ok(session.map(|session| {
            Box::new(Begun { session, gather, codec: Ok(codec), end: simulation.end, limit: Time::ZERO }) as _
        }))
    }

    fn prepare(self: Box<Self>, simulation: &Simulation) -> Result<Prepared, Problem> {
        Ok(simulation.prepare(self.built.model)?.1)
    }

    fn critical_path(self: Box<Self>, simulation: &Simulation) -> Result<CriticalPath, Problem> {
        simulation.critical_path(self.built.model)
    }

    fn profile(self: Box<Self>, simulation: &Simulation) -> Result<(Profile, RunResult), Problem> {
        simulation.profile(self.built.model)
    }
}

/// The placement of a model that has been built again for `checkpoint`, unless that cannot be the saved model.
fn placement_for(checkpoint: &Checkpoint<'_>, graph: Result<Graph, Problem>) -> Result<Option<Placement>, Problem> {
    let graph = graph?;
    checkpoint.check_lp_count(graph.lp_count())?;
    Ok(graph.placement)
}

/// A [`Session`] without its type.
pub(super) trait Running {
    fn now(&self) -> Time;

    fn run_until(&mut self, time: Time) -> Outcome;

    fn save(&mut self, attachment: &[u8], path: &Path) -> Result<(), Problem>;

    fn finish(self: Box<Self>) -> (RunResult, Gathered);
}

struct Begun<P: Process> {
    session: Session<P>,
    gather: Gather<P>,
    codec: Result<Codec<P>, Problem>,
    end: Option<Time>,
    /// The time until which the latest step was to run.
    limit: Time,
}

impl<P: Process> Running for Begun<P> {
    fn now(&self) -> Time {
        self.session.now()
    }

    fn run_until(&mut self, time: Time) -> Outcome {
        self.limit = time;
        self.session.run_until(time)
    }

    fn save(&mut self, attachment: &[u8], path: &Path) -> Result<(), Problem> {
        self.session.save_with(self.codec.clone()?, attachment, path)
    }

    fn finish(self: Box<Self>) -> (RunResult, Gathered) {
        let scale = self.session.graph().scale();
        let Run { mut result, lps, .. } = self.session.finish();
        if lps.is_empty() {
            // They were lost with a failed rank.
            return (result, Value::Null.into());
        }
        let cover = Cover::of(&result, scale, self.limit.min(self.end.unwrap_or(Time::NEVER)));
        let gathering = Instant::now();
        let gathered = (self.gather)(lps, cover);
        result.total_seconds += gathering.elapsed().as_secs_f64();
        (result, gathered)
    }
}
