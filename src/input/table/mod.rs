//! The one reader of tables, and the one writer of CSV.

mod numbers;
mod reader;
mod writer;

pub(crate) use numbers::{Numbers, is_number};
pub(crate) use reader::{Row, Table, is_error_cell};
pub(crate) use writer::Csv;

/// Whether a spreadsheet would take `text` for a formula, once any apostrophes in front of it were gone.
///
/// The writer puts one more apostrophe in front of such text, and the reader takes one away.
fn is_like_formula(text: &str) -> bool {
    text.trim_start_matches('\'').trim_start().starts_with(['=', '+', '-', '@'])
}
