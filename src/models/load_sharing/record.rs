//! The record of one task, and the CSV file of them: the paper's "results file".

use crate::{
    Problem,
    input::{
        suggest,
        table::{Csv, Numbers, Row, Table},
    },
};
use serde::{Deserialize, Serialize};
use serde_json::json;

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
/// Those of [`COLUMNS`] that hold numbers.
const NUMERIC: [usize; 8] = [1, 6, 7, 8, 9, 10, 11, 12];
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
    let mut csv = Csv::new(COLUMNS);
    for r in records {
        let who = [
            json!(r.origin),
            json!(r.number),
            json!(r.kind),
            json!(r.origin_group),
            json!(r.node),
            json!(r.node_group),
        ];
        let when = [Some(r.duration), Some(r.arrived), r.started, Some(r.ended), r.deadline].map(|time| json!(time));
        csv.row(who.into_iter().chain(when).chain([
            json!(r.moves),
            json!(r.messages),
            json!(FATES[r.fate as usize].1),
        ]));
    }
    csv.finish().into_bytes()
}

/// Hands each record of a file to `each`. Columns may come in any order, with others among them.
pub(crate) fn read(text: &str, mut each: impl FnMut(&Record<'_>)) -> Result<(), Problem> {
    let (header, places, body) = Table::new(text).under_header(&places)?;
    let numbers = body.numbers(&NUMERIC.map(|column| places[column]));
    for row in body.rows() {
        let row = row?;
        let record = Cells { row: &row, places: &places, numbers: &numbers }.record(header.cells().len());
        // Only a row that is no record can be a summary, since a node may be called `total`.
        each(&record.map_err(|problem| row.refuse_if_summary().err().unwrap_or(problem).on_line(row.line))?);
    }
    Ok(())
}

/// Where each of [`COLUMNS`] stands in `header`.
fn places(header: &Row) -> Result<Vec<usize>, Problem> {
    let place = |column: &str| {
        let mut found =
            header.filled().filter(|&place| header.get(place).replace(' ', "_").eq_ignore_ascii_case(column));
        match (found.next(), found.next()) {
            (Some(place), None) => Ok(place),
            (Some(_), Some(_)) => Err(Problem::new(format!("two columns are called `{column}`"), "remove one")),
            (None, _) => {
                let close = suggest(column, header.cells().filter(|name| !COLUMNS.contains(name)));
                let remedy = close.map_or(REMEDY.to_owned(), |close| format!("if `{close}` is that column, rename it"));
                Err(Problem::new(format!("the header has no column `{column}`"), remedy))
            }
        }
    };
    COLUMNS.into_iter().map(place).collect()
}

struct Cells<'a> {
    row: &'a Row,
    places: &'a [usize],
    numbers: &'a Numbers,
}

impl<'a> Cells<'a> {
    fn record(&self, width: usize) -> Result<Record<'a>, Problem> {
        let count = self.row.cells().len();
        if self.places.iter().any(|&place| place >= count) || self.row.width() > width {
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

    fn text(&self, column: &str) -> &'a str {
        let index = COLUMNS.iter().position(|known| *known == column).expect("only known columns are asked for");
        self.row.get(self.places[index])
    }

    fn field<T>(&self, column: &str, wanted: &str, parse: impl Fn(&'a str) -> Option<T>) -> Result<T, Problem> {
        let text = self.text(column);
        parse(text).ok_or_else(|| Problem::new(format!("`{column}` cannot be `{text}`"), format!("write {wanted}")))
    }

    fn name(&self, column: &str) -> Result<&'a str, Problem> {
        self.field(column, "a name", |text| Some(text).filter(|text| !text.is_empty()))
    }

    fn count<T: TryFrom<u64>>(&self, column: &str) -> Result<T, Problem> {
        let number = self.numbers.read(self.text(column), "count")?;
        let whole = number.filter(|number| number.fract() == 0.0 && (0.0..1e19).contains(number));
        self.field(column, "a whole number", |_| T::try_from(whole? as u64).ok())
    }

    fn time(&self, column: &str) -> Result<f64, Problem> {
        let number = self.numbers.read(self.text(column), "time")?;
        self.field(column, "a number from 0 to 1e20", |_| number.filter(|time| (0.0..=1e20).contains(time)))
    }

    fn time_if_any(&self, column: &str) -> Result<Option<f64>, Problem> {
        if self.text(column).is_empty() { Ok(None) } else { self.time(column).map(Some) }
    }
}
