//! Hangs as a user meets them: replayed on the virtual clock, hunted for, drawn and cured.

use crate::common::{Sandbox, attempt, run};
use serde_json::{Value, json};

/// Two quick branches fill the pool of the merge while a slow one lags, within a few hundred messages.
const MERGE: &str = r#"
[machine]
nodes = 5
mapping = [["fork"], ["slow"], ["left"], ["right"], ["join"]]
flow = "ipsc"
buffer = 100
work = "sleep"

[model]
kind = "queueing"
cost = "200us"
station = [
  { name = "fork", arrivals = 1, limit = 400, service = 0.5, route = { slow = 0.3, left = 0.3, right = 0.4 } },
  { name = "slow", service = 0.5, route = { join = 1 }, cost = "4ms" },
  { name = "left", service = 0.5, route = { join = 1 } },
  { name = "right", service = 0.5, route = { join = 1 } },
  { name = "join", service = 0.1 },
]
"#;

/// These put that hang off for long enough that a policy has had a sample.
const LATER: &str = "--buffer 300 --set model.station.fork.limit=1000";

/// Every LP may send to every other, and none says that it generates messages.
const CROWD: &str =
    "end = 20\nmachine = { nodes = 3, flow = 'ipsc', buffer = 4 }\nmodel = { kind = 'phold', lps = 24 }";

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("merge.toml", MERGE).write("crowd.toml", CROWD);
    sandbox
}

/// Without what describes the real computer.
fn history(mut result: Value) -> Value {
    result.as_object_mut().unwrap().retain(|key, _| key == "wall_seconds" || !key.ends_with("_seconds"));
    result
}

/// The text without the line breaks that a summary puts in.
fn flowed(text: &str) -> String {
    words(text).join(" ")
}

#[test]
fn a_saved_virtual_run_replays_exactly() {
    let sandbox = sandbox();
    let balanced =
        format!("merge.toml {LATER} --balance auto --set machine.speeds=[0.7] --set machine.hop_latency=33.3us");
    for (arguments, outcome, moves) in [
        ("merge.toml --schedule-seed 4294967299", "hung", false),
        (&balanced, "drained", true),
        // The default policy gives up nodes here.
        ("phold-tight --end 150 --set model.lps=64", "end-time", true),
    ] {
        sandbox.nullcube(&words(&format!("run {arguments} --clock virtual --json saved.json")));
        let saved: Value = serde_json::from_str(&sandbox.read("saved.json")).unwrap();
        assert_eq!((&saved["outcome"], saved["migration_count"] != 0), (&json!(outcome), moves), "{arguments}");
        assert_eq!(history(sandbox.attempt("saved.json", &[]).json()), history(saved), "{arguments}");
    }
}

#[test]
fn a_trace_or_an_event_log_leaves_the_history_as_it_is() {
    let with = |flags| history(attempt(MERGE, &words(&format!("--clock virtual {flags}"))).json());
    assert_eq!(with("--trace trace.json --events log"), with(""));
}

