//! Reading a CSV file in any of the ways in which spreadsheets save it.

use crate::Problem;
use csv::{ReaderBuilder, StringRecord, Trim};

/// How a file writes its rows.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    separator: u8,
}

impl Dialect {
    /// Spreadsheets save with the list separator of their locale.
    fn of(text: &str) -> Dialect {
        let first_line =
            text.lines().find(|line| !line.trim().is_empty() && !line.starts_with("# ")).unwrap_or_default();
        let separator =
            [b';', b'\t', b','].into_iter().max_by_key(|&sign| first_line.matches(char::from(sign)).count());
        Dialect { separator: separator.unwrap_or(b',') }
    }

    /// Semicolons are the separator of the locales that write decimals with a comma.
    pub fn number(self, field: &str) -> Option<f64> {
        field.parse().ok().or_else(|| (self.separator == b';').then(|| field.replace(',', ".").parse().ok())?)
    }
}

/// Hands each row that is not empty to `each`, with its fields trimmed. A problem is given the row's line.
pub(super) fn read(
    text: &str,
    mut each: impl FnMut(&StringRecord, Dialect) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let dialect = Dialect::of(text);
    let mut builder = ReaderBuilder::new();
    builder.delimiter(dialect.separator).has_headers(false).flexible(true).trim(Trim::All);
    let mut reader = builder.from_reader(text.as_bytes());
    let mut fields = StringRecord::new();
    while reader.read_record(&mut fields).map_err(|error| Problem::new(error.to_string(), "save it as CSV"))? {
        let start = fields.position().map_or(0, |position| position.byte() as usize);
        // Excel reads a first line such as `sep=;` as the name of the separator.
        let names_separator = start == 0 && fields.get(0) == Some("sep=");
        if names_separator || fields.iter().all(str::is_empty) {
            continue;
        }
        each(&fields, dialect).map_err(|problem| {
            // A row's position lies before any blank lines above it.
            let (before, rest) = text.as_bytes().split_at(start.min(text.len()));
            let breaks = before.iter().chain(rest.iter().take_while(|&&byte| byte == b'\n'));
            problem.on_line(1 + breaks.filter(|&&byte| byte == b'\n').count())
        })?;
    }
    Ok(())
}

/// Whether `text` starts with what a spreadsheet writes for a failed formula, which must not pass for a `#` comment.
pub(super) fn is_error_cell(text: &str) -> bool {
    const ERRORS: [&str; 8] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"];
    ERRORS.iter().any(|error| text.starts_with(error))
}
