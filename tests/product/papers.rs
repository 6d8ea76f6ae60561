//! The bundled systems and designs of Shanker, Kelton and Padman. Their times here are virtual.

use crate::common::{assert_one_answer, attempt, nullcube, run};
use serde_json::{Value, json};

/// A short `ls2-hang`, on the virtual clock.
fn short_hang<'a>(flags: &[&'a str]) -> Vec<&'a str> {
    let keys =
        ["model.station.LP1.limit=600", "model.cost=100us", "model.load_step.after=0", "model.load_step.factor=60"];
    keys.into_iter().flat_map(|key| ["--set", key]).chain(["--clock", "virtual"]).chain(flags.iter().copied()).collect()
}

fn reference_digest(scenario: &str, flags: &[&str]) -> Value {
    run(scenario, &[flags, &["--engine", "sequential", "--work", "skip"]].concat())["digest"].take()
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
fn the_worked_example_has_the_papers_move_and_its_pi_before_and_after() {
    let flags = ["--clock", "virtual", "--set", "model.station.LP1.limit=1100"];
    let result = run("worked-example", &flags);
    assert_eq!(result["digest"], reference_digest("worked-example", &flags));
    let first = &result["migrations"][0];
    assert_eq!(json!([first["lp"], first["from"], first["to"]]), json!(["LP5", 1, 0]));
    for (key, paper) in [("pi_before", [1.0, 1.233, 0.811, 0.811]), ("observed_pi", [1.0, 0.787, 0.8, 0.8])] {
        let found = &result["decisions"][0][key];
        assert!((0..4).all(|node| (found[node].as_f64().unwrap() - paper[node]).abs() < 0.03), "{key}: {found}");
    }
}

#[test]
fn a_slow_branch_lets_the_fast_ones_fill_the_merging_nodes_pool() {
    let ran = attempt("ls2-hang", &short_hang(&["--buffer", "150"]));
    assert_eq!(ran.code, 3, "{}", ran.stderr);
    let hang = &ran.json()["hang"];
    let waits = hang["cycle"].as_array().unwrap().iter().map(|wait| json!([wait["node"], wait["waits_for"]]));
    assert_eq!((json!(waits.collect::<Vec<_>>()), &hang["pools"][3]["held"]), (json!([[1, 3], [3, 1]]), &json!(150)));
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
    let hung = attempt(scenario.unwrap(), &["--clock", "virtual"]);
    assert_eq!(hung.code, 3, "{}", hung.stderr);
    let cycle = hung.json()["hang"]["cycle"].take();
    assert_eq!(cycle.as_array().unwrap().iter().find(|wait| wait["lp"] == "join").unwrap()["peer"], "slow");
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
    assert_eq!(designs.len(), 12, "{listed}");
    for design in designs {
        nullcube(&["experiment", design, "--dry-run"]).ok();
        nullcube(&["experiment", design, "--dry-run", "--quick"]).ok();
    }
}
