//! The stimulus: a value for each input in each clock cycle.

use crate::{
    Problem,
    models::{table::is_error_cell, wording::some_names},
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

const MAX_VECTORS: u64 = 5_000_000;
/// The most values of inputs and outputs, over all vectors.
const MAX_BITS: u64 = 500_000_000;

#[derive(Serialize, Deserialize)]
pub(super) struct Vectors {
    /// Vector after vector.
    bits: Vec<bool>,
    inputs: usize,
    pub count: usize,
}

impl Vectors {
    /// Reads a vector from each line that has more than blanks and a comment. The first such line may instead be a
    /// header, which gives the `names` of the inputs in the order of the file's columns.
    pub fn parse(text: &str, names: &[&str], outputs: usize) -> Result<Vectors, Problem> {
        let inputs = names.len();
        let mut vectors = Vectors { bits: Vec::new(), inputs, count: 0 };
        let mut header = None;
        for (text, line) in text.lines().zip(1..) {
            vectors.read(text, &mut header, names, outputs).map_err(|problem| problem.on_line(line))?;
        }
        if vectors.count == 0 {
            return Err(Problem::new("it has no vector", format!("write {inputs} digits, each 0 or 1, on a line")));
        }
        Ok(vectors)
    }

    /// A longer run from the same seed starts with the same vectors.
    pub fn random(count: u64, inputs: usize, outputs: usize, seed: u64) -> Result<Vectors, Problem> {
        check_size(count, inputs + outputs)?;
        let (count, mut rng) = (count as usize, Pcg64::seed_from_u64(seed));
        Ok(Vectors { bits: (0..count * inputs).map(|_| rng.random()).collect(), inputs, count })
    }

    #[inline]
    pub fn get(&self, vector: usize) -> &[bool] {
        &self.bits[vector * self.inputs..][..self.inputs]
    }

    fn read(&mut self, line: &str, header: &mut Option<Header>, names: &[&str], outputs: usize) -> Result<(), Problem> {
        let comment = line.find('#').filter(|&start| !is_error_cell(&line[start..]));
        let line = &line[..comment.unwrap_or(line.len())];
        let is_first = self.count == 0 && header.is_none();
        // Excel reads a first line such as `sep=;` as the name of the separator.
        if is_first && line.len() <= 5 && line.starts_with("sep=") {
            return Ok(());
        }
        let bits = match header.as_ref().map_or_else(|| vector(line, self.inputs), |header| header.vector(line)) {
            Err(problem) if is_first => {
                *header = Some(Header::parse(line, names)?.ok_or(problem)?);
                return Ok(());
            }
            bits => bits?,
        };
        if bits.is_empty() {
            return Ok(());
        }
        self.bits.extend(bits);
        self.count += 1;
        check_size(self.count as u64, self.inputs + outputs)
    }
}

/// The values on a line: one for each input, or none at all.
fn vector(line: &str, inputs: usize) -> Result<Vec<bool>, Problem> {
    let mut bits = Vec::with_capacity(inputs);
    for field in line.split(|letter: char| letter.is_whitespace() || "_,;\"'".contains(letter)) {
        let number = field.contains(['.', 'e', 'E']).then(|| field.parse::<f64>().ok()).flatten();
        let digits = match field {
            _ if number == Some(1.0) || field.eq_ignore_ascii_case("true") => "1",
            _ if number == Some(0.0) || field.eq_ignore_ascii_case("false") => "0",
            digits => digits,
        };
        if let Some(letter) = digits.chars().find(|letter| !matches!(letter, '0' | '1')) {
            let cause = format!("`{}` is not 0 or 1", letter.escape_debug());
            return Err(Problem::new(cause, "give every input a 0 or a 1, and start comments with `#`"));
        }
        bits.extend(digits.bytes().map(|digit| digit == b'1'));
    }
    if bits.is_empty() || bits.len() == inputs {
        return Ok(bits);
    }
    Err(Problem::new(
        format!("this vector has {} digits, but the netlist has {inputs} inputs", bits.len()),
        "write one digit for each INPUT line, with any leading zeros",
    ))
}

/// The first row of a table. Columns that name no input, such as a row's number or expected outputs, are passed over.
struct Header {
    /// `None` if blanks part the columns.
    separator: Option<char>,
    /// The column of each input.
    columns: Vec<usize>,
}

impl Header {
    /// `None` if the line names no input.
    fn parse(line: &str, names: &[&str]) -> Result<Option<Header>, Problem> {
        let separator = [';', '\t', ','].into_iter().find(|&sign| line.contains(sign));
        let titles = cells(line, separator);
        let mut by_spelling = HashMap::<String, Vec<usize>>::new();
        titles
            .iter()
            .zip(0..)
            .for_each(|(title, column)| by_spelling.entry(title.to_lowercase()).or_default().push(column));
        // A title in another letter case will do, unless that leaves a choice.
        let column = |name: &str| match &by_spelling.get(&name.to_lowercase())?[..] {
            &[column] if titles[column] == name || !names.contains(&titles[column]) => Some(column),
            several => {
                let mut exact = several.iter().copied().filter(|&column| titles[column] == name);
                exact.next().filter(|_| exact.next().is_none())
            }
        };
        // Inputs often have numbers for names, so a `1` among other words may well belong to a faulty vector.
        if !names.iter().any(|&name| column(name).is_some() && !matches!(name, "0" | "1")) {
            return Ok(None);
        }
        let columns = names.iter().map(|name| column(name)).collect::<Option<_>>().ok_or_else(|| {
            let missing = some_names(names.iter().filter(|name| column(name).is_none()));
            Problem::new(
                format!("this header has no one column for {missing}"),
                "name each input once, as its INPUT line does",
            )
        })?;
        Ok(Some(Header { separator, columns }))
    }

    /// As [`vector`], for a row under this header.
    fn vector(&self, line: &str) -> Result<Vec<bool>, Problem> {
        let cells = cells(line, self.separator);
        if cells.iter().all(|cell| cell.is_empty()) {
            return Ok(Vec::new());
        }
        let bit = |&column: &usize| {
            let cell = cells.get(column).copied().unwrap_or_default();
            vector(cell, 1).ok().and_then(|bits| bits.first().copied()).ok_or_else(|| {
                let cause = format!("column {} holds `{}`", column + 1, &cell[..cell.floor_char_boundary(60)]);
                Problem::new(cause, "give every input a 0 or a 1, in the column that the header names")
            })
        };
        self.columns.iter().map(bit).collect()
    }
}

fn cells(line: &str, separator: Option<char>) -> Vec<&str> {
    let cells: Vec<&str> =
        separator.map_or_else(|| line.split_whitespace().collect(), |sign| line.split(sign).collect());
    cells.into_iter().map(|cell| cell.trim().trim_matches('"').trim()).collect()
}

fn check_size(count: u64, ports: usize) -> Result<(), Problem> {
    let most = MAX_VECTORS.min(MAX_BITS / ports as u64);
    if (1..=most).contains(&count) {
        return Ok(());
    }
    Err(Problem::new(format!("there are {count} vectors"), format!("give this netlist from 1 to {most}")))
}
