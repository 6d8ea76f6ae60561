//! Reading saved results, also after another program has written them anew.

use super::Problem;
use serde::de::DeserializeOwned;
use std::ops::Range;

/// The most values in a saved result. An experiment that fills the largest file has fewer, and each value of a bare
/// list takes some forty times as much memory as it does in the file.
const MAX_VALUES: usize = 10_000_000;
/// Every whole number up to this is exact as a float.
const EXACT: f64 = (1u64 << 53) as f64;

/// Refuses a text that would take too much memory as values.
pub(crate) fn check_size(text: &str) -> Result<(), Problem> {
    let signs = |part: Range<usize>| text[part].bytes().filter(|sign| matches!(sign, b',' | b'[' | b'{')).count();
    if text.len() > MAX_VALUES && outside_strings(text).map(signs).sum::<usize>() > MAX_VALUES {
        return Err(Problem::new(format!("it holds more than {MAX_VALUES} values"), "give a smaller file"));
    }
    Ok(())
}

/// As [`serde_json::from_str`], but `1.0` will do for a whole number.
pub(crate) fn parse<T: DeserializeOwned>(text: &str) -> Result<T, serde_json::Error> {
    serde_json::from_str(text).or_else(|_| serde_json::from_str(&with_whole_numbers(text)))
}

/// `text` with each number that is whole written as such.
fn with_whole_numbers(text: &str) -> String {
    let (mut mended, mut copied) = (String::with_capacity(text.len()), 0);
    for part in outside_strings(text) {
        mended += &text[copied..part.start];
        copied = part.end;
        let ends_word = |sign: char| sign.is_whitespace() || ",:[]{}".contains(sign);
        for piece in text[part].split_inclusive(ends_word) {
            let word = piece.trim_end_matches(ends_word);
            match word.parse::<f64>().ok().filter(|number| number.fract() == 0.0 && number.abs() < EXACT) {
                Some(whole) => mended += &format!("{whole}{}", &piece[word.len()..]),
                None => mended += piece,
            }
        }
    }
    mended + &text[copied..]
}

/// The parts of a JSON text that lie between its strings.
fn outside_strings(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut next = Some(0);
    std::iter::from_fn(move || {
        let start = next?;
        let end = text[start..].find('"').map_or(text.len(), |quote| start + quote);
        let mut is_escaped = false;
        let closing = text.as_bytes().get(end + 1..).unwrap_or_default().iter().position(|&byte| {
            let closes = byte == b'"' && !is_escaped;
            is_escaped = byte == b'\\' && !is_escaped;
            closes
        });
        next = closing.map(|length| end + length + 2);
        Some(start..end)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_numbers_may_be_written_as_fractions_and_text_is_left_alone() {
        let text = r#"["\\", 1.0, "2.0 \" 3.0",2.5E3,0.5 , 18446744073709551615]"#;
        let expected = ("\\".to_owned(), 1, "2.0 \" 3.0".to_owned(), 2500, 0.5, u64::MAX);
        assert_eq!(parse::<(String, u8, String, u64, f64, u64)>(text).unwrap(), expected);
        assert!(parse::<u8>("1.5").is_err() && parse::<u64>("9007199254740993.0").is_err());
    }
}
