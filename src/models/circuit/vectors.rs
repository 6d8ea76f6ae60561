//! The stimulus: a value for each input in each clock cycle.

use crate::{Problem, models::wording::some_names};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use std::collections::HashMap;

const MAX_VECTORS: u64 = 5_000_000;
/// The most values of inputs and outputs, over all vectors.
const MAX_BITS: u64 = 500_000_000;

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
        let mut columns = None;
        for (text, line) in text.lines().zip(1..) {
            let text = text.split('#').next().unwrap_or_default().trim();
            let is_first = vectors.count == 0 && columns.is_none();
            // Excel reads a first line such as `sep=;` as the name of the separator.
            if is_first && text.len() <= 5 && text.starts_with("sep=") {
                continue;
            }
            match vector(text, inputs) {
                Ok(bits) if bits.is_empty() => {}
                Ok(bits) => {
                    vectors.push(&bits, columns.as_deref(), outputs).map_err(|problem| problem.on_line(line))?
                }
                Err(problem) => {
                    let found = is_first.then(|| header(text, names)).flatten().unwrap_or(Err(problem));
                    columns = Some(found.map_err(|problem| problem.on_line(line))?);
                }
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

    fn push(&mut self, bits: &[bool], columns: Option<&[usize]>, outputs: usize) -> Result<(), Problem> {
        match columns {
            Some(columns) => self.bits.extend(columns.iter().map(|&column| bits[column])),
            None => self.bits.extend(bits),
        }
        self.count += 1;
        check_size(self.count as u64, self.inputs + outputs)
    }
}

/// The values on a line: one for each input, or none at all.
fn vector(line: &str, inputs: usize) -> Result<Vec<bool>, Problem> {
    let mut bits = Vec::with_capacity(inputs);
    for field in line.split(|letter: char| letter.is_whitespace() || "_,;\"'".contains(letter)) {
        let digits = match field {
            _ if field == "1.0" || field.eq_ignore_ascii_case("true") => "1",
            _ if field == "0.0" || field.eq_ignore_ascii_case("false") => "0",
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

/// The column of each input, or `None` if the line is no header.
fn header(line: &str, names: &[&str]) -> Option<Result<Vec<usize>, Problem>> {
    let separators: &[char] = if line.contains([',', ';', '\t']) { &[',', ';', '\t'] } else { &[' '] };
    let titles = line.split(separators).map(|title| title.trim().trim_matches('"').trim());
    let titles: Vec<&str> = titles.filter(|title| !title.is_empty()).collect();
    let places: HashMap<&str, usize> = titles.iter().copied().zip(0..).collect();
    let missing: Vec<&str> = names.iter().copied().filter(|name| !places.contains_key(name)).collect();
    // Inputs often have numbers for names, so a `1` among other words may well belong to a faulty vector.
    if !missing.is_empty() && !names.iter().any(|name| places.contains_key(name) && !matches!(*name, "0" | "1")) {
        return None;
    }
    let cause = match missing.len() {
        0 if titles.len() == names.len() => return Some(Ok(names.iter().map(|name| places[name]).collect())),
        0 => format!("this header has {} columns, but the netlist has {} inputs", titles.len(), names.len()),
        _ => format!("this header has no column for {}", some_names(missing)),
    };
    Some(Err(Problem::new(cause, "name each input once, exactly as its INPUT line does, and nothing else")))
}

fn check_size(count: u64, ports: usize) -> Result<(), Problem> {
    let most = MAX_VECTORS.min(MAX_BITS / ports as u64);
    if (1..=most).contains(&count) {
        return Ok(());
    }
    Err(Problem::new(format!("there are {count} vectors"), format!("give this netlist from 1 to {most}")))
}
