//! The stimulus: a value for each input in each clock cycle.

use crate::{
    Problem,
    input::table::{Row, Table, is_error_cell},
    models::wording::some_names,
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
    /// Reads a vector from each line that has more than blanks and a comment. The file may instead be a table, whose
    /// header gives the `names` of the inputs in the order of its columns.
    pub fn parse(text: &str, names: &[&str], outputs: usize) -> Result<Vectors, Problem> {
        let inputs = names.len();
        let mut vectors = Vectors { bits: Vec::new(), inputs, count: 0 };
        for (bare, line) in text.lines().map(without_comment).zip(1..) {
            match vector(bare, inputs).and_then(|bits| vectors.push(bits, outputs)) {
                Ok(()) => {}
                Err(_) if line == 1 && bare.starts_with("sep=") => {}
                Err(_) if vectors.count == 0 && vectors.read_table(text, names, outputs)? => break,
                Err(problem) => return Err(problem.on_line(line)),
            }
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

    /// Adds a vector, unless `bits` is empty.
    fn push(&mut self, bits: Vec<bool>, outputs: usize) -> Result<(), Problem> {
        if bits.is_empty() {
            return Ok(());
        }
        self.bits.extend(bits);
        self.count += 1;
        check_size(self.count as u64, self.inputs + outputs)
    }

    /// Reads `text` as a table, and tells whether it is one. Columns that name no input, such as a row's number or
    /// expected outputs, are passed over.
    fn read_table(&mut self, text: &str, names: &[&str], outputs: usize) -> Result<bool, Problem> {
        let lines = || text.lines().map(without_comment);
        for are_blanks_separators in [false, true] {
            let separated = |line: &str| match are_blanks_separators {
                true => Vec::from_iter(line.split_whitespace()).join("\t") + "\n",
                false => format!("{line}\n"),
            };
            let text: String = lines().map(separated).collect();
            let table = Table::new(&text);
            // Inputs often have numbers for names, so a `1` among other words may well belong to a faulty vector.
            let names_input = |row: &Row| {
                columns(row, names)
                    .iter()
                    .zip(names)
                    .any(|(column, name)| column.is_some() && !matches!(*name, "0" | "1"))
            };
            if !table.head()?.iter().any(names_input) {
                continue;
            }
            let (_, places, body) = table.under_header(&|row| all_columns(row, names))?;
            for row in body.rows() {
                let row = row?;
                let bits =
                    row.refuse_if_summary().and_then(|()| places.iter().map(|&place| bit(&row, place)).collect());
                bits.and_then(|bits| self.push(bits, outputs)).map_err(|problem| problem.on_line(row.line))?;
            }
            return Ok(true);
        }
        Ok(false)
    }
}

fn without_comment(line: &str) -> &str {
    &line[..line.find('#').filter(|&start| !is_error_cell(&line[start..])).unwrap_or(line.len())]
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

/// For each input, the one column that `header` gives it.
fn columns(header: &Row, names: &[&str]) -> Vec<Option<usize>> {
    let titles = Vec::from_iter(header.cells().map(|title| title.trim_matches('"').trim()));
    let mut by_spelling = HashMap::<String, Vec<usize>>::new();
    titles
        .iter()
        .zip(0..)
        .for_each(|(title, column)| by_spelling.entry(title.to_lowercase()).or_default().push(column));
    // A title in another letter case will do, unless that leaves a choice.
    let column = |&name: &&str| match &by_spelling.get(&name.to_lowercase())?[..] {
        &[column] if titles[column] == name || !names.contains(&titles[column]) => Some(column),
        several => {
            let mut exact = several.iter().copied().filter(|&column| titles[column] == name);
            exact.next().filter(|_| exact.next().is_none())
        }
    };
    names.iter().map(column).collect()
}

fn all_columns(header: &Row, names: &[&str]) -> Result<Vec<usize>, Problem> {
    let columns = columns(header, names);
    columns.iter().copied().collect::<Option<_>>().ok_or_else(|| {
        let missing =
            some_names(names.iter().zip(&columns).filter(|(_, column)| column.is_none()).map(|(name, _)| name));
        Problem::new(
            format!("this header has no one column for {missing}"),
            "name each input once, as its INPUT line does",
        )
    })
}

fn bit(row: &Row, place: usize) -> Result<bool, Problem> {
    let cell = row.get(place);
    vector(&cell.replace(',', "."), 1).ok().and_then(|bits| bits.first().copied()).ok_or_else(|| {
        let cause = format!("column {} holds `{}`", place + 1, &cell[..cell.floor_char_boundary(60)]);
        Problem::new(cause, "give every input a 0 or a 1, in the column that the header names")
    })
}

fn check_size(count: u64, ports: usize) -> Result<(), Problem> {
    let most = MAX_VECTORS.min(MAX_BITS / ports as u64);
    if (1..=most).contains(&count) {
        return Ok(());
    }
    Err(Problem::new(format!("there are {count} vectors"), format!("give this netlist from 1 to {most}")))
}
