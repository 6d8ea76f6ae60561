//! Means, changes and intervals over replications.

use super::{assert_near, network, warns, words};
use crate::common::Sandbox;
use serde_json::{Value, json};
use std::collections::BTreeSet;

/// Half of the time the server is busy, and a job that finds `capacity` others is lost.
const LOSSY: &str = "{ name = 'q', capacity = 6, arrivals = { dist = 'exponential', rate = 0.5 }, \
    service = { dist = 'exponential', mean = 1 } }";

fn sandbox(scenario: &str, design: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", scenario).write("d.toml", format!("scenario = 's.toml'\n{design}"));
    sandbox
}

fn experiment(scenario: &str, design: &str) -> Value {
    sandbox(scenario, design).nullcube(&words("experiment d.toml --json -")).ok().json()
}

fn runs(point: &Value) -> &[Value] {
    point["runs"].as_array().unwrap()
}

#[test]
fn a_change_compares_the_means() {
    // Four parts take 4 on average by hand, and always 3.6 by robot. The mean of the ratios would be +20%.
    let result = experiment(
        &network("", "{ name = 'm', initial = 4, service = { dist = 'exponential', mean = 1 } }"),
        "replications = 150\nresponses = ['model.horizon']\n[[factor]]\nname = 'machine'\ncompare = true\n\
         level = [{ name = 'manual' }, { name = 'robot', set = { 'model.station.m.service' = 0.9 } }]",
    );
    let change = &result["points"][1]["changes"]["model.horizon"];
    assert!(change["low"].as_f64() < Some(-10.0) && change["high"].as_f64() > Some(-10.0), "{change}");
    assert!(change["high"].as_f64() < Some(5.0), "{change}");
}

#[test]
fn a_zero_in_one_run_leaves_the_change_in() {
    let result = experiment(
        &network("end = 200", LOSSY),
        "replications = 10\nresponses = ['model.lost']\n\
         factor = [{ key = 'model.station.q.capacity', levels = [6, 2], compare = true }]",
    );
    assert!(runs(&result["points"][0]).iter().any(|run| run["values"]["model.lost"] == 0.0));
    let [before, after] = [0, 1].map(|point| result["points"][point]["means"]["model.lost"]["mean"].as_f64().unwrap());
    assert_near(&result["points"][1]["changes"]["model.lost"]["mean"], 100.0 * (after / before - 1.0), 1e-6);
}

#[test]
fn a_rare_event_that_no_run_met_is_not_taken_for_a_precise_zero() {
    let rare = network("end = 50", &LOSSY.replace("capacity = 6", "capacity = 25"));
    let sandbox = sandbox(&rare, "responses = ['model.lost']\nuntil = { precision = 0.1, most = 12 }");
    let result = sandbox.nullcube(&words("experiment d.toml --json -")).ok().json();
    assert_eq!(
        result["points"][0]["means"]["model.lost"],
        json!({ "mean": 0.0, "low": 0.0, "high": 0.0, "n": 12, "doubtful": true })
    );
    assert!(warns(&result, "`until.precision` was not reached") && warns(&result, "cannot be trusted"), "{result}");
    assert!(sandbox.nullcube(&words("experiment d.toml")).ok().stdout.contains("0 ?"));

    let replicated = sandbox.run(&rare, &words("--replications 5"));
    assert!(replicated["means"]["model.lost"]["doubtful"] == true && warns(&replicated, "`model.lost`"));
    assert_eq!(replicated["means"]["model.horizon"]["doubtful"], Value::Null, "the scenario fixes it");
}

#[test]
fn replications_of_neighbouring_seeds_share_none() {
    let result = experiment(
        &network("end = 5", LOSSY),
        "replications = 4\nresponses = ['events']\n\
         factor = [{ key = 'model.station.q.capacity', levels = [1, 2] }, { key = 'seed', levels = [1, 2, 3] }]",
    );
    let seeds = |points: [usize; 3]| {
        let all = points.into_iter().flat_map(|point| runs(&result["points"][point]));
        Vec::from_iter(all.map(|run| run["seed"].as_u64().unwrap()))
    };
    assert_eq!(seeds([0, 1, 2]), seeds([3, 4, 5]), "the levels of another factor still see the same random numbers");
    assert_eq!(BTreeSet::from_iter(seeds([0, 1, 2])).len(), 12);
}

