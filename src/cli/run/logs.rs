//! `--events`, a line of JSON for each event, and `--observations`, a row of CSV for each recorded value.

use super::log_file::{Contents, LogFile, Mark};
use crate::{
    cli::output::Outputs,
    engine::Simulation,
    input::{Problem, table::Csv},
    lp::{EventFilter, Graph, LoggedEvent, LpId, Scale, Time},
    models::checked_time,
    report::escape_unprintable,
};
use clap::Args;
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, path::PathBuf, sync::Arc};

const EVENTS: Contents = Contents { flag: "--events", name: "event log", entries: "events", heading: |_| {} };
const OBSERVATIONS: Contents = Contents {
    flag: "--observations",
    name: "file of observations",
    entries: "observations",
    heading: |output| output.extend(Csv::new(["time", "lp", "name", "value"]).finish().bytes()),
};

#[derive(Args)]
#[command(next_help_heading = "Events and observations")]
pub(super) struct LogFlags {
    /// Write a line of JSON for each event executed, in an order that is the same on any machine
    #[arg(long, value_name = "FILE", conflicts_with = "replications")]
    events: Option<PathBuf>,
    #[command(flatten)]
    choice: Choice,
    /// Write a CSV row for each value that is recorded after the warm-up, in the order of the events
    #[arg(long, value_name = "FILE", conflicts_with = "replications")]
    observations: Option<PathBuf>,
}

/// Which events are logged, and how.
#[derive(Args, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Choice {
    /// Log only the events of this LP, given by name or number; may be repeated
    #[arg(long = "events-lp", value_name = "LP", requires = "events")]
    lps: Vec<String>,
    /// Log only the events at or after this simulated time
    #[arg(long = "events-from", value_name = "T", allow_negative_numbers = true, requires = "events")]
    from: Option<f64>,
    /// Log only the events before this simulated time
    #[arg(long = "events-until", value_name = "T", allow_negative_numbers = true, requires = "events")]
    until: Option<f64>,
    /// Add the text of each event's message
    #[arg(long = "events-messages", requires = "events")]
    messages: bool,
}

impl Choice {
    fn filter(&self, scale: Scale) -> Result<EventFilter, Problem> {
        let from = self.from.map_or(Ok(Time::ZERO), |units| checked_time(scale, "--events-from", units))?;
        let until = self.until.map_or(Ok(Time::NEVER), |units| checked_time(scale, "--events-until", units))?;
        if until <= from {
            return Err(
                Problem::new("no event would be logged", "give a time after --events-from").in_file("--events-until")
            );
        }
        let filter = EventFilter::all().times(from..until).messages(self.messages);
        Ok(if self.lps.is_empty() { filter } else { filter.lps(&self.lps) })
    }
}

/// How far each log had got when a checkpoint was saved.
#[derive(Default)]
pub(super) struct Marks {
    pub events: Option<Mark>,
    pub observations: Option<Mark>,
}

/// The logs that a run writes.
pub(super) struct Logs {
    events: Option<LogFile>,
    observations: Option<LogFile>,
}

impl LogFlags {
    /// The logs that the flags ask for, and those that the `marks` of a resumed run lead to.
    pub fn check(&self, marks: Option<Marks>, outputs: &mut Outputs) -> Result<Logs, Problem> {
        let (is_resumed, marks) = (marks.is_some(), marks.unwrap_or_default());
        let mut check = |contents, path: &Option<PathBuf>, choice, mark| {
            LogFile::check(contents, path.as_deref(), choice, mark, is_resumed, outputs)
        };
        let everything = Choice::default();
        Ok(Logs {
            events: check(&EVENTS, &self.events, &self.choice, marks.events)?,
            observations: check(&OBSERVATIONS, &self.observations, &everything, marks.observations)?,
        })
    }
}

