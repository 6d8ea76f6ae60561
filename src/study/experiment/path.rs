//! Dotted paths into the JSON of a run.

use crate::input::name_or_index;
use serde_json::Value;

/// How far a path leads.
pub(super) struct Walk<'a> {
    /// The last value that was reached.
    pub value: &'a Value,
    /// The words of the path that could not be followed from there.
    pub rest: Vec<&'a str>,
}

/// A name may hold dots itself, so a step is as many words as name something, and the longest wins.
pub(super) fn walk<'a>(root: &'a Value, path: &'a str) -> Walk<'a> {
    let mut walk = Walk { value: root, rest: path.split('.').collect() };
    loop {
        let attempt = |length: usize| Some((length, step(walk.value, &walk.rest[..length].join("."))?));
        let Some((length, inner)) = (1..=walk.rest.len().min(MOST_WORDS)).rev().find_map(attempt) else { return walk };
        walk.value = inner;
        walk.rest.drain(..length);
    }
}

/// The most words in one name.
const MOST_WORDS: usize = 8;

/// The value at the end of `path`.
pub(super) fn find<'a>(root: &'a Value, path: &'a str) -> Option<&'a Value> {
    let Walk { value, rest } = walk(root, path);
    rest.is_empty().then_some(value)
}

fn step<'a>(value: &'a Value, word: &str) -> Option<&'a Value> {
    match value {
        Value::Object(fields) => fields.get(word).or_else(|| fields.get(&word.to_lowercase())),
        Value::Array(list) => match name_or_index(word, list.iter().map(|entry| entry["name"].as_str())) {
            Some(position) => list.get(position),
            None => list.last().filter(|_| word == "last"),
        },
        _ => None,
    }
}

/// The steps that lead on from `value`.
pub(super) fn steps_from(value: &Value) -> Vec<&str> {
    match value {
        Value::Object(fields) => fields.keys().map(String::as_str).collect(),
        Value::Array(list) => list.iter().filter_map(|entry| entry["name"].as_str()).chain(["0", "last"]).collect(),
        _ => Vec::new(),
    }
}