#[test]
fn a_hunt_counts_the_schedules_that_hang_and_its_command_replays_the_first() {
    // With the quick branches on one node, the race between the two pools is close.
    let sandbox = sandbox();
    let flags = ["--set", r#"machine.mapping=[["fork"], ["slow"], ["left", "right"], ["join"]]"#, "--buffer", "30"];
    let one = |seed: u64| {
        let seed = seed.to_string();
        sandbox.attempt("merge.toml", &[&flags[..], &["--clock", "virtual", "--schedule-seed", &seed]].concat()).json()
    };
    let hung: Vec<u64> = (5..11).filter(|&seed| one(seed)["outcome"] == "hung").collect();
    let ran = sandbox.attempt("merge.toml", &[&flags[..], &words("--schedules 6 --schedule-seed 5")].concat());
    let mut result = ran.json();
    let found = result.as_object_mut().unwrap().remove("schedules").unwrap();
    assert_eq!((ran.code, &found["tried"], &found["hung"]), (3, &json!(6), &json!(hung)));
    assert_eq!(history(result), history(one(hung[0])));
    let command = format!(
        "nullcube run merge.toml --set '{}' --buffer 30 --clock virtual --schedule-seed {}\n",
        flags[1], hung[0]
    );
    assert!(ran.stderr.contains(&format!("{} of 6 schedules hung", hung.len())), "{}", ran.stderr);
    assert!(ran.stderr.contains(&command), "{}", ran.stderr);
}

#[test]
fn a_hunt_that_finds_nothing_or_cannot_be_made_says_so() {
    let sandbox = sandbox();
    let ran = sandbox.nullcube(&words("run merge.toml --schedules 2 --flow safe")).ok();
    assert!(ran.stdout.contains("0 of 2 schedules hung. Only `ipsc` flow can hang"), "{}", ran.stdout);
    for (flags, cause) in [
        ("--schedules 0", "from 1 to"),
        ("--schedules 2 --clock real", "only the virtual clock"),
        ("--schedules 2 --engine sequential", "only one schedule"),
        ("--schedules 2 --replications 2", "cannot be used with"),
        ("--clock sundial", "virtual"),
        ("--clock virtual --schedule-seed -1", "--schedule-seed"),
    ] {
        sandbox.attempt("merge.toml", &words(flags)).refused(&[cause]);
    }
}

#[test]
fn a_hang_on_either_clock_shows_its_pools_filling_and_says_how_to_replay_one() {
    for (clock, mark, replay) in [("real", "emulated", "--schedules 20"), ("virtual", "virtual", "--schedule-seed 0")] {
        // The merge can consume nothing that comes this way before the source is done, however the threads are timed.
        let certain = "--set model.station.right.service=1000 --set model.station.right.servers=400 \
            --set model.station.left.service=1000 --set model.station.left.servers=400";
        let sandbox = sandbox();
        let ran = sandbox.attempt("merge.toml", &words(&format!("{certain} --clock {clock} --html page.html")));
        let (result, page) = (ran.json(), sandbox.read("page.html"));
        let curve: Vec<(f64, u64)> = serde_json::from_value(result["hang"]["pools"][4]["history"].clone()).unwrap();
        assert!(curve.len() >= 3 && curve.is_sorted_by_key(|point| point.0), "{curve:?}");
        assert_eq!((curve[0], curve[curve.len() - 1]), ((0.0, 0), (result["wall_seconds"].as_f64().unwrap(), 100)));
        assert!(clock == "real" || curve.len() > 50, "{curve:?}");
        assert!(page.contains("How the pools filled") && page.contains(replay), "{clock}");
        assert_eq!(page.matches("wall-clock time").count(), page.matches(&format!("wall-clock time ({mark})")).count());
        assert!(flowed(&ran.stderr).contains(replay) && ran.stderr.contains(&format!("Nodes ({mark})")));
    }
}

#[test]
fn migration_is_advised_only_where_it_can_cure_the_hang() {
    let advice = |scenario, flags: &str| attempt(scenario, &words(flags)).json()["hang"]["advice"].to_string();
    assert!(advice(MERGE, &format!("{LATER} --clock virtual")).contains("--balance auto"));
    run(MERGE, &words(&format!("{LATER} --clock virtual --balance auto")));
    // One hang lies on a cycle, and the other comes before the policy has had a sample.
    for (scenario, flags) in [(CROWD, "--clock virtual"), (MERGE, "--clock virtual")] {
        let advice = advice(scenario, flags);
        assert!(advice.contains("--flow safe") && !advice.contains("auto"), "{advice}");
    }
}

#[test]
fn events_are_counted_where_no_message_is_generated() {
    let sandbox = sandbox();
    let ran = sandbox.attempt("crowd.toml", &words("--clock virtual --html page.html"));
    assert_eq!(ran.json()["generated"], 0);
    assert!(ran.stderr.contains("had been executed") && sandbox.read("page.html").contains("had been executed"));
    let search = sandbox.nullcube(&words("buffer crowd.toml --clock virtual --runs 1 --within 50")).ok();
    assert!(search.stdout.contains("median events before a hang"), "{}", search.stdout);
}

#[test]
fn a_virtual_search_gives_the_share_of_schedules_at_each_size_and_a_page() {
    let (sandbox, short) = (sandbox(), "merge.toml --clock virtual --set model.station.fork.limit=30");
    let ran = sandbox.nullcube(&words(&format!("buffer {short} --runs 3 --json r.json --html r.html"))).ok();
    let result: Value = serde_json::from_str(&sandbox.read("r.json")).unwrap();
    let sizes = result["sizes"].as_array().unwrap();
    assert!(sizes.iter().all(|size| size["runs"] == 3) && ran.stdout.contains("100%"), "{}", ran.stdout);
    let replay = ran.stdout.split('`').nth(3).unwrap().replace("--clock virtual", "");
    assert_eq!(sandbox.nullcube(&words(&format!("run {short} {replay}"))).code, 3);
    assert!(sandbox.read("r.html").contains("The share of schedules that hang"));
    assert_eq!(sandbox.nullcube(&words("report r.json --html -")).ok().stdout, sandbox.read("r.html"));
}

#[test]
fn a_virtual_experiment_is_marked_and_gives_the_times_of_single_runs() {
    let sandbox = sandbox();
    let design = "scenario = 'merge.toml'\nreplications = 3\nresponses = ['wall_seconds']\n\
        [[factor]]\nkey = 'machine.buffer'\nlevels = [1, 50]";
    let flags = "--clock virtual --flow safe --schedule-seed 9 --set model.station.fork.limit=60";
    sandbox.write("design.toml", design);
    let ran = sandbox.nullcube(&words(&format!("experiment design.toml {flags} --json r.json --html r.html"))).ok();
    assert!(ran.stdout.contains("Times are virtual") && !ran.stdout.contains("Timed on"), "{}", ran.stdout);
    assert!(sandbox.read("r.html").contains("wall_seconds (virtual)"));
    let result: Value = serde_json::from_str(&sandbox.read("r.json")).unwrap();
    let last = &result["points"][1]["runs"][2];
    let alone = sandbox.run("merge.toml", &words(&format!("{flags} --buffer 50 --seed {}", last["seed"])));
    assert_eq!(last["values"]["wall_seconds"], alone["wall_seconds"]);
}

#[test]
fn a_default_run_that_gave_up_nodes_says_what_happened() {
    let sandbox = Sandbox::new();
    let flags = "--clock virtual --cores 0,1 --end 300 --set model.lps=64 --set model.lookahead=0 --html page.html";
    let result = sandbox.run("phold-tight", &words(flags));
    assert_eq!(result["nodes"][1]["lps"], 0);
    let page = sandbox.read("page.html");
    assert!(page.contains("policy default") && page.contains("went on with 1 of 2 nodes"));
    assert!(!page.contains("zero lookahead"), "{}", result["warnings"]);
}

#[cfg(unix)]
#[test]
fn the_virtual_clock_works_under_a_hard_limit_on_the_stack() {
    let line = "ulimit -s 8192 && exec \"$0\" run phold-small --end 3 --nodes 2 --clock virtual";
    let ran = std::process::Command::new("sh").args(["-c", line, env!("CARGO_BIN_EXE_nullcube")]).output().unwrap();
    assert!(ran.status.success(), "{ran:?}");
}

#[test]
fn pauses_at_real_times_are_refused_on_the_virtual_clock() {
    let flags = ["--clock", "virtual", "--checkpoint", "c", "--checkpoint-every", "5ms"];
    Sandbox::new().attempt("ls2-hang", &flags).refused(&["--checkpoint-every", "--pause-at"]);
}
