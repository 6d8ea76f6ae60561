//! A file of measured times: one number on each line, or a column of a table that a spreadsheet saved.

use crate::{
    Problem, Scale, Time,
    input::{
        choose,
        table::{Numbers, Row, Table, is_number},
    },
};

/// A sum may differ by this share from that of the rounded numbers above it.
const ROUNDING: f64 = 1e-3;

#[derive(Default)]
pub(super) struct Observations {
    pub times: Vec<f64>,
    /// Warnings, each to follow the file's name.
    pub doubts: Vec<String>,
    sum: f64,
    /// Whether the first row of data has a word such as `total`. Such words then mark no summary.
    has_phrase_at_top: bool,
}

/// The times in the column with the header `column`, or in the only column.
pub(super) fn parse(text: &str, column: Option<&str>, scale: Scale) -> Result<Observations, Problem> {
    let table = Table::new(text);
    let (first, place, body) = match column {
        Some(column) => {
            let (header, places, body) = table.under_header(&|row| find_column(row, column))?;
            (header, places[0], body)
        }
        None => only_column(&table)?,
    };
    let (numbers, mut found) = (body.numbers(&[place]), Observations::default());
    found.doubts.extend(numbers.doubt().map(str::to_owned));
    let is_like_data = |row: &Row| place > 0 && row.width() == first.width() && is_number(row.get(place));
    if let Some(Row { line, .. }) = body.rows().flatten().find(|row| row.is_comment() && is_like_data(row)) {
        found.doubts.push(format!(
            "line {line} is left out as a comment, like any that starts with #; remove that if it is data"
        ));
    }
    let mut rows = body.rows().filter(|row| !row.as_ref().is_ok_and(Row::is_comment)).peekable();
    while let Some(row) = rows.next().transpose()? {
        let read = time(&row, place, first.width(), &numbers, scale).and_then(|time| {
            // An empty cell is passed over, since one column may be shorter than the others.
            time.map_or(Ok(()), |time| found.add(time, &row, place, rows.peek().is_none()))
        });
        read.map_err(|problem| problem.on_line(row.line))?;
    }
    if found.times.is_empty() { Err(no_time()) } else { Ok(found) }
}

fn no_time() -> Problem {
    Problem::new("it has no time", "write one number on each line")
}

fn find_column(header: &Row, column: &str) -> Result<Vec<usize>, Problem> {
    let places = Vec::from_iter(header.filled().filter(|&place| header.get(place).eq_ignore_ascii_case(column.trim())));
    match places.len() {
        1 => Ok(places),
        0 => Err(Problem::new(format!("the header has no column `{column}`"), choose(column, header.cells()))),
        _ => Err(Problem::new(format!("two columns are called `{column}`"), "rename one")),
    }
}

/// The first row of data, the place of its one cell, and the rows from it on. Above it may be a title, a header and a unit.
fn only_column<'a>(table: &Table<'a>) -> Result<(Row, usize, Table<'a>), Problem> {
    let mut head = table.head()?;
    head.retain(|row| !row.is_comment());
    let above = head.iter().take_while(|row| !row.cells().any(is_number)).count();
    let is_heading = |index: usize| {
        let place = head[index].filled().next().unwrap_or_default();
        let text = head[index].get(place);
        // `about 2.5` and `n/a` are faulty times. So is `about 5`, unless it is at the top like `Run 5`.
        let is_figure = |word: &str| is_number(word) && (index > 0 || word.contains(['.', ',']));
        let is_wording = text.starts_with(char::is_alphabetic)
            && !text.split(' ').any(is_figure)
            && !text.eq_ignore_ascii_case("n/a");
        is_wording || head[index].gives_units(&[place])
    };
    let header = (0..above).rfind(|&index| is_heading(index));
    let first = head.get(header.map_or(0, |header| header + 1)).ok_or_else(no_time)?;
    let place = first.filled().next().unwrap_or_default();
    // A title may have a comma in it, but it starts in the first column.
    let rows = header.map(|header| &head[header]).filter(|_| place > 0).into_iter().chain([first]);
    if let Some((row, columns)) = rows.map(|row| (row, row.filled().count())).find(|&(_, columns)| columns > 1) {
        let remedy = "name one in `column` by its header; if this is one number, write its decimals with a point";
        return Err(Problem::new(format!("this row has {columns} columns"), remedy).on_line(row.line));
    }
    Ok((first.clone(), place, table.starting_at(first.line)))
}

fn time(row: &Row, place: usize, width: usize, numbers: &Numbers, scale: Scale) -> Result<Option<f64>, Problem> {
    row.refuse_if_summary()?;
    if row.width() > width {
        let remedy = "write decimals with a point, and nothing between the thousands";
        return Err(Problem::new("this row has more columns than the first", remedy));
    }
    let text = row.get(place);
    match numbers.read(text, "time")?.filter(|&units| units >= 0.0 && scale.time(units) < Time::NEVER) {
        None if !text.is_empty() => {
            let cause = format!("`{}` is not a time", &text[..text.floor_char_boundary(60)]);
            Err(Problem::new(cause, "write a number of 0 or more, or leave the cell empty"))
        }
        time => Ok(time),
    }
}

impl Observations {
    /// Adds the time in `row`, unless that row sums up the others.
    fn add(&mut self, time: f64, row: &Row, place: usize, is_last: bool) -> Result<(), Problem> {
        let (count, line) = (self.times.len(), row.line);
        let is_near = |figure: f64| count >= 2 && figure > 0.0 && (time - figure).abs() <= ROUNDING * figure;
        let phrase = row.summary_phrase();
        // A name or a note can have such a word in it too, so the row's place or its time must bear it out.
        let label = phrase.filter(|&phrase| row.label() == Some(phrase));
        let is_suspect =
            label.is_some() || row.may_give_a_statistic() || (phrase.is_some() && is_near(self.sum / count as f64));
        let is_like_first = self.has_phrase_at_top;
        match phrase {
            _ if count == 0 => self.has_phrase_at_top = phrase.is_some(),
            Some(phrase) if !is_like_first && (is_near(self.sum) || (is_last && label.is_some())) => {
                return Err(Row::summary(phrase));
            }
            _ if !is_like_first && is_suspect && self.doubts.len() < 3 => {
                let phrase = phrase.or(row.label()).unwrap_or_default();
                self.doubts.push(format!("line {line}, `{phrase}`, is taken as data; remove it if it is a summary"));
            }
            _ if is_last && is_near(self.sum) && (count > 2 || row.filled().eq([place])) => self.doubts.push(format!(
                "the last time, on line {line}, is the sum of the others, and is taken as data; remove it if it is a total"
            )),
            _ => {}
        }
        self.times.push(time);
        self.sum += time;
        Ok(())
    }
}
