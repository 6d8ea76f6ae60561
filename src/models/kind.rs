//! What a kind of model gives the scenario reader: its keys, and a way to build it and to gather its results.

use super::{Cover, Footprint};
use crate::{
    input::Problem,
    lp::{MAX_LPS, Model, Process, Scale, Time},
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;
use std::path::PathBuf;

/// A kind of model that scenario files can name. The type holds the keys of the `[model]` table, other than `kind`.
///
/// Derive `Deserialize` with `#[serde(deny_unknown_fields)]`, so that a misspelt key is refused with a suggestion.
/// Derive `Serialize` too: every result holds the keys with their defaults filled in, and can be run again.
pub trait Kind: DeserializeOwned + Serialize + Send + Sync + 'static {
    /// The value of `model.kind`.
    const NAME: &'static str;

    /// The type of the model's LPs.
    type Lp: Process;

    /// Checks the keys, reads any files and builds the LPs. It is called afresh for every run.
    ///
    /// # Errors
    /// If a key or a file is wrong. Blame a key with [`Problem::at_key`], and the message will give its file and line.
    fn build(&self, setting: &Setting<'_>) -> Result<Built<Self::Lp>, Problem>;

    /// The end time of a scenario that sets none, if the model's own files give one.
    ///
    /// # Errors
    /// If those files are wrong.
    fn end(&self, _setting: &Setting<'_>) -> Result<Option<Time>, Problem> {
        Ok(None)
    }
}

/// The files that a scenario names, relative to the scenario itself.
pub trait Files: Sync {
    /// The text of `path`, which may be in UTF-8, UTF-16 or Windows-1252. Every line ends in `\n` alone.
    /// No output of the run is allowed to replace a file that was read in this way.
    ///
    /// # Errors
    /// If the file cannot be read, or is not text.
    fn read(&self, path: &str) -> Result<String, Problem>;

    /// Where `path` is, for messages and for writing to.
    fn locate(&self, path: &str) -> PathBuf;
}

/// What a model may know of the rest of its scenario. Nothing of the machine is here, so no result can depend on it.
///
/// Its checks take the dotted key to blame, such as `model.lps`, and give a [`Problem`] that `?` can pass on.
#[non_exhaustive]
pub struct Setting<'a> {
    /// The seed of the run, for a model whose shape is random too.
    pub seed: u64,
    /// The end time, if the scenario has one.
    pub end: Option<Time>,
    /// The scenario's `warmup`, if it has one. Recordings heed it without the kind's help, and the kind's own results should too.
    pub warmup: Option<Time>,
    /// Converts between the model's unit of time and ticks.
    pub scale: Scale,
    /// The limit on pending events, so that a model can refuse to start beyond it.
    pub max_pending: usize,
    /// Reads the files that the model's keys name.
    pub files: &'a dyn Files,
    pub(crate) footprint: Footprint,
}

impl Setting<'_> {
    /// Checks the simulated time that `key` gives, and converts it.
    pub fn time(&self, key: &str, units: f64) -> Result<Time, Problem> {
        checked_time(self.scale, key, units)
    }

    /// Checks that `key` gives a probability.
    pub fn chance(&self, key: &str, chance: f64) -> Result<f64, Problem> {
        if (0.0..=1.0).contains(&chance) {
            return Ok(chance);
        }
        Err(Problem::new(format!("{chance} is not a probability"), "give a number from 0 to 1").at_key(key))
    }

    /// Checks the number of LPs that `key` leads to, before any is built, and that they fit in memory.
    pub fn lp_count(&self, key: &str, lps: u64) -> Result<usize, Problem> {
        if (1..=MAX_LPS as u64).contains(&lps) {
            self.footprint.expect_lps(lps).map_err(|problem| problem.at_key(key))?;
            return Ok(lps as usize);
        }
        Err(Problem::new(format!("the model would have {lps} LPs"), format!("give it from 1 to {MAX_LPS}")).at_key(key))
    }

    /// Checks the number of events that `key` would have pending at once, before any is made, and that they fit in
    /// memory beside the LPs.
    pub fn pending(&self, key: &str, events: u64) -> Result<(), Problem> {
        if events <= self.max_pending as u64 {
            return self.footprint.expect_events(events).map_err(|problem| problem.at_key(key));
        }
        let cause = format!("{events} events would be pending, over the limit of {}", self.max_pending);
        Err(Problem::new(cause, "make the model smaller, or raise `limits.pending_events`").at_key(key))
    }

    /// Blames the file that the scenario calls `path`.
    pub fn in_file(&self, path: &str, problem: Problem) -> Problem {
        problem.in_file(self.files.locate(path).display().to_string())
    }

    /// Refuses a scenario without an end time. `why` says what keeps this model going for ever.
    pub fn require_end(&self, why: &str) -> Result<Time, Problem> {
        self.end.ok_or_else(|| {
            Problem::new(format!("this model can never end: {why}"), "set `end` above `[model]`, or pass --end")
                .at_key("model")
        })
    }
}

