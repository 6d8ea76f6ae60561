//! The numbers that an experiment takes from each run.

use super::path::{Walk, find, steps_from, walk};
use crate::{
    input::{Problem, choose},
    result::RunResult,
    study::{
        is_zero_if_unrecorded, nulls_per_message,
        statistics::{deviation, mean},
    },
};
use serde_json::{Value, json};

type Derive = fn(&RunResult) -> Option<f64>;

const DERIVED: &[(&str, Derive)] = &[
    ("mean_pi", |run| mean(&pi(run))),
    ("pi_deviation", |run| (!run.nodes.is_empty()).then(|| deviation(&pi(run)).unwrap_or(0.0))),
    ("balancing_overhead", |run| Some(100.0 * run.balancing_share)),
    ("generation_rate", |run| Some(run.generated as f64 / run.wall_seconds)),
    ("migrations", |run| Some(run.migration_count as f64)),
    ("events_per_second", |run| Some(run.events_per_second())),
    ("nulls_per_message", nulls_per_message),
    ("local_share", settled_local_share),
];

/// The keys of a result that depend on the model and the seed alone.
const OF_THE_MODEL: &[&str] = &["model", "recorded", "events", "generated", "time_reached"];

/// The figures that a recording may have.
const STATISTICS: &[&str] = &["count", "rate", "sum", "mean", "sd", "min", "max", "p50", "p90", "p95", "p99", "p999"];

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
    /// Where it is in a run's JSON. That is its name, unless the name is short for a recording's path.
    path: String,
    derive: Option<Derive>,
}

impl Response {
    pub fn new(name: &str) -> Response {
        let name = name.trim();
        if let Some(&(name, derive)) = DERIVED.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
            return Response { name: name.to_owned(), path: name.to_owned(), derive: Some(derive) };
        }
        let path = if is_short_form(name) { format!("recorded.all.{name}") } else { name.to_owned() };
        Response { name: name.to_owned(), path, derive: None }
    }

    fn starts_with(&self, key: &str) -> bool {
        self.path.split('.').next().is_some_and(|first| first.eq_ignore_ascii_case(key))
    }

    pub fn depends_on_the_machine(&self) -> bool {
        !OF_THE_MODEL.iter().any(|key| self.starts_with(key))
    }

    /// The `LP.NAME` of the recording that it names, if that is one LP's own.
    pub fn lp_record(&self) -> Option<&str> {
        let (start, rest) = self.path.split_at_checked("recorded.lps.".len())?;
        Some(rest.rsplit_once('.')?.0).filter(|_| start.eq_ignore_ascii_case("recorded.lps."))
    }

    /// Whether it is a real time even on the virtual clock.
    pub fn is_of_real_computer(&self) -> bool {
        ["setup_seconds", "total_seconds", "cpu_seconds"].iter().any(|key| self.starts_with(key))
    }

    /// `json` is `run` as JSON.
    pub fn measure(&self, run: &RunResult, json: &Value) -> Option<f64> {
        let value = match self.derive {
            Some(derive) => derive(run),
            None if is_zero_if_unrecorded(&self.path) && self.missing_recording(json).is_some() => Some(0.0),
            None => find(json, &self.path)?.as_f64(),
        };
        value.filter(|value| value.is_finite())
    }

    /// A warning if it names a recording that the run does not have. Only a whole run can tell, because a recording
    /// comes into being when it is first used.
    pub fn missing_recording(&self, json: &Value) -> Option<String> {
        let (recording, _) = self.path.rsplit_once('.').filter(|_| self.starts_with("recorded"))?;
        let Walk { value, rest } = walk(json, recording);
        let missing = *rest.first()?;
        let remedy = if missing == "recorded" {
            "the model recorded nothing".into()
        } else {
            choose(missing, steps_from(value))
        };
        Some(format!("no run made the recording that `{}` names; {remedy}", self.name))
    }

    /// Checks the path against the JSON of a run that was stopped at its start. What has no value yet may get one.
    pub fn check(&self, stopped: &Value) -> Result<(), Problem> {
        if self.derive.is_some() || self.name == "hang.generated" {
            return Ok(());
        }
        let refuse = |why: &str, remedy| Err(Problem::new(format!("`{}` {why}", self.name), remedy));
        let words: Vec<&str> = self.path.split('.').collect();
        if self.starts_with("recorded") {
            return match words[1..] {
                ["all", _, .., "percentiles", _] => Ok(()),
                ["all", _, .., last] | ["lps", _, _, .., last] if is_statistic(last) => Ok(()),
                _ => refuse("is not a figure of a recording", recording_forms()),
            };
        }
        let Walk { value, rest } = walk(stopped, &self.path);
        let steps = steps_from(value);
        let is_position = |word: &str| word == "last" || word.parse::<usize>().is_ok();
        match (value, rest.first()) {
            (Value::Null, _) | (Value::Number(_), None) => Ok(()),
            (Value::Array(list), Some(word)) if list.is_empty() || is_position(word) => Ok(()),
            (_, Some(word)) if rest.len() == words.len() => {
                let known = DERIVED.iter().map(|&(name, _)| name).chain(steps);
                let remedy = format!("{}\n  help: {}", choose(word, known), recording_forms());
                refuse("is not in a run's result", remedy)
            }
            (_, Some(word)) => refuse("is not in a run's result", choose(word, steps)),
            (_, None) => match steps.first() {
                Some(word) => refuse("is not a number", format!("go on, as in `{}.{word}`", self.name)),
                None => refuse("is not a number", "name a number of the run's JSON".to_owned()),
            },
        }
    }
}