impl Logs {
    pub fn attach(&self, simulation: Simulation, scale: Scale) -> Result<Simulation, Problem> {
        let mut filter = match (&self.events, &self.observations) {
            (Some(events), _) => events.choice.filter(scale)?,
            (None, Some(_)) => EventFilter::all().times(Time::ZERO..Time::ZERO),
            (None, None) => return Ok(simulation),
        };
        filter.wants_observations = self.observations.is_some();
        let [events, observations] =
            [&self.events, &self.observations].map(|log| log.as_ref().map(|log| Arc::clone(&log.writer)));
        let (mut lines, mut rows) = (Lines::default(), Rows::default());
        Ok(simulation.log_events(filter, move |entry, graph| match (entry.observed, &events, &observations) {
            (None, Some(writer), _) => writer.lock().add(|output| lines.write(entry, graph, output)),
            (Some(value), _, Some(writer)) => writer.lock().add(|output| rows.write(entry, value.0, graph, output)),
            _ => {}
        }))
    }

    pub fn open(&self, outputs: &Outputs) -> Result<(), Problem> {
        self.events.iter().chain(&self.observations).try_for_each(|log| log.open(outputs))
    }

    /// Puts all that has been logged on the disk.
    pub fn sync(&self) -> Result<Marks, Problem> {
        let [events, observations] =
            [&self.events, &self.observations].map(|log| log.as_ref().map_or(Ok(None), LogFile::sync));
        Ok(Marks { events: events?, observations: observations? })
    }
}

/// Writes events as lines of JSON. Putting a line together from its pieces is several times as fast as serde is.
#[derive(Default)]
struct Lines(Names);

impl Lines {
    fn write(&mut self, event: &LoggedEvent, graph: &Graph, output: &mut Vec<u8>) {
        put(output, r#"{"time":"#, &graph.scale().units(event.time));
        put(output, r#","tick":"#, &event.time);
        for (key, lp) in [(r#","lp":"#, event.lp), (r#","sender":"#, event.sender)] {
            output.extend(key.as_bytes());
            output.extend(self.0.get(lp, graph, |name| json_text(&name)));
        }
        if event.is_start {
            put(output, r#","start":"#, &true);
        }
        if let Some(message) = &event.message {
            output.extend(br#","message":"#);
            output.extend(json_text(message));
        }
        if !event.lines.is_empty() {
            output.extend(br#","log":"#);
            output.extend(json_text(&event.lines));
        }
        output.extend(b"}\n");
    }
}

/// Writes observations as rows of CSV.
#[derive(Default)]
struct Rows {
    lps: Names,
    /// The cell for each record's name.
    records: BTreeMap<String, String>,
}

impl Rows {
    fn write(&mut self, entry: &LoggedEvent, value: f64, graph: &Graph, output: &mut Vec<u8>) {
        put(output, "", &graph.scale().units(entry.time));
        output.push(b',');
        output.extend(self.lps.get(entry.lp, graph, |name| Csv::text(name).into()));
        output.push(b',');
        let name = entry.message.as_deref().unwrap_or_default();
        match self.records.get(name) {
            Some(cell) => output.extend(cell.as_bytes()),
            None => output.extend(self.records.entry(name.to_owned()).or_insert(Csv::text(name)).as_bytes()),
        }
        put(output, ",", &value);
        output.push(b'\n');
    }
}

/// The LPs' names as a log writes them, each worked out when it is first needed.
#[derive(Default)]
struct Names(Vec<Option<Box<[u8]>>>);

impl Names {
    fn get(&mut self, lp: LpId, graph: &Graph, quote: fn(&str) -> Vec<u8>) -> &[u8] {
        if self.0.len() <= lp.index() {
            self.0.resize(lp.index() + 1, None);
        }
        self.0[lp.index()].get_or_insert_with(|| quote(&graph.name(lp)).into())
    }
}

fn json_text(text: &impl Serialize) -> Vec<u8> {
    let mut json = Vec::with_capacity(64);
    put(&mut json, "", text);
    escape_unprintable(&mut json);
    json
}

/// Appends `prefix`, and then `value` as JSON, in which a number has the fewest digits that give it back exactly.
#[inline]
fn put(output: &mut Vec<u8>, prefix: &str, value: &impl Serialize) {
    output.extend(prefix.as_bytes());
    serde_json::to_writer(output, value).expect("writing to memory cannot fail");
}
