//! Looking values up in a GML list.

use super::gml::{Entry, Value, brief};
use crate::Problem;

/// How networkx, igraph, R and spreadsheets write a value that is not known, in any letter case.
const UNKNOWN: [&str; 8] = ["", "nan", "-nan", "+nan", "none", "null", "na", "n/a"];

/// A list whose keys are looked up in any letter case. Keys that are not asked for are passed over.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    entries: &'a [Entry<'a>],
    pub line: usize,
}

impl<'a> Record<'a> {
    pub fn root(entries: &'a [Entry<'a>]) -> Record<'a> {
        Record { entries, line: 1 }
    }

    fn all(&self, key: &str) -> impl Iterator<Item = &'a Entry<'a>> {
        self.entries.iter().filter(move |entry| entry.key.eq_ignore_ascii_case(key))
    }

    pub fn records(&self, key: &str) -> Result<Vec<Record<'a>>, Problem> {
        let record =
            |entry: &'a Entry<'a>| match &entry.value {
                Value::List(entries) => Ok(Record { entries, line: entry.line }),
                Value::Text(_) => Err(Problem::new(format!("`{key}` is not a list"), format!("write `{key} [ ... ]`"))
                    .on_line(entry.line)),
            };
        self.all(key).map(record).collect()
    }

    /// The value and the line of the first of `keys` that is there.
    pub fn text(&self, keys: &[&str]) -> Result<Option<(&'a str, usize)>, Problem> {
        for key in keys {
            match self.all(key).take(2).collect::<Vec<_>>()[..] {
                [] => {}
                [&Entry { value: Value::Text(text), line, .. }] => return Ok(Some((text.trim(), line))),
                [.., last] => {
                    return Err(Problem::new(format!("`{key}` has several values"), "give it one").on_line(last.line));
                }
            }
        }
        Ok(None)
    }

    pub fn require(&self, key: &str) -> Result<(&'a str, usize), Problem> {
        let missing = || Problem::new(format!("the list that starts here has no `{key}`"), "add it").on_line(self.line);
        self.text(&[key])?.ok_or_else(missing)
    }

    /// The value of the first of `keys` whose value is known.
    pub fn number(&self, keys: &[&str], wanted: &str, valid: impl Fn(f64) -> bool) -> Result<Option<f64>, Problem> {
        for key in keys {
            let Some((text, line)) = self.known(key)? else { continue };
            let number = text.parse().ok().filter(|&number| valid(number));
            return number.map(Some).ok_or_else(|| unfit(text, key, wanted).on_line(line));
        }
        Ok(None)
    }

    /// Whether `key` is there and true.
    pub fn flag(&self, key: &str) -> Result<bool, Problem> {
        let Some((text, line)) = self.known(key)? else { return Ok(false) };
        match text.to_ascii_lowercase().as_str() {
            "1" | "1.0" | "true" => Ok(true),
            "0" | "0.0" | "false" => Ok(false),
            _ => Err(unfit(text, key, "0 or 1").on_line(line)),
        }
    }

    pub fn keys_with_numbers(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let is_number = |text: &str| text.trim().parse().is_ok_and(f64::is_finite);
        let entries =
            self.entries.iter().filter(move |entry| matches!(entry.value, Value::Text(text) if is_number(text)));
        entries.map(|entry| entry.key)
    }

    fn known(&self, key: &str) -> Result<Option<(&'a str, usize)>, Problem> {
        Ok(self.text(&[key])?.filter(|(text, _)| !UNKNOWN.iter().any(|word| text.eq_ignore_ascii_case(word))))
    }
}

fn unfit(text: &str, key: &str, wanted: &str) -> Problem {
    Problem::new(format!("`{}` will not do for `{key}`", brief(text)), format!("give {wanted}"))
}
