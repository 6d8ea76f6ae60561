//! The entries of the event log, and the choice of events that get one.

use super::{Event, Graph, Key, LpId, Stamp, Time};
use crate::input::{Problem, suggest_or};
use serde::{Deserialize, Serialize};
use std::{borrow::Cow, collections::HashMap, ops::Range};

/// An event that was executed, as [`Simulation::log_events`](crate::Simulation::log_events) reports it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LoggedEvent {
    /// When it ran.
    pub time: Time,
    /// The LP that executed it.
    pub lp: LpId,
    /// The LP that sent it.
    pub sender: LpId,
    /// It is no event, but the LP's [`start`](super::Process::start), which is logged only if it wrote a line.
    pub is_start: bool,
    /// What [`Process::describe`](super::Process::describe) says of its message, if the filter asks for that.
    pub message: Option<String>,
    /// What the handler wrote with [`Context::log`](super::Context::log).
    pub lines: Vec<String>,
    pub(crate) key: Key,
    /// Set if it is no event but a value that was recorded, whose name is then in `message`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) observed: Option<Observed>,
}

/// A recorded value. It is never NaN.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Observed(pub f64);

impl Eq for Observed {}

impl LoggedEvent {
    pub(super) fn new<M>(event: &Event<M>, lp: LpId, message: Option<String>) -> LoggedEvent {
        let (time, sender, key) = (event.time, event.from, event.key().unmarked());
        LoggedEvent { time, lp, sender, is_start: false, message, lines: Vec::new(), key, observed: None }
    }

    pub(super) fn of_start(lp: LpId) -> LoggedEvent {
        let key = Key::before(Stamp::ZERO);
        LoggedEvent { is_start: true, ..LoggedEvent::bare(key, lp, Time::ZERO) }
    }

    /// A `value` for `time`, which `lp` recorded in the event with this `key`.
    #[cold]
    pub(crate) fn of_observation(key: Key, lp: LpId, time: Time, name: &str, value: f64) -> LoggedEvent {
        LoggedEvent { message: Some(name.into()), observed: Some(Observed(value)), ..LoggedEvent::bare(key, lp, time) }
    }

    fn bare(key: Key, lp: LpId, time: Time) -> LoggedEvent {
        LoggedEvent { time, lp, sender: lp, is_start: false, message: None, lines: Vec::new(), key, observed: None }
    }
}

/// Which events [`Simulation::log_events`](crate::Simulation::log_events) reports.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[must_use]
pub struct EventFilter {
    lps: Option<Vec<String>>,
    times: Range<Time>,
    wants_messages: bool,
    /// Whether to report each recorded value too, whichever events are chosen.
    #[serde(default)]
    pub(crate) wants_observations: bool,
}

impl Default for EventFilter {
    fn default() -> EventFilter {
        EventFilter::all()
    }
}

impl EventFilter {
    /// Every event, without its message's text.
    pub fn all() -> EventFilter {
        EventFilter { lps: None, times: Time::ZERO..Time::NEVER, wants_messages: false, wants_observations: false }
    }

    /// Only the events that these LPs execute. An LP goes by its name or its number.
    pub fn lps(self, lps: impl IntoIterator<Item = impl ToString>) -> EventFilter {
        EventFilter { lps: Some(lps.into_iter().map(|lp| lp.to_string()).collect()), ..self }
    }

    /// Only the events in this range of times.
    pub fn times(self, times: Range<Time>) -> EventFilter {
        EventFilter { times, ..self }
    }

    /// Whether to ask [`Process::describe`](super::Process::describe) for each message's text.
    pub fn messages(self, wants_messages: bool) -> EventFilter {
        EventFilter { wants_messages, ..self }
    }
}

/// A filter whose LPs have been looked up in a model.
#[derive(Debug)]
pub(crate) struct Selection {
    /// By LP, unless all are included.
    is_included: Option<Vec<bool>>,
    times: Range<Time>,
    pub wants_messages: bool,
    pub wants_observations: bool,
}

impl Selection {
    pub fn new(filter: &EventFilter, graph: &Graph) -> Result<Selection, Problem> {
        let is_included = filter.lps.as_ref().map(|names| look_up(names, graph)).transpose()?;
        let EventFilter { wants_messages, wants_observations, .. } = *filter;
        Ok(Selection { is_included, times: filter.times.clone(), wants_messages, wants_observations })
    }

    /// Whether an `entry` that was made for another selection belongs to this one.
    pub fn keeps(&self, entry: &LoggedEvent) -> bool {
        if entry.observed.is_some() { self.wants_observations } else { self.includes(entry.lp, entry.time) }
    }

    #[inline]
    pub fn includes(&self, lp: LpId, time: Time) -> bool {
        self.times.contains(&time) && self.is_included.as_ref().is_none_or(|is_included| is_included[lp.index()])
    }
}

fn look_up(names: &[String], graph: &Graph) -> Result<Vec<bool>, Problem> {
    let by_name: HashMap<Cow<'_, str>, usize> = graph.ids().map(|lp| (graph.name(lp), lp.index())).collect();
    let mut is_included = vec![false; graph.lp_count()];
    for name in names {
        let by_number = || name.parse().ok().filter(|&lp| lp < graph.lp_count());
        let Some(lp) = by_name.get(name.as_str()).copied().or_else(by_number) else {
            let remedy = suggest_or(name, graph.ids().map(|lp| graph.name(lp)), "name only the model's LPs");
            return Err(Problem::new(format!("the event log asks for `{name}`, but no LP is called that"), remedy));
        };
        is_included[lp] = true;
    }
    Ok(is_included)
}