#[test]
fn a_saved_experiment_is_compared_with_any_level_as_if_that_had_been_first() {
    let design = |capacities: &str, ends: &str, compares_ends: bool| {
        format!(
            "replications = 3\nresponses = ['model.departures']\nfactor = [\
             {{ name = 'room', key = 'model.station.q.capacity', levels = [{capacities}], compare = {} }},\
             {{ key = 'end', levels = [{ends}], compare = {compares_ends} }}]",
            !compares_ends
        )
    };
    let scenario = network("", LOSSY);
    let sandbox = sandbox(&scenario, &design("1, 2, 30", "30, 60", false));
    sandbox.nullcube(&words("experiment d.toml --json saved.json")).ok();
    let report = |level: &str| sandbox.nullcube(&["report", "saved.json", "--json", "-", "--baseline", level]);
    for (level, direct) in [
        ("30", design("30, 1, 2", "30, 60", false)),
        ("room=2", design("2, 1, 30", "30, 60", false)),
        ("60", design("1, 2, 30", "60, 30", true)),
    ] {
        let (found, expected) = (report(level).ok().json(), experiment(&scenario, &direct));
        for key in ["factors", "points", "effects", "warnings"] {
            assert_eq!(found[key], expected[key], "`{key}` against {level}");
        }
    }
    report("rom=2").refused(&["--baseline", "did you mean `room=2`"]);
    sandbox.write("other.json", report("2").ok().stdout);
    sandbox.nullcube(&words("experiment d.toml --json other.json --resume")).refused(&["other.json"]);

    let mut saved: Value = serde_json::from_str(&sandbox.read("saved.json")).unwrap();
    assert!(!sandbox.nullcube(&words("report saved.json")).ok().stderr.contains("means of ratios"));
    saved["points"][2]["changes"]["model.departures"]["mean"] = json!(99);
    let stale = sandbox.write("saved.json", saved.to_string()).nullcube(&words("report saved.json"));
    assert!(stale.ok().stderr.contains("means of ratios"));
    saved["points"].as_array_mut().unwrap().pop();
    sandbox.write("saved.json", saved.to_string());
    report("2").refused(&["do not fit"]);
}

/// The stacks of 400 nodes would not fit under this limit on memory.
#[cfg(target_os = "linux")]
#[test]
fn a_dry_run_starts_no_thread() {
    let sandbox = sandbox(&network("end = 5\nmachine.nodes = 400", LOSSY), "responses = ['nodes.399.pi']");
    let mut command = std::process::Command::new("sh");
    command.args(["-c", "ulimit -v 400000 && \"$0\" experiment d.toml --dry-run", env!("CARGO_BIN_EXE_nullcube")]);
    let ran = crate::common::Ran::from(command.current_dir(sandbox.path("")).output().unwrap());
    assert!(ran.ok().stdout.contains("all valid"));
}

#[test]
fn a_response_can_name_an_lp_that_a_result_does_not_list() {
    let stations = (0..1100).map(|number| format!("{{ name = 's{number}', initial = 3, service = 2 }},"));
    let design =
        "replications = 2\nresponses = ['recorded.lps.s1050.response.count', 'recorded.lps.S1050.response.max']";
    let means = experiment(&network("", &String::from_iter(stations)), design)["points"][0]["means"].take();
    assert_eq!(means["recorded.lps.s1050.response.count"]["mean"], 3.0);
    assert_eq!(means["recorded.lps.S1050.response.max"]["mean"], 6.0);
}

#[test]
fn equal_values_are_taken_as_precise_only_if_no_lp_drew_a_random_number() {
    let design = "responses = ['model.mean_response']\nuntil = { precision = 0.05, most = 12 }";
    let mean_with = |service: &str| {
        let result = experiment(&network("", &format!("{{ name = 'm', initial = 1, service = {service} }}")), design);
        let mean = &result["points"][0]["means"]["model.mean_response"];
        json!([mean["mean"], mean["n"], mean["doubtful"]])
    };
    assert_eq!(mean_with("1"), json!([1.0, 5, null]));
    assert_eq!(mean_with("{ dist = 'empirical', values = [1, 9e6], weights = [999999, 1] }"), json!([1.0, 12, true]));
}

#[test]
fn a_resumed_experiment_keeps_the_warnings_of_its_saved_runs() {
    let sandbox = sandbox(&network("end = 50", LOSSY), "replications = 2\nresponses = ['respnse.count']");
    let warnings_after = |flags: &str| {
        sandbox.nullcube(&words(&format!("experiment d.toml --json r.json {flags}"))).ok();
        serde_json::from_str::<Value>(&sandbox.read("r.json")).unwrap()["warnings"].take()
    };
    let first = warnings_after("");
    assert!(first.as_array().unwrap().len() > 1 && warnings_after("--resume") == first, "{first}");
}