fn is_statistic(word: &str) -> bool {
    STATISTICS.iter().any(|known| known.eq_ignore_ascii_case(word))
}

/// Whether `name` is a recording's name and a statistic, such as `latency.p99`. A path into the result goes first.
fn is_short_form(name: &str) -> bool {
    let Some((first, last)) = name.split('.').next().zip(name.rsplit_once('.').map(|(_, last)| last)) else {
        return false;
    };
    let first = first.to_lowercase();
    // Nothing lies inside a number or a list under such a word, so `events.count` can only mean a recording.
    let is_table = json!(RunResult::default())[&first].is_object();
    let is_path = is_table || ["model", "recorded", "scenario", "hang", "nodes", "series"].contains(&first.as_str());
    is_statistic(last) && !is_path
}

fn recording_forms() -> String {
    format!("for a recording, write NAME.FIGURE or recorded.lps.LP.NAME.FIGURE, with one of {}", STATISTICS.join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::result::{NodeResult, Point};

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
    fn a_recording_has_a_short_form_and_counts_as_zero_until_it_is_used() {
        let latency = json!({ "count": 4, "p99": 7.5 });
        let all = json!({ "latency": latency, "link.busy": { "mean": 0.5 } });
        let json = json!({ "recorded": { "all": all, "lps": { "r.1": { "latency": latency } } } });
        for (name, expected, is_missing) in [
            ("latency.p99", Some(7.5), false),
            ("link.busy.mean", Some(0.5), false),
            ("link.busy.rate", None, false),
            ("recorded.all.latency.count", Some(4.0), false),
            ("recorded.lps.r.1.latency.p99", Some(7.5), false),
            ("drops.count", Some(0.0), true),
            ("drops.Sum", Some(0.0), true),
            ("latancy.mean", None, true),
        ] {
            let response = Response::new(name);
            assert_eq!((response.check(&json!(run())), response.depends_on_the_machine()), (Ok(()), false), "{name}");
            assert_eq!(response.measure(&run(), &json), expected, "{name}");
            assert_eq!(response.missing_recording(&json).is_some(), is_missing, "{name}");
        }
        assert!(Response::new("latancy.mean").missing_recording(&json).unwrap().ends_with("did you mean `latency`?"));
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
            ("latency.p98", "NAME.FIGURE"),
            ("recorded.latency.mean", "NAME.FIGURE"),
        ] {
            let problem = Response::new(name).check(&json!(run())).unwrap_err();
            assert!(problem.0.remedy.contains(help), "{problem}");
        }
    }
}