/// See [`Setting::time`].
pub(crate) fn checked_time(scale: Scale, key: &str, units: f64) -> Result<Time, Problem> {
    if !(units.is_finite() && units >= 0.0) {
        return Err(Problem::new(format!("{units} is not a time"), "give a finite number, 0 or more").at_key(key));
    }
    match scale.time(units) {
        Time::NEVER => Err(Problem::new(
            format!("{units} is beyond the last time, {:.4e}", scale.units(Time::NEVER)),
            "set a coarser `resolution`",
        )),
        Time::ZERO if units > 0.0 => {
            Err(Problem::new(format!("{units} is under half a tick"), "set a finer `resolution`, or write 0"))
        }
        time => Ok(time),
    }
    .map_err(|problem| problem.at_key(key))
}

pub(crate) type Gather<P> = Box<dyn FnOnce(Vec<P>, Cover) -> Gathered + Send>;

/// A model that is ready to run.
///
/// A model whose results are all recordings needs only `model.into()`. One with results of its own uses [`Built::new`].
#[non_exhaustive]
pub struct Built<P> {
    /// The LPs and their links.
    pub model: Model<P>,
    /// The files that [`Gathered::files`] will fill, so that they can be checked before the run.
    pub outputs: Vec<PathBuf>,
    /// How many messages the sources will make, if that is known, for the progress bar of a run without an end time.
    pub expected_messages: Option<u64>,
    pub(crate) gather: Gather<P>,
    pub(crate) warnings: Vec<String>,
    /// The keys of the results that no seed can change, so that a 0 there hides no rare event.
    pub(crate) constants: Vec<&'static str>,
}

impl<P> Built<P> {
    /// `gather` turns the LPs as they ended, in order of id, and the simulated time reached into the model's results.
    /// It is called for unfinished runs too.
    pub fn new(model: Model<P>, gather: impl FnOnce(Vec<P>, Time) -> Gathered + Send + 'static) -> Built<P> {
        Built::covering(model, |lps, cover| gather(lps, cover.reached))
    }

    /// As [`new`](Built::new), for a model that must also know what became of the time after its last event.
    pub(crate) fn covering(
        model: Model<P>,
        gather: impl FnOnce(Vec<P>, Cover) -> Gathered + Send + 'static,
    ) -> Built<P> {
        let (outputs, expected_messages, warnings, constants) = Default::default();
        Built { model, outputs, expected_messages, gather: Box::new(gather), warnings, constants }
    }

    /// Points out something that is allowed, but is probably a mistake. Both `check` and `run` show it.
    /// Write a lower-case clause without a full stop, which says what to do about it.
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }
}

impl<P> From<Model<P>> for Built<P> {
    fn from(model: Model<P>) -> Built<P> {
        Built::new(model, |_, _| Gathered::default())
    }
}

/// A model's own results. `json!({ ... }).into()` makes one.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Gathered {
    /// What stands under `model` in the result.
    pub results: Value,
    /// The contents of [`Built::outputs`], in the same order.
    pub files: Vec<Vec<u8>>,
    /// Warnings that only the run could bring to light, worded as for [`Built::warn`].
    pub warnings: Vec<String>,
    /// What takes the place of some keys of the results in a mean over runs. One run's results may leave out a row of
    /// zeros, or give 0 for a share of nothing, and either would bias that mean.
    pub(crate) for_means: Vec<(&'static str, Value)>,
}

impl From<Value> for Gathered {
    fn from(results: Value) -> Gathered {
        Gathered { results, ..Gathered::default() }
    }
}
