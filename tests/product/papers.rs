//! The bundled systems and designs of Shanker, Kelton and Padman. These tests assert mechanisms, and no times.

use crate::common::{assert_one_answer, attempt, nullcube, run};
use serde_json::{Value, json};

/// A short `ls2-hang`, with a step that is large beside the usual noise of a host.
fn short_hang<'a>(flags: &[&'a str]) -> Vec<&'a str> {
    let keys =
        ["model.station.LP1.limit=600", "model.cost=100us", "model.load_step.after=0", "model.load_step.factor=60"];
    keys.into_iter().flat_map(|key| ["--set", key]).chain(flags.iter().copied()).collect()
}

fn reference_digest(scenario: &str, flags: &[&str]) -> Value {
    run(scenario, &[flags, &["--engine", "sequential", "--work", "skip"]].concat())["digest"].take()
}

/// Asserts that a run shows `expected`. `observe` makes the run, with a `--set` for the speeds of its `nodes`.
///
/// These mechanisms rest on the nodes' real paces, and a node whose core is withheld really is the slow one. So a run that
/// shows something else is made again on a slower machine, where the same pause counts for less.
#[track_caller]
fn assert_shows(expected: Value, nodes: usize, observe: impl Fn(&str) -> Value) {
    let mut seen = Vec::new();
    for speed in [1.0, 0.5, 0.25, 0.125, 0.0625] {
        let found = observe(&format!("--set=machine.speeds={:?}", vec![speed; nodes]));
        if found == expected {
            return;
        }
        seen.push(found);
    }
    panic!("expected {expected}, but ever slower runs showed {}", json!(seen));
}

#[test]
fn the_logical_systems_have_one_answer_and_the_shares_that_the_papers_give() {
    let shares = [
        ("ls1", [("LP6", 1.0), ("LP16", 1.0)]),
        ("ls2", [("LP5", 0.3), ("LP11", 0.4)]),
        ("ls3", [("LP5", 0.6), ("LP20", 0.74)]),
        ("ten-lp", [("LP4", 0.5), ("LP9", 1.0)]),
    ];
    for (scenario, shares) in shares {
        let result = assert_one_answer(scenario, &["--work", "skip"]);
        assert_eq!(result["model"]["departures"], result["generated"]);
        for (name, expected) in shares {
            let stations = result["model"]["stations"].as_array().unwrap();
            let station = stations.iter().find(|station| station["name"] == name).unwrap();
            let share = station["completed"].as_f64().unwrap() / result["generated"].as_f64().unwrap();
            assert!((share - expected).abs() < 0.04, "{scenario}: {share} of the messages pass {name}");
        }
    }
}

#[test]
fn an_overloaded_stage_hands_its_first_lp_to_the_generating_node() {
    let flags = [
        ["--set", "model.station.LP1.limit=150"],
        ["--set", "model.load_step.factor=10"],
        // No other neighbour is available, whatever the host does to the measurement.
        ["--set", "balance.shanker={ trigger = 100, available = 0.1, lower = 0 }"],
    ]
    .concat();
    let digest = reference_digest("worked-example", &flags);
    assert_shows(json!(["LP5", 1, 0]), 4, |speeds| {
        let result = run("worked-example", &[&flags[..], &[speeds]].concat());
        assert_eq!(result["digest"], digest);
        let first = &result["migrations"][0];
        json!([first["lp"], first["from"], first["to"]])
    });
}

#[test]
fn a_slow_branch_lets_the_fast_ones_fill_the_merging_nodes_pool() {
    assert_shows(json!({ "code": 3, "waits": [[1, 3], [3, 1]], "held": 150 }), 4, |speeds| {
        let ran = attempt("ls2-hang", &short_hang(&["--buffer", "150", speeds]));
        assert!(matches!(ran.code, 0 | 3), "{}", ran.stderr);
        let hang = &ran.json()["hang"];
        let waits = hang["cycle"].as_array().into_iter().flatten();
        let mut waits: Vec<_> = waits.map(|wait| (wait["node"].as_u64(), wait["waits_for"].as_u64())).collect();
        waits.sort_unstable();
        json!({ "code": ran.code, "waits": waits, "held": hang["pools"][3]["held"] })
    });
}

#[test]
fn safe_flow_or_a_pool_with_room_for_every_message_cures_the_hang() {
    let digest = reference_digest("ls2-hang", &short_hang(&[]));
    for cure in [&["--buffer", "150", "--flow", "safe"][..], &["--buffer", "100000"]] {
        assert_eq!(run("ls2-hang", &short_hang(cure))["digest"], digest, "{cure:?}");
    }
}

#[test]
fn the_manuals_own_network_hangs_the_same_way() {
    let page = include_str!("../../docs/hangs.md");
    let scenario = page.split("```toml").filter_map(|rest| rest.split("```").next()).find(|toml| toml.contains("fork"));
    assert_shows(json!("slow"), 5, |speeds| {
        let hung = attempt(scenario.unwrap(), &[speeds]);
        assert_eq!(hung.code, 3, "{}", hung.stderr);
        let cycle = hung.json()["hang"]["cycle"].take();
        json!(cycle.as_array().unwrap().iter().find(|wait| wait["lp"] == "join").map(|wait| &wait["peer"]))
    });
}

#[test]
fn the_papers_policies_cope_with_a_model_that_has_no_links_and_no_sources() {
    let flags = ["--end", "20", "--set", "model.lps=64", "--nodes", "3", "--set", "machine.speeds=[0.1]"];
    let digest = reference_digest("phold-small", &flags);
    for policy in ["shanker89", "shanker01"] {
        let eager = ["--balance", policy, "--set", "balance.shanker={ upper = 0.5, available = 0.5, trigger = 1 }"];
        assert_eq!(run("phold-small", &[&flags[..], &eager].concat())["digest"], digest);
    }
}

#[test]
fn every_point_of_the_papers_designs_is_a_valid_scenario() {
    let listed = nullcube(&["list"]).ok().stdout;
    let names = listed.lines().filter_map(|line| line.split_whitespace().next());
    let designs: Vec<&str> = names.filter(|name| name.starts_with("shanker")).collect();
    assert_eq!(designs.len(), 11, "{listed}");
    for design in designs {
        nullcube(&["experiment", design, "--dry-run"]).ok();
        nullcube(&["experiment", design, "--dry-run", "--quick"]).ok();
    }
}
