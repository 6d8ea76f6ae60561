//! The record of one task, and the CSV file of them: the paper's "results file".

use crate::{
    Problem,
    input::suggest,
    models::table::{self, Dialect},
};
use csv::{StringRecord, Writer};
use serde::{Deserialize, Serialize};

const COLUMNS: [&str; 14] = [
    "origin",
    "number",
    "type",
    "origin_group",
    "node",
    "node_group",
    "duration",
    "arrived",
    "started",
    "ended",
    "deadline",
    "moves",
    "messages",
    "fate",
];
const REMEDY: &str = "give a file that a load-sharing run saved through `model.tasks`";

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Fate {
    Completed,
    /// Neither its node nor any peer had what it needs.
    Rejected,
    /// The run ended first.
    Unfinished,
}

const FATES: [(Fate, &str); 3] =
    [(Fate::Completed, "completed"), (Fate::Rejected, "rejected"), (Fate::Unfinished, "unfinished")];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Record<'a> {
    pub origin: &'a str,
    pub number: u64,
    pub kind: &'a str,
    pub origin_group: &'a str,
    /// Where it was last.
    pub node: &'a str,
    pub node_group: &'a str,
    pub duration: f64,
    pub arrived: f64,
    pub started: Option<f64>,
    /// When it met its fate.
    pub ended: f64,
    pub deadline: Option<f64>,
    pub moves: u32,
    pub messages: u64,
    pub fate: Fate,
}

/// Times are written with every digit, so that a later analysis gives the very numbers that the run gave.
pub(super) fn write<'a>(records: impl Iterator<Item = Record<'a>>) -> Vec<u8> {
    const IN_MEMORY: &str = "writing to memory cannot fail";
    let mut writer = Writer::from_writer(Vec::new());
    writer.write_record(COLUMNS).expect(IN_MEMORY);
    for r in records {
        let who = (r.origin, r.number, r.kind, r.origin_group, r.node, r.node_group);
        let when = (r.duration, r.arrived, r.started, r.ended, r.deadline);
        writer.serialize((who, when, r.moves, r.messages, FATES[r.fate as usize].1)).expect(IN_MEMORY);
    }
    writer.into_inner().expect(IN_MEMORY)
}

/// Hands each record of a file to `each`. Columns may come in any order, with others among them.
pub(crate) fn read(text: &str, mut each: impl FnMut(&Record<'_>)) -> Result<(), Problem> {
    let mut header = None;
    table::read(text, |fields, dialect| match &header {
        None => places(fields).map(|places| header = Some((places, fields.len()))),
        Some((places, width)) => Row { fields, places, dialect }.record(*width).map(|record| each(&record)),
    })?;
    header.map(drop).ok_or_else(|| Problem::new("it is empty", REMEDY))
}

/// Where each of [`COLUMNS`] stands in `header`.
fn places(header: &StringRecord) -> Result<Vec<usize>, Problem> {
    let place = |column: &str| {
        let mut found = (0..header.len()).filter(|&place| header[place].replace(' ', "_").eq_ignore_ascii_case(column));
        match (found.next(), found.next()) {
            (Some(place), None) => Ok(place),
            (Some(_), Some(_)) => Err(Problem::new(format!("two columns are called `{column}`"), "remove one")),
            (None, _) => {
                let close = suggest(column, header.iter().filter(|name| !COLUMNS.contains(name)));
                let remedy = close.map_or(REMEDY.to_owned(), |close| format!("if `{close}` is that column, rename it"));
                Err(Problem::new(format!("the header has no column `{column}`"), remedy))
            }
        }
    };
    COLUMNS.into_iter().map(place).collect()
}

struct Row<'a> {
    fields: &'a StringRecord,
    places: &'a [usize],
    dialect: Dialect,
}

impl<'a> Row<'a> {
    fn record(&self, width: usize) -> Result<Record<'a>, Problem> {
        let count = self.fields.len();
        if self.places.iter().any(|&place| place >= count) || self.fields.iter().skip(width).any(|f| !f.is_empty()) {
            return Err(Problem::new(format!("this row has {count} fields, and the header has {width}"), REMEDY));
        }
        let fate = |text: &str| FATES.iter().find(|(_, word)| text.eq_ignore_ascii_case(word)).map(|&(fate, _)| fate);
        let record = Record {
            origin: self.name("origin")?,
            number: self.count("number")?,
            kind: self.name("type")?,
            origin_group: self.name("origin_group")?,
            node: self.name("node")?,
            node_group: self.name("node_group")?,
            duration: self.time("duration")?,
            arrived: self.time("arrived")?,
            started: self.time_if_any("started")?,
            ended: self.time("ended")?,
            deadline: self.time_if_any("deadline")?,
            moves: self.count("moves")?,
            messages: self.count("messages")?,
            fate: self.field("fate", "completed, rejected or unfinished", fate)?,
        };
        if !(record.arrived..=record.ended).contains(&record.started.unwrap_or(record.arrived)) {
            return Err(Problem::new("`arrived`, `started` and `ended` are not in order of time", REMEDY));
        }
        Ok(record)
    }

    fn field<T>(&self, column: &str, wanted: &str, parse: impl Fn(&'a str) -> Option<T>) -> Result<T, Problem> {
        let index = COLUMNS.iter().position(|known| *known == column).expect("only known columns are asked for");
        let text = &self.fields[self.places[index]];
        parse(text).ok_or_else(|| Problem::new(format!("`{column}` cannot be `{text}`"), format!("write {wanted}")))
    }

    fn name(&self, column: &str) -> Result<&'a str, Problem> {
        self.field(column, "a name", |text| Some(text).filter(|text| !text.is_empty()))
    }

    fn count<T: std::str::FromStr>(&self, column: &str) -> Result<T, Problem> {
        self.field(column, "a whole number", |text| text.strip_suffix(".0").unwrap_or(text).parse().ok())
    }

    fn time(&self, column: &str) -> Result<f64, Problem> {
        let wanted = "a number from 0 to 1e20, with a point for its decimals and nothing between its thousands";
        self.field(column, wanted, |text| self.dialect.number(text).filter(|time| (0.0..=1e20).contains(time)))
    }

    fn time_if_any(&self, column: &str) -> Result<Option<f64>, Problem> {
        if self.name(column).is_ok() { self.time(column).map(Some) } else { Ok(None) }
    }
}
