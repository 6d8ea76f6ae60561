//! The rules that all models' figures follow: which time they cover, and what a figure with no observations is.

use super::Setting;
use crate::{
    input::Problem,
    lp::{Scale, Time},
    result::{Outcome, RunResult},
};

/// Where the time that a result covers ends. A model that works ahead must leave out what it has booked for later, so
/// that a pause at some time gives the figures of an end at that time.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cover {
    /// The time that every LP has reached. After an interruption, a failure or a hang, some may be further on.
    pub reached: Time,
    /// What happens before this time counts. It is later than `reached` only if no event was left.
    pub before: Time,
}

impl Cover {
    /// For a run that was to go on until `limit`, which is its pause or its end.
    pub fn of(result: &RunResult, scale: Scale, limit: Time) -> Cover {
        // The result has the time in the model's unit, from which the limit would not always come back exactly.
        let reached = if scale.units(limit) == result.time_reached { limit } else { scale.time(result.time_reached) };
        Cover { reached, before: if result.outcome == Outcome::Drained { limit.max(reached) } else { reached } }
    }
}

/// A count or a sum of nothing is 0. A mean or a share of nothing is absent, so that it enters no mean over runs.
pub(super) fn mean(sum: impl Into<u128>, over: impl Into<u128>) -> Option<f64> {
    let over = over.into();
    (over > 0).then(|| sum.into() as f64 / over as f64)
}

/// The one warm-up of a run, for its recordings and its model's results alike. That is the scenario's `warmup`, or else
/// the model's `own`. A warning comes with it if the two differ.
pub(super) fn warm_up(own: f64, setting: &Setting<'_>) -> Result<(Time, Option<String>), Problem> {
    let (time, units) = (setting.time("model.warmup", own)?, |time| setting.scale.units(time));
    match (setting.warmup, setting.end) {
        (Some(warmup), _) => {
            let warning = (time > Time::ZERO && time != warmup).then(|| {
                format!("the scenario's `warmup` of {} takes the place of the model's own, {own}", units(warmup))
            });
            Ok((warmup, warning))
        }
        (None, Some(end)) if time > Time::ZERO && end <= time => {
            let cause = format!("the run ends at {}, within its warm-up of {own}", units(end));
            Err(Problem::new(cause, "set a later `end`, or a shorter `model.warmup`").at_key("model.warmup"))
        }
        (None, _) => Ok((time, None)),
    }
}
