//! The numbers that an experiment takes from each run.

use crate::{
    input::{Problem, choose, name_or_index},
    result::RunResult,
    study::{
        nulls_per_message,
        statistics::{deviation, mean},
    },
};
use serde_json::Value;

type Derive = fn(&RunResult) -> Option<f64>;

const DERIVED: &[(&str, Derive)] = &[
    ("mean_pi", |run| mean(&pi(run))),
    ("pi_deviation", |run| Some(deviation(&pi(run)).unwrap_or(0.0))),
    ("balancing_overhead", |run| Some(100.0 * run.balancing_share)),
    ("generation_rate", |run| Some(run.generated as f64 / run.wall_seconds)),
    ("migrations", |run| Some(run.migration_count as f64)),
    ("events_per_second", |run| Some(run.events_per_second())),
    ("nulls_per_message", nulls_per_message),
    ("local_share", settled_local_share),
];

/// The keys of a result that depend on the model and the seed alone.
const OF_THE_MODEL: &[&str] = &["model", "events", "generated", "time_reached"];

fn pi(run: &RunResult) -> Vec<f64> {
    run.nodes.iter().map(|node| node.pi).collect()
}

/// The very last sample will not do: it may hold little but the messages that wind a model up.
fn settled_local_share(run: &RunResult) -> Option<f64> {
    let late = run.series.iter().filter(|point| point.at_seconds >= 0.75 * run.wall_seconds);
    let mut shares: Vec<f64> = late.filter_map(|point| point.local_share).collect();
    shares.sort_unstable_by(f64::total_cmp);
    shares.get(shares.len() / 2).copied().or_else(|| run.series.iter().rev().find_map(|point| point.local_share))
}

pub(super) struct Response {
    pub name: String,
    derive: Option<Derive>,
}

impl Response {
    pub fn new(name: &str) -> Response {
        match DERIVED.iter().find(|(known, _)| known.eq_ignore_ascii_case(name.trim())) {
            Some(&(name, derive)) => Response { name: name.to_owned(), derive: Some(derive) },
            None => Response { name: name.trim().to_owned(), derive: None },
        }
    }

    pub fn depends_on_the_machine(&self) -> bool {
        let first = self.name.split('.').next().unwrap_or_default();
        !OF_THE_MODEL.iter().any(|key| key.eq_ignore_ascii_case(first))
    }

    /// `json` is `run` as JSON.
    pub fn measure(&self, run: &RunResult, json: &Value) -> Option<f64> {
        let value = match self.derive {
            Some(derive) => derive(run),
            None => self.name.split('.').try_fold(json, step)?.as_f64(),
        };
        value.filter(|value| value.is_finite())
    }

    /// Checks the path against the JSON of a run that was stopped at its start. What has no value yet may get one.
    pub fn check(&self, stopped: &Value) -> Result<(), Problem> {
        if self.derive.is_some() || self.name == "hang.generated" {
            return Ok(());
        }
        let refuse = |why: String, remedy| Err(Problem::new(format!("`{}` {why}", self.name), remedy));
        let mut value = stopped;
        for (depth, word) in self.name.split('.').enumerate() {
            let is_position = word == "last" || word.parse::<usize>().is_ok();
            value = match (step(value, word), value) {
                (Some(inner), _) => inner,
                (None, Value::Null) => return Ok(()),
                (None, Value::Array(list)) if list.is_empty() || is_position => return Ok(()),
                (None, _) => {
                    let derived = DERIVED.iter().map(|&(name, _)| name).filter(|_| depth == 0);
                    return refuse("is not in a run's result".to_owned(), choose(word, derived.chain(words(value))));
                }
            };
        }
        match (value, words(value).first()) {
            (Value::Number(_) | Value::Null, _) => Ok(()),
            (_, Some(word)) => refuse("is not a number".to_owned(), format!("go on, as in `{}.{word}`", self.name)),
            (_, None) => refuse("is not a number".to_owned(), "name a number of the run's JSON".to_owned()),
        }
    }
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
fn words(value: &Value) -> Vec<&str> {
    match value {
        Value::Object(fields) => fields.keys().map(String::as_str).collect(),
        Value::Array(list) => list.iter().filter_map(|entry| entry["name"].as_str()).chain(["0", "last"]).collect(),
        _ => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::result::{NodeResult, Point};
    use serde_json::json;

    fn run() -> RunResult {
        RunResult {
            wall_seconds: 4.0,
            generated: 1000,
            balancing_share: 0.025,
            migration_count: 3,
            nodes: [0.5, 1.0, 1.5].map(|pi| NodeResult { pi, ..NodeResult::default() }).into(),
            model: json!({ "stations": [{ "name": "CPU", "jobs": 7 }, { "name": "disk", "jobs": 9 }], "wait": null }),
            ..RunResult::default()
        }
    }

    #[test]
    fn paths_and_derived_responses_give_their_numbers() {
        for (name, expected) in [
            ("Wall_Seconds", Some(4.0)),
            ("nodes.2.pi", Some(1.5)),
            ("model.stations.CPU.jobs", Some(7.0)),
            ("model.stations.last.jobs", Some(9.0)),
            ("mean_pi", Some(1.0)),
            ("pi_deviation", Some(0.5)),
            ("balancing_overhead", Some(2.5)),
            ("generation_rate", Some(250.0)),
            ("migrations", Some(3.0)),
            ("nulls_per_message", None),
            ("model.wait", None),
            ("series.last.time", None),
        ] {
            let (response, json) = (Response::new(name), json!(run()));
            assert_eq!((response.check(&json), response.measure(&run(), &json)), (Ok(()), expected), "{name}");
        }
    }

    #[test]
    fn the_local_share_is_the_median_of_the_last_quarter() {
        let share = |points: &[(f64, Option<f64>)]| {
            let point = |&(at_seconds, local_share)| Point { at_seconds, local_share, ..Point::default() };
            let run = RunResult { series: points.iter().map(point).collect(), ..run() };
            Response::new("local_share").measure(&run, &json!(run))
        };
        let early = [(1.0, Some(0.1)), (2.0, Some(0.2)), (2.9, Some(0.3))];
        let late = [(3.0, Some(0.9)), (3.3, None), (3.6, Some(0.8)), (4.0, Some(0.0))];
        assert_eq!(share(&[&early[..], &late].concat()), Some(0.8));
        assert_eq!(share(&early), Some(0.3), "without a late sample, the last one stands in");
        assert_eq!(share(&[(4.0, None)]), None);
    }

    #[test]
    fn a_wrong_path_gets_a_suggestion() {
        for (name, help) in [
            ("mean_p", "`mean_pi`"),
            ("model.stations.disc.jobs", "`disk`"),
            ("model.stations", "`model.stations.CPU`"),
            ("digest", "name a number"),
        ] {
            let problem = Response::new(name).check(&json!(run())).unwrap_err();
            assert!(problem.0.remedy.contains(help), "{problem}");
        }
    }
}
