//! A run's result as CSV.

pub(crate) use crate::input::table::Csv;
use crate::result::RunResult;
use serde_json::{Value, json};

/// One row for each value of the run, its nodes, its migrations, its model and its records.
///
/// Some values are text, so a program that gives each column one type takes all for text. `number` has the others again.
pub(crate) fn run(result: &RunResult) -> String {
    let mut csv = Csv::new(["scope", "item", "measure", "value", "number"]);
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
        _ => {
            let number = value.as_bool().map_or_else(|| json!(value.as_number()), |truth| json!(u8::from(truth)));
            csv.row([json!(scope), item.clone(), json!(measure), value.clone(), number]);
        }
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
        assert!(
            text.contains("recorded.all,wait,p99,1.5,1.5\n") && text.contains("recorded.lps,desk,wait.count,2,2\n")
        );
        assert!(text.contains("wait,kind,tally,\n") && text.contains("run,,emulated,false,0\n"));
    }

    #[test]
    fn names_stay_text_and_numbers_stay_numbers() {
        let stations = ["=1+1", "+x", "-x", "@x", "a,\"b\""].map(|name| json!({ "name": name, "drift": -1.5 }));
        let text = run(&RunResult { model: json!({ "stations": stations }), ..RunResult::default() });
        let rows: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix("model.stations,")).collect();
        let names = ["'=1+1", "'+x", "'-x", "'@x", "\"a,\"\"b\"\"\""];
        assert_eq!(rows, names.map(|name| format!("{name},drift,-1.5,-1.5")));
    }
}
