//! CSV that a spreadsheet reads as it was meant, and a run's result in that form.

use crate::result::RunResult;
use serde_json::{Value, json};

/// Builds a CSV file. Cells are JSON values, so that text and numbers stay apart.
pub(crate) struct Csv(csv::Writer<Vec<u8>>);

impl Csv {
    pub fn new(header: impl IntoIterator<Item = impl ToString>) -> Csv {
        let mut csv = Csv(csv::WriterBuilder::new().flexible(true).from_writer(Vec::new()));
        csv.row(header.into_iter().map(|name| Value::String(name.to_string())));
        csv
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = Value>) {
        self.0.write_record(cells.into_iter().map(cell)).expect("writing to memory cannot fail");
    }

    pub fn finish(self) -> String {
        String::from_utf8_lossy(&self.0.into_inner().expect("writing to memory cannot fail")).into_owned()
    }
}

/// Text that a spreadsheet would take for a formula gets an apostrophe in front.
fn cell(value: Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => format!("'{text}"),
        Value::String(text) => text,
        other => other.to_string(),
    }
}

/// One row for each value of the run, its nodes, its migrations, its model and its records.
pub(crate) fn run(result: &RunResult) -> String {
    let mut csv = Csv::new(["scope", "item", "measure", "value"]);
    let mut whole = json!(result);
    whole["events_per_second"] = json!(result.events_per_second());
    for (key, value) in whole.as_object().into_iter().flatten() {
        if !(value.is_array() || value.is_object() || key == "model") {
            flatten(&mut csv, "run", &Value::Null, key, value);
        }
    }
    for scope in ["nodes", "migrations", "model"] {
        flatten(&mut csv, scope, &Value::Null, "", &whole[scope]);
    }
    for part in ["all", "lps"] {
        for (name, value) in whole["recorded"][part].as_object().into_iter().flatten() {
            flatten(&mut csv, &format!("recorded.{part}"), &json!(name), "", value);
        }
    }
    csv.finish()
}

/// The outermost list on the way to a value gives its scope and item; the keys after that give its measure.
fn flatten(csv: &mut Csv, scope: &str, item: &Value, measure: &str, value: &Value) {
    let join =
        |outer: &str, inner: &str| [outer, inner].join(if outer.is_empty() || inner.is_empty() { "" } else { "." });
    match value {
        Value::Object(fields) => {
            let fields = fields.iter().filter(|(key, value)| !(*key == "name" && *value == item));
            fields.for_each(|(key, value)| flatten(csv, scope, item, &join(measure, key), value));
        }
        Value::Array(list) => {
            for (index, value) in list.iter().enumerate() {
                if item.is_null() {
                    let name = value.get("name").filter(|name| name.is_string()).cloned();
                    flatten(csv, &join(scope, measure), &name.unwrap_or(json!(index)), "", value);
                } else {
                    flatten(csv, scope, item, &join(measure, &index.to_string()), value);
                }
            }
        }
        _ => csv.row([json!(scope), item.clone(), json!(measure), value.clone()]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_has_a_row_for_each_figure() {
        let record = json!({ "kind": "tally", "count": 2, "p99": 1.5 });
        let result = json!({ "recorded": { "all": { "wait": record }, "lps": { "desk": { "wait": record } } } });
        let text = run(&serde_json::from_value(result).unwrap());
        assert!(text.contains("recorded.all,wait,p99,1.5\n") && text.contains("recorded.lps,desk,wait.count,2\n"));
    }

    #[test]
    fn names_stay_text_and_numbers_stay_numbers() {
        let stations = ["=1+1", "+x", "-x", "@x", "a,\"b\""].map(|name| json!({ "name": name, "drift": -1.5 }));
        let text = run(&RunResult { model: json!({ "stations": stations }), ..RunResult::default() });
        let rows: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix("model.stations,")).collect();
        let names = ["'=1+1", "'+x", "'-x", "'@x", "\"a,\"\"b\"\"\""];
        assert_eq!(rows, names.map(|name| format!("{name},drift,-1.5")));
    }
}
