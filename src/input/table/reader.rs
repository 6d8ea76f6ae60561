//! Reading a table in any of the ways in which spreadsheets save it and people type it.

use super::{Numbers, is_like_formula, is_number};
use crate::input::Problem;
use csv::{ReaderBuilder, StringRecord};
use std::{cmp::Reverse, io::Read};

/// How far down the header may be, not counting empty rows and comments.
const HEAD_ROWS: usize = 30;
/// The most separators in one line. Each cell takes many times the memory of its separator.
const MAX_COLUMNS: usize = 1 << 20;

const UNITS: &str = "- s sec secs second seconds ms msec millisecond milliseconds us µs μs microseconds ns nanoseconds \
    min mins minute minutes h hr hrs hour hours d day days week weeks year years tick ticks unit units count bit";
const STATISTICS: &str = "count n min minimum max maximum sd stdev stddev standarddeviation variance";
const SUMMARIES: &str = "total totals subtotal subtotals grandtotal sum mean average avg median";

/// The rows of a text, or those under its header.
#[derive(Clone)]
pub(crate) struct Table<'a> {
    text: &'a str,
    separator: u8,
    first_line: usize,
    /// Files that were joined have it again further down.
    header: Option<Row>,
}

/// A row that is not empty.
#[derive(Clone)]
pub(crate) struct Row {
    fields: StringRecord,
    /// Where it starts, counted from 1.
    pub line: usize,
}

impl<'a> Table<'a> {
    pub fn new(text: &'a str) -> Table<'a> {
        // Excel reads a first line such as `sep=;` as the name of the separator.
        let named = text.lines().next().and_then(|line| line.strip_prefix("sep=")).map(str::as_bytes);
        let (separator, first_line) = match named {
            Some(&[separator, ..]) => (separator, 2),
            _ => (guess_separator(text), 1),
        };
        Table { text, separator, first_line, header: None }
    }

    pub fn rows(&self) -> impl Iterator<Item = Result<Row, Problem>> {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(self.separator).has_headers(false).flexible(true);
        // With a last line break, every cell whose quote is never closed has one too.
        let mut reader = builder.from_reader(self.text.as_bytes().chain(&b"\n"[..]));
        let (mut start, mut next_line) = (0, 1);
        let all = std::iter::from_fn(move || {
            let rest = self.text.get(start..)?;
            let line = next_line + rest.len() - rest.trim_start_matches('\n').len();
            let row = Row::read(&mut reader, rest, self.separator, line).map_err(|problem| problem.on_line(line));
            let end = if row.is_ok() { reader.position().byte() as usize } else { usize::MAX };
            next_line += rest.bytes().take(end - start).filter(|&byte| byte == b'\n').count();
            start = end;
            row.transpose()
        });
        all.filter(|row| row.as_ref().map_or(true, |row| self.includes(row)))
    }

    fn includes(&self, row: &Row) -> bool {
        let is_header = self.header.as_ref().is_some_and(|header| header.cells().eq(row.cells()));
        // A table that was copied from Markdown has a fence above and below.
        let is_blank = row.cells().all(|cell| cell.is_empty() || cell.starts_with("```"));
        row.line >= self.first_line && !is_blank && !is_header
    }

    /// The rows among which a title, the header and the first data are to be found.
    pub fn head(&self) -> Result<Vec<Row>, Problem> {
        let mut plain = 0;
        let is_in_head = |row: &Result<Row, Problem>| {
            plain += usize::from(!row.as_ref().is_ok_and(Row::is_comment));
            plain <= HEAD_ROWS
        };
        self.rows().take(1000).take_while(is_in_head).collect()
    }

    /// Finds the header, which is the first row in which `find` sees the places of the columns that it wants. Any title
    /// above it is passed over, and so is a row of units under it. Gives the header, those places and the rest.
    pub fn under_header(
        &self,
        find: &dyn Fn(&Row) -> Result<Vec<usize>, Problem>,
    ) -> Result<(Row, Vec<usize>, Table<'a>), Problem> {
        let head = self.head()?;
        let likeliest = head.iter().min_by_key(|row| (row.is_comment(), Reverse(row.filled().count())));
        let header = head.iter().find(|row| find(row).is_ok()).or(likeliest);
        let header = header.ok_or_else(|| Problem::new("it is empty", "write a header, and rows under it"))?;
        let places = find(header).map_err(|problem| problem.on_line(header.line))?;
        let units = head.iter().find(|row| row.line > header.line).filter(|row| row.gives_units(&places));
        let body = Table { header: Some(header.clone()), ..self.starting_at(units.unwrap_or(header).line + 1) };
        Ok((header.clone(), places, body))
    }

    pub fn starting_at(&self, first_line: usize) -> Table<'a> {
        Table { first_line, ..self.clone() }
    }

    /// How the numbers in the columns at these `places` are written.
    pub fn numbers(&self, places: &[usize]) -> Numbers {
        let mut numbers = Numbers::new(self.separator);
        // Otherwise no cell can hold a comma, which leaves nothing to decide.
        if self.separator != b',' || self.text.contains('"') {
            for row in self.rows().flatten().filter(|row| !row.is_comment()) {
                places.iter().for_each(|&place| numbers.observe(row.get(place)));
            }
        }
        numbers
    }
}

