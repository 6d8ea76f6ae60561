//! Figures whose right values are known, from small models that can be worked out by hand.

mod cut_short;
mod models;
mod nodes;
mod studies;

use serde_json::Value;

/// A queueing network with the keys `top` above its `[model]` table.
fn network(top: &str, stations: &str) -> String {
    format!("{top}\n[model]\nkind = 'queueing'\nstation = [{stations}]")
}

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    assert!(found.as_f64().is_some_and(|found| (found - expected).abs() <= tolerance), "{found} is not {expected}");
}

fn warns(result: &Value, words: &str) -> bool {
    result["warnings"].to_string().contains(words)
}
