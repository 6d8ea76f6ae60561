//! A file of measured times: one number on each line, or a column of a table that a spreadsheet saved.

use crate::{
    Problem, Scale, Time,
    input::choose,
    models::table::{self, Dialect},
};
use csv::StringRecord;

/// The labels of a row that is no measurement.
const SUMMARIES: [&str; 7] = ["total", "total:", "totals", "grand total", "sum", "mean", "average"];

/// The times in the column with the header `column`, or in the only column.
pub(super) fn parse(text: &str, column: Option<&str>, scale: Scale) -> Result<Vec<f64>, Problem> {
    let mut times = Vec::new();
    let mut layout: Option<Layout> = None;
    table::read(text, |fields, dialect| {
        if fields[0].starts_with('#')
            && !table::is_error_cell(&fields[0])
            && fields.iter().all(|field| Some(field) != column)
        {
            return Ok(());
        }
        let (layout, is_header) = match layout {
            Some(layout) => (layout, false),
            None => {
                let (found, is_header) = Layout::find(fields, column)?;
                (*layout.insert(found), is_header)
            }
        };
        if !is_header {
            times.extend(layout.time(fields, dialect, scale)?);
        }
        Ok(())
    })?;
    if times.is_empty() {
        return Err(Problem::new("it has no time", "write one number on each line"));
    }
    Ok(times)
}

#[derive(Clone, Copy)]
struct Layout {
    /// Where the times stand in a row.
    place: usize,
    /// How many fields the first row has, up to its last that is not empty.
    width: usize,
}

impl Layout {
    /// The layout that the first row shows, and whether that row is a header.
    fn find(first: &StringRecord, column: Option<&str>) -> Result<(Layout, bool), Problem> {
        let filled: Vec<usize> = (0..first.len()).filter(|&place| !first[place].is_empty()).collect();
        let width = filled.last().map_or(0, |last| last + 1);
        let Some(column) = column else {
            let &[place] = &filled[..] else {
                let remedy =
                    "name one in `column` by its header; if this is one number, write its decimals with a point";
                return Err(Problem::new(format!("this row has {} columns", filled.len()), remedy));
            };
            let is_header = first[place].starts_with(char::is_alphabetic) && first[place].parse::<f64>().is_err();
            return Ok((Layout { place, width }, is_header));
        };
        match filled.into_iter().filter(|&place| first[place].eq_ignore_ascii_case(column.trim())).collect::<Vec<_>>()[..]
        {
            [place] => Ok((Layout { place, width }, true)),
            [] => Err(Problem::new(format!("the header has no column `{column}`"), choose(column, first))),
            _ => Err(Problem::new(format!("two columns are called `{column}`"), "rename one")),
        }
    }

    /// `None` for an empty cell, since one column may be shorter than the others.
    fn time(self, fields: &StringRecord, dialect: Dialect, scale: Scale) -> Result<Option<f64>, Problem> {
        if fields.iter().skip(self.width).any(|field| !field.is_empty()) {
            let remedy = "write decimals with a point, and nothing between the thousands";
            return Err(Problem::new("this row has more columns than the first", remedy));
        }
        if let Some(label) = fields.iter().find(|field| SUMMARIES.iter().any(|word| field.eq_ignore_ascii_case(word))) {
            return Err(Problem::new(format!("this `{label}` row is a summary of the others"), "remove it"));
        }
        let Some(text) = fields.get(self.place).filter(|text| !text.is_empty()) else { return Ok(None) };
        let time = dialect.number(text).filter(|&units| units >= 0.0 && scale.time(units) < Time::NEVER);
        time.map(Some).ok_or_else(|| {
            let remedy = "write a number of 0 or more, with a point for its decimals and nothing between its thousands";
            Problem::new(format!("`{}` is not a time", &text[..text.floor_char_boundary(60)]), remedy)
        })
    }
}