/// Spreadsheets save with the list separator of their locale. It parts the most lines, and into the most even rows.
fn guess_separator(text: &str) -> u8 {
    let lines = text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with("# ")).take(2 * HEAD_ROWS);
    let merit = |&sign: &u8| {
        let unquoted = |line: &str| line.split('"').step_by(2).map(|part| part.matches(char::from(sign)).count()).sum();
        let counts: Vec<usize> = lines.clone().map(unquoted).filter(|&count| count > 0).collect();
        let alike = |count| counts.iter().filter(|&other| other == count).count();
        (counts.len(), counts.iter().map(alike).max())
    };
    // Of equals the last wins, since commas are found in numbers too.
    [b',', b';', b'\t'].into_iter().filter(|sign| merit(sign).0 > 0).max_by_key(merit).unwrap_or(b',')
}

impl Row {
    /// Reads the row at the start of `rest`, which is where `reader` stands.
    fn read(
        reader: &mut csv::Reader<impl Read>,
        rest: &str,
        separator: u8,
        line: usize,
    ) -> Result<Option<Row>, Problem> {
        let first_line = rest.trim_start_matches('\n').lines().next().unwrap_or_default();
        if first_line.len() > MAX_COLUMNS && first_line.matches(char::from(separator)).count() > MAX_COLUMNS {
            return Err(Problem::new(
                format!("this row has over {MAX_COLUMNS} columns"),
                "write one item on each line",
            ));
        }
        let (start, mut fields) = (reader.position().byte(), StringRecord::new());
        if !reader.read_record(&mut fields).map_err(|error| Problem::new(error.to_string(), "save it as CSV"))? {
            return Ok(None);
        }
        let written = rest.get(..(reader.position().byte() - start) as usize).unwrap_or(rest);
        let is_row = |line: &str| {
            let cells = || line.split(char::from(separator));
            cells().count() == fields.len() && cells().any(|cell| is_number(cell.trim()))
        };
        let has_swallowed = |cell: &str| {
            !written.contains(&format!("\"{}\"", cell.replace('"', "\"\""))) || cell.lines().skip(1).any(is_row)
        };
        if fields.iter().filter(|cell| cell.contains('\n')).take(HEAD_ROWS).any(has_swallowed) {
            let remedy = "close it or remove it; in a quoted cell, write a quote as two";
            return Err(Problem::new(
                "a quote is opened in this row and not closed, so it takes in the rows below",
                remedy,
            ));
        }
        Ok(Some(Row { fields, line }))
    }

    /// The text of a cell, without the blanks round it. It is empty beyond the end of the row.
    pub fn get(&self, place: usize) -> &str {
        let text = self.fields.get(place).unwrap_or_default().trim();
        text.strip_prefix('\'').filter(|rest| is_like_formula(rest)).unwrap_or(text)
    }

    pub fn cells(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.fields.len()).map(|place| self.get(place))
    }

    /// The places of the cells that are not empty.
    pub fn filled(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.fields.len()).filter(|&place| !self.get(place).is_empty())
    }

    /// The number of cells, up to the last that is not empty.
    pub fn width(&self) -> usize {
        self.filled().next_back().map_or(0, |last| last + 1)
    }

    pub fn is_comment(&self) -> bool {
        self.get(0).starts_with('#') && !is_error_cell(self.get(0))
    }

    /// Whether it has no number, and gives a unit such as `ms` or `[kg]` for a column at one of these `places`.
    pub fn gives_units(&self, places: &[usize]) -> bool {
        let is_unit = |cell: &str| {
            let inside = cell.strip_prefix(['(', '[']).and_then(|rest| rest.strip_suffix([')', ']']));
            inside.is_some_and(|inside| !is_number(inside)) || is_among(UNITS, cell.trim_start_matches("in "))
        };
        places.iter().any(|&place| is_unit(self.get(place))) && !self.cells().any(is_number)
    }

    /// Its first cell that is not empty.
    pub fn label(&self) -> Option<&str> {
        self.filled().next().map(|first| self.get(first))
    }

    /// Whether it starts with `Max`, `Std dev` or the like, which may also be a plain name.
    pub fn may_give_a_statistic(&self) -> bool {
        self.label().is_some_and(|label| is_among(STATISTICS, &label.replace([' ', ':', '.'], "")))
    }

    /// Refuses a row that starts with `Total`, `Sum:` or the like. Further along, such a word may be a category.
    pub fn refuse_if_summary(&self) -> Result<(), Problem> {
        let is_label = |cell: &&str| is_among(SUMMARIES, &cell.replace([' ', '-', ':', '.', '*', '=', '(', ')'], ""));
        self.label().filter(|label| label.len() < 20).filter(is_label).map_or(Ok(()), |label| Err(Row::summary(label)))
    }

    /// A cell such as `Total time` or `March total`, which may mark a summary or be a plain name.
    pub fn summary_phrase(&self) -> Option<&str> {
        let has_word =
            |cell: &&str| cell.split(|sign: char| !sign.is_alphanumeric()).any(|word| is_among(SUMMARIES, word));
        self.cells().find(has_word)
    }

    /// The problem with a row that sums up others under this `label`.
    pub fn summary(label: &str) -> Problem {
        Problem::new(format!("this `{label}` row is a summary of the others"), "remove it")
    }
}

fn is_among(words: &str, word: &str) -> bool {
    !word.starts_with(|sign: char| sign.is_ascii_digit())
        && words.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

/// Whether `text` starts with what a spreadsheet writes for a failed formula, which must not pass for a `#` comment.
pub(crate) fn is_error_cell(text: &str) -> bool {
    const ERRORS: [&str; 8] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"];
    ERRORS.iter().any(|error| text.starts_with(error))
}
