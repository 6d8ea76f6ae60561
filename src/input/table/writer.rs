//! CSV that a spreadsheet reads as it was meant.

use super::is_like_formula;
use serde_json::Value;

/// Builds a CSV file. Cells are JSON values, so that text and numbers stay apart.
pub(crate) struct Csv(csv::Writer<Vec<u8>>);

impl Csv {
    pub fn new(header: impl IntoIterator<Item = impl ToString>) -> Csv {
        let mut csv = Csv(csv::WriterBuilder::new().flexible(true).from_writer(Vec::new()));
        csv.row(header.into_iter().map(|name| Value::String(name.to_string())));
        csv
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = Value>) {
        self.0.write_record(cells.into_iter().map(cell)).expect("writing to memory cannot fail");
    }

    /// `text` as it stands in a cell, with any quotes, for a caller that puts many rows together by itself.
    pub fn text(text: &str) -> String {
        let mut row = Csv::new([text]).finish();
        row.pop();
        row
    }

    pub fn finish(self) -> String {
        let bytes = self.0.into_inner().expect("writing to memory cannot fail");
        String::from_utf8(bytes).expect("every cell is text")
    }
}

/// Text that a spreadsheet would take for a formula gets an apostrophe in front.
fn cell(value: Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) if is_like_formula(&text) => format!("'{text}"),
        Value::String(text) => text,
        other => other.to_string(),
    }
}
