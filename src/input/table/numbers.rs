//! Numbers as spreadsheets write them: with a point or a comma before the decimals, and perhaps with thousands marked.
//!
//! Most numbers can be read in only one way. `1.250` can be read in two, so the numbers beside it must decide.

use crate::input::Problem;

/// What a number is if a point marks the decimals, and what it is if a comma does.
fn readings(text: &str) -> [Option<f64>; 2] {
    [read(text, '.', ','), read(text, ',', '.')]
}

fn read(text: &str, decimal: char, other: char) -> Option<f64> {
    let is_gap = |sign: char| sign == other || " \u{a0}\u{202f}'\u{2019}".contains(sign);
    let (whole, decimals) = text.split_at(text.find(decimal).unwrap_or(text.len()));
    let Some(gap) = whole.chars().find(|&sign| is_gap(sign)) else {
        return if decimal == '.' { text.parse().ok() } else { text.replacen(decimal, ".", 1).parse().ok() };
    };
    let mut groups = whole.trim_start_matches(['+', '-']).split(gap);
    let leads = groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'));
    let follow = groups.all(|group| group.len() == 3 && group.bytes().all(|digit| digit.is_ascii_digit()));
    (leads && follow).then(|| (whole.replace(gap, "") + &decimals.replacen(decimal, ".", 1)).parse().ok())?
}

pub(crate) fn is_number(text: &str) -> bool {
    readings(text) != [None, None]
}

/// What the numbers of a table show of how it writes them.
#[derive(Default)]
pub(crate) struct Numbers {
    /// Semicolons are the separator of the locales that write decimals with a comma.
    has_semicolons: bool,
    /// Whether some number can be read only with a decimal point, and some only with a decimal comma.
    proved: [bool; 2],
    /// Whether some number that can be read in both ways has a point, and some a comma.
    open: [bool; 2],
    has_unmarked: bool,
}

impl Numbers {
    pub(super) fn new(separator: u8) -> Numbers {
        Numbers { has_semicolons: separator == b';', ..Numbers::default() }
    }

    pub(super) fn observe(&mut self, text: &str) {
        match readings(text) {
            [Some(_), None] => self.proved[0] = true,
            [None, Some(_)] => self.proved[1] = true,
            [Some(point), Some(comma)] if is_open(point, comma) => self.open[usize::from(text.contains(','))] = true,
            [Some(_), Some(_)] => self.has_unmarked = true,
            [None, None] => {}
        }
    }

    /// `None` if `text` is no number. An error calls it a `noun`, such as "time".
    pub fn read(&self, text: &str, noun: &str) -> Result<Option<f64>, Problem> {
        let (point, comma) = match readings(text) {
            [Some(point), Some(comma)] if is_open(point, comma) => (point, comma),
            [point, comma] => return Ok(point.or(comma)),
        };
        match (self.proved, self.open) {
            ([true, false], _) | ([false, false], [_, false]) => Ok(Some(point)),
            ([false, true], _) => Ok(Some(comma)),
            ([false, false], [false, true]) if self.has_semicolons => Ok(Some(comma)),
            _ => Err(Problem::new(
                format!("`{text}` is not a {noun} that can be read: it could be {point} or {comma}"),
                "write all decimals with a point, and nothing between the thousands",
            )),
        }
    }

    /// A warning, if the points that were taken to mark decimals may well mark thousands.
    pub fn doubt(&self) -> Option<&'static str> {
        (self.has_semicolons && self.has_unmarked && self.proved == [false; 2] && self.open == [true, false]).then_some(
            "a number such as `1.250` is read as 1.25; if the points mark thousands, save the file without them",
        )
    }
}

fn is_open(point: f64, comma: f64) -> bool {
    point != comma && !point.is_nan()
}
