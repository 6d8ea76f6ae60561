//! A model of any kind, before and after it is built, with its types erased.

use crate::{
    engine::{Prepared, Profile, Run, Simulation},
    input::Problem,
    lp::{Process, Scale, Time},
    models::{Built, Footprint, Gathered, Kind, Setting},
    result::{Outcome, RunResult},
};
use serde_json::{Value, json};
use std::path::PathBuf;

/// A [`Kind`] without its type.
pub(super) trait Recipe: Send + Sync {
    fn kind(&self) -> &'static str;

    /// The `[model]` table with its defaults.
    fn settings(&self) -> Value;

    fn footprint(&self, simulation: &Simulation) -> Footprint;

    fn build(&self, setting: &Setting<'_>) -> Result<Box<dyn Runnable>, Problem>;

    fn end(&self, setting: &Setting<'_>) -> Result<Option<Time>, Problem>;
}

impl<K: Kind> Recipe for K {
    fn kind(&self) -> &'static str {
        K::NAME
    }

    fn settings(&self) -> Value {
        let mut settings = json!({ "kind": K::NAME });
        if let (Some(all), Ok(Value::Object(keys))) = (settings.as_object_mut(), serde_json::to_value(self)) {
            all.extend(keys);
        }
        settings
    }

    fn footprint(&self, simulation: &Simulation) -> Footprint {
        Footprint::of::<K::Lp>(simulation.engine)
    }

    fn build(&self, setting: &Setting<'_>) -> Result<Box<dyn Runnable>, Problem> {
        let mut built = Kind::build(self, setting)?;
        built.model.set_scale(setting.scale);
        if let Some(warmup) = setting.warmup {
            built.model.warm_up(warmup);
        }
        Ok(Box::new(built))
    }

    fn end(&self, setting: &Setting<'_>) -> Result<Option<Time>, Problem> {
        Kind::end(self, setting)
    }
}

/// A [`Built`] model without its type.
pub(super) trait Runnable {
    fn outputs(&self) -> &[PathBuf];

    fn expected_messages(&self) -> Option<u64>;

    fn warnings(&self) -> &[String];

    fn attempt(self: Box<Self>, simulation: &Simulation, scale: Scale) -> Result<(RunResult, Gathered), Problem>;

    fn prepare(self: Box<Self>, simulation: &Simulation) -> Result<Prepared, Problem>;

    fn critical_path_bound(self: Box<Self>, simulation: &Simulation) -> Result<Option<f64>, Problem>;

    fn profile(self: Box<Self>, simulation: &Simulation) -> Result<(Profile, RunResult), Problem>;
}

impl<P: Process> Runnable for Built<P> {
    fn outputs(&self) -> &[PathBuf] {
        &self.outputs
    }

    fn expected_messages(&self) -> Option<u64> {
        self.expected_messages
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }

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
