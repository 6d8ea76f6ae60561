//! Results as JSON.

use super::Report;
use crate::input::is_unprintable;
use serde::Serialize;

/// A result as the JSON that `nullcube report` reads. A number that is not finite becomes `null`.
pub fn json(result: &impl Report) -> String {
    indented(result)
}

pub(crate) fn indented(result: &impl Serialize) -> String {
    let mut bytes = serde_json::to_vec_pretty(result).expect("results have only text for keys");
    escape_unprintable(&mut bytes);
    String::from_utf8(bytes).expect("JSON is text") + "\n"
}

/// Escapes the characters that JSON allows in a string, but that could garble a terminal.
pub(crate) fn escape_unprintable(json: &mut Vec<u8>) {
    if json.is_ascii() && !json.contains(&0x7f) {
        return;
    }
    let mut escaped = String::with_capacity(json.len());
    for letter in String::from_utf8_lossy(json).chars() {
        if letter != '\n' && is_unprintable(letter) {
            escaped += &format!("\\u{:04x}", u32::from(letter));
        } else {
            escaped.push(letter);
        }
    }
    *json = escaped.into_bytes();
}
