//! The program in `examples/network`, run as its users run it.

use crate::common::{Ran, Sandbox, example};
use serde_json::Value;
use std::{path::Path, process::Command};

/// 16 routers whose buffers fill and whose links lose many packets.
const CROWDED: &str = "--set model.radix=4 --set model.buffer=3 --set model.loss=0.02 --set model.mean_gap=120 \
                       --set model.time_out=700 --set model.stop_after=500 --set warmup=500";

/// Runs the program in `sandbox`. A word that ends in `.toml` is one of the example's own files.
fn network(sandbox: &Sandbox, line: &str) -> Ran {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/network");
    let words =
        line.split_whitespace().map(|word| if word.ends_with(".toml") { folder.join(word) } else { word.into() });
    Command::new(example("network")).args(words).current_dir(sandbox.path("")).output().unwrap().into()
}

fn json(line: &str) -> Value {
    network(&Sandbox::new(), &format!("{line} --json -")).ok().json()
}

fn figure(result: &Value, name: &str, figure: &str) -> f64 {
    result["recorded"]["all"][name][figure].as_f64().unwrap()
}

#[track_caller]
fn assert_same_answer(result: &Value, reference: &Value, flags: &str) {
    for key in ["outcome", "events", "digest", "time_reached", "recorded"] {
        assert!(result[key] == reference[key], "`{key}` differs with {flags}");
    }
}

#[test]
fn every_command_works_from_the_examples_own_files() {
    for scenario in ["torus.toml", "hypercube.toml"] {
        let checked = network(&Sandbox::new(), &format!("check {scenario}")).ok();
        assert!(checked.stdout.contains("1,024"), "{}", checked.stdout);

        let result = json(&format!("run {scenario} --nodes 2 --set model.stop_after=1000 --set warmup=0"));
        assert_eq!(result["outcome"], "stopped");
        // Packets go on arriving while the count and then the stop are on their way.
        assert!((1000.0..1500.0).contains(&figure(&result, "latency", "count")), "{}", result["recorded"]["all"]);
    }
    assert_eq!(json(&format!("bench torus.toml --nodes 1,2 --runs 2 {CROWDED}"))["outcome"], "complete");
    assert_eq!(json("experiment buffers.toml --quick")["outcome"], "complete");
}

#[test]
fn check_names_the_lp_that_may_stop_the_run() {
    for (flags, ending) in [
        ("", "seed 1, until lp0 stops it, or else until no event is left"),
        ("--end 9000", "seed 1, until lp0 stops it, or else until time 9,000"),
        ("--end 9000 --set model.stop_after=", "seed 1, until time 9,000"),
    ] {
        let checked = network(&Sandbox::new(), &format!("check torus.toml --set model.radix=4 {flags}")).ok();
        assert!(checked.stdout.contains(ending), "{}", checked.stdout);
    }
}

#[test]
fn at_low_load_the_latency_is_that_of_the_hops() {
    const HOP: f64 = 10.0 + 40.0;
    for (radix, dimensions) in [(8_u32, 2), (5, 3), (2, 6)] {
        let result = json(&format!(
            "run torus.toml --engine sequential --set model.radix={radix} --set model.dimensions={dimensions} \
             --set model.loss=0 --set model.mean_gap=1e5 --set model.stop_after=20000"
        ));
        // The distances round a ring of k add up to k * k / 4, rounded down. No host sends to itself.
        let routers = f64::from(radix.pow(dimensions));
        let hops = f64::from(dimensions * (radix * radix / 4)) / f64::from(radix) * routers / (routers - 1.0);
        let latency = figure(&result, "latency", "mean");
        assert!((latency / (hops * HOP) - 1.0).abs() < 0.01, "{latency} for {hops} hops");
        assert_eq!(figure(&result, "latency", "min"), HOP);
        assert_eq!(figure(&result, "retransmitted", "count"), 0.0);
    }
}

#[test]
fn every_machine_gives_one_answer_and_one_event_log() {
    let sandbox = Sandbox::new();
    let run = |flags: &str| {
        let line = format!("run torus.toml {CROWDED} --events log --events-messages --json - {flags}");
        (network(&sandbox, &line).ok().json(), sandbox.read("log"))
    };
    let (reference, reference_log) = run("--engine sequential");
    assert!(figure(&reference, "retransmitted", "count") > 20.0 && reference_log.contains("lost packet"));

    let machines = (1..=8).map(|nodes| format!("--nodes {nodes}")).chain(["--nodes 3 --balance shuffle".to_owned()]);
    for flags in machines {
        let (result, log) = run(&flags);
        assert_same_answer(&result, &reference, &flags);
        assert!(log == reference_log, "the event log differs with {flags}");
    }
}

#[test]
fn a_paused_run_resumes_on_another_machine() {
    let sandbox = Sandbox::new();
    let line = format!("run torus.toml {CROWDED} --nodes 2 --pause-at 2000 --checkpoint saved --json -");
    assert_eq!(network(&sandbox, &line).ok().json()["outcome"], "paused");
    let resumed = network(&sandbox, "run --resume saved --nodes 3 --json -").ok().json();
    assert_same_answer(&resumed, &json(&format!("run torus.toml {CROWDED} --engine sequential")), "--resume");
}

#[test]
fn the_traffic_does_not_depend_on_the_network() {
    let run = |flags: &str| json(&format!("run torus.toml --set model.radix=4 --end 20000 {flags}"));
    let (clean, lossy) = (run("--set model.loss=0"), run("--set model.loss=0.1 --set model.buffer=2"));
    assert!(figure(&lossy, "latency", "mean") > 2.0 * figure(&clean, "latency", "mean"));
    assert_eq!(figure(&lossy, "created", "count"), figure(&clean, "created", "count"));
}

#[test]
fn an_overloaded_ring_does_not_deadlock() {
    let result = json(
        "run torus.toml --set model.radix=8 --set model.dimensions=1 --set model.buffer=2 --set model.loss=0 \
         --set model.mean_gap=20 --set model.time_out=1e6 --set warmup=20000 --end 40000",
    );
    assert!(figure(&result, "unacknowledged", "min") > 100.0);
    assert!(figure(&result, "latency", "count") > 0.0);
}

#[test]
fn bad_keys_are_refused_by_name() {
    for setting in ["radix=1", "dimensions=0", "dimensions=99", "buffer=1", "loss=2", "mean_gap=0", "time_out=0"] {
        let (key, _) = setting.split_once('=').unwrap();
        network(&Sandbox::new(), &format!("check torus.toml --set model.{setting}")).refused(&[key]);
    }
    network(&Sandbox::new(), "check torus.toml --set model.stop_after=").refused(&["can never end"]);
}
