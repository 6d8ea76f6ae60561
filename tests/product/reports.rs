//! Web pages and traces of real runs.

use crate::common::Sandbox;
use serde_json::Value;

const STATIONS: &str = r#"
[machine]
nodes = 2
work = "sleep"
mapping = "block"

[model]
kind = "queueing"

[[model.station]]
name = "<script>"
arrivals = 1
limit = 200
service = 0.5
cost = "100us"
route = { "a&b" = 1 }

[[model.station]]
name = "a&b"
service = 0.5
cost = "100us"
"#;

fn after_a_run(flags: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("two.toml", STATIONS).nullcube(&[&["run", "two.toml", "--json=run.json"], flags].concat()).ok();
    sandbox
}

fn of_phase(trace: &str, phase: &str) -> Vec<Value> {
    let trace: Value = serde_json::from_str(trace).unwrap();
    trace["traceEvents"].as_array().unwrap().iter().filter(|event| event["ph"] == phase).cloned().collect()
}

#[test]
fn a_saved_run_is_drawn_as_the_live_one_was_and_names_stay_text() {
    let sandbox = after_a_run(&["--html=live.html"]);
    let page = sandbox.nullcube(&["report", "run.json", "--html=-"]).ok().stdout;
    assert_eq!(page, sandbox.read("live.html"));
    assert!(page.contains("&lt;script&gt;: node 0") && page.contains("a&amp;b: node 1") && !page.contains("<script"));
    assert!(page.contains("wall-clock time (emulated)"));
}

#[test]
fn a_trace_has_a_track_of_slices_for_each_node() {
    let trace = after_a_run(&["--trace=trace.json"]).read("trace.json");
    let names = of_phase(&trace, "M").into_iter().filter(|event| event["name"] == "thread_name").collect::<Vec<_>>();
    let slices = of_phase(&trace, "X");
    assert_eq!(names.len(), 2);
    for (node, track) in names.iter().enumerate() {
        assert_eq!(track["args"]["name"], format!("node {node}"));
        assert!(slices.iter().any(|slice| slice["tid"] == track["tid"] && slice["name"] == "executing"));
    }
}

#[test]
fn the_trace_of_a_saved_run_lacks_slices_and_says_so() {
    let sandbox = after_a_run(&["--trace=trace.json"]);
    let ran = sandbox.nullcube(&["report", "run.json", "--trace=-"]).ok();
    assert!(ran.stderr.contains("run --trace"), "{}", ran.stderr);
    assert!(of_phase(&ran.stdout, "X").is_empty());
    assert_eq!(of_phase(&ran.stdout, "C"), of_phase(&sandbox.read("trace.json"), "C"));

    sandbox.write("bench.json", r#"{ "format": 1, "kind": "bench" }"#);
    sandbox.nullcube(&["report", "bench.json", "--trace=-"]).refused(&["--trace", "one run"]);
}
