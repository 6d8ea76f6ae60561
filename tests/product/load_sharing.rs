//! The load-sharing model and its `tasks` command, through the binary.

use crate::common::{Sandbox, assert_one_answer, run};

const SHORT: [&str; 4] = ["--end", "100000", "--set", "model.warmup=5000"];

const LONE_NODE: &str = "simulation_end(95).\ngroup(g, 'G').\nnode('café 1', g, [], [(cpu, 1, active)], (0, 0)).
load(l, exactly(10), [(100, t)]).\ntask(t, exactly(3), none, [(cpu, exactly(1), active)], (none, none), exactly(1)).";
const SCENARIO: &str = "[model]\nkind = 'load-sharing'\nconfig = 'my system.cfg'\ntasks = 'tasks.csv'";

#[test]
fn the_bundled_scenarios_have_one_answer() {
    assert_one_answer(
        "load-sharing",
        &["--end", "4000", "--set", "model.warmup=0", "--set", "model.strategy=shortest"],
    );
    assert_one_answer("load-sharing-campus", &["--end", "400", "--set", "model.warmup=0"]);
}

#[test]
fn every_strategy_beats_having_none() {
    let response = |result: serde_json::Value| result["model"]["mean_response"].as_f64().unwrap();
    let alone = response(run("load-sharing", &[&SHORT[..], &["--set", "model.strategy=none"]].concat()));
    for strategy in ["random", "threshold", "shortest", "receiver"] {
        let key = format!("model.strategy={strategy}");
        let shared = response(run("load-sharing", &[&SHORT[..], &["--set", &key]].concat()));
        assert!(shared < alone, "{strategy}: {shared} against {alone}");
    }
}

#[test]
fn the_file_ends_the_run_unless_the_scenario_does() {
    let sandbox = Sandbox::new();
    sandbox.write("my system.cfg", LONE_NODE);
    for (flags, end, completed) in [(&[][..], 95.0, 9), (&["--end", "202"], 202.0, 19)] {
        let result = sandbox.run(SCENARIO, flags);
        assert_eq!((&result["outcome"], &result["scenario"]["end"]), (&"end-time".into(), &end.into()));
        assert_eq!(result["model"]["tasks_completed"], completed);
        assert_eq!(result["model"]["mean_response"], 3.0);
    }
    sandbox.write("my system.cfg", LONE_NODE.replace("simulation_end(95).", ""));
    sandbox.attempt(SCENARIO, &[]).refused(&["can never end", "simulation_end"]);
}

#[test]
fn faults_are_refused_with_their_place() {
    let sandbox = Sandbox::new();
    sandbox.write("my system.cfg", LONE_NODE.replace("cpu, exactly", "cpus, exactly"));
    sandbox.attempt(SCENARIO, &[]).refused(&["my system.cfg, line 5", "did you mean `cpu`?"]);
    sandbox.write("my system.cfg", LONE_NODE);
    for (key, words) in [
        ("model.strategy=shortst", "`shortest`"),
        ("model.probes=0", "model.probes"),
        ("model.intensity=0", "model.intensity"),
        ("model.warmup=95", "within its warm-up"),
        ("model.tasks=my system.cfg", "replace an input"),
    ] {
        sandbox.attempt(SCENARIO, &["--set", key]).refused(&[words]);
    }
}

#[test]
fn saved_records_are_analysed_with_another_warmup() {
    let sandbox = Sandbox::new();
    sandbox.run("load-sharing", &[&SHORT[..], &["--set", "model.tasks=tasks.csv"]].concat());
    let direct = sandbox.run("load-sharing", &["--end", "100000", "--set", "model.warmup=40000"]);
    let analyse = || sandbox.nullcube(&["tasks", "tasks.csv", "--warmup", "40000", "--interval", "5e6", "--json", "-"]);
    let later = analyse().ok().json();
    for (key, value) in later["model"].as_object().unwrap() {
        assert_eq!(value, &direct["model"][key], "{key}");
    }
    assert!(sandbox.nullcube(&["tasks", "tasks.csv"]).ok().stdout.contains("mean_response"));

    let saved = sandbox.read("tasks.csv");
    sandbox
        .write("tasks.csv", format!("\u{feff}{};;;", saved.replace(',', ";").replace('.', ",").replace('\n', "\r\n")));
    assert_eq!(analyse().ok().json(), later);
    sandbox.write("tasks.csv", saved.replacen("\n", "\n\n", 1).replacen("completed", "done", 1));
    analyse().refused(&["tasks.csv, line 3", "`fate` cannot be `done`"]);
}

#[test]
fn an_overloaded_node_is_warned_of_before_and_after_the_run() {
    let sandbox = Sandbox::new();
    sandbox.write("my system.cfg", LONE_NODE);
    assert_eq!(sandbox.run(SCENARIO, &[])["warnings"], serde_json::json!([]));
    let warnings = sandbox.run(SCENARIO, &["--set", "model.intensity=4"])["warnings"].to_string();
    assert!(warnings.contains("more work is offered to `café 1`") && warnings.contains("unfinished"), "{warnings}");
}
