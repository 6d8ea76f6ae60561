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
}

impl LoggedEvent {
    pub(super) fn new<M>(event: &Event<M>, lp: LpId, message: Option<String>) -> LoggedEvent {
        let (time, sender, key) = (event.time, event.from, event.key().unmarked());
        LoggedEvent { time, lp, sender, is_start: false, message, lines: Vec::new(), key }
    }

    pub(super) fn of_start(lp: LpId) -> LoggedEvent {
        let key = Key::before(Stamp::ZERO);
        LoggedEvent { time: Time::ZERO, lp, sender: lp, is_start: true, message: None, lines: Vec::new(), key }
    }
}

/// Which events [`Simulation::log_events`](crate::Simulation::log_events) reports.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[must_use]
pub struct EventFilter {
    lps: Option<Vec<String>>,
    times: Range<Time>,
    wants_messages: bool,
}

impl Default for EventFilter {
    fn default() -> EventFilter {
        EventFilter::all()
    }
}

impl EventFilter {
    /// Every event, without its message's text.
    pub fn all() -> EventFilter {
        EventFilter { lps: None, times: Time::ZERO..Time::NEVER, wants_messages: false }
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
}

impl Selection {
    pub fn new(filter: &EventFilter, graph: &Graph) -> Result<Selection, Problem> {
        let is_included = filter.lps.as_ref().map(|names| look_up(names, graph)).transpose()?;
        Ok(Selection { is_included, times: filter.times.clone(), wants_messages: filter.wants_messages })
    }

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
