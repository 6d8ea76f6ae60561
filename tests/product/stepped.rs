//! The time-stepped models and the GAIA policies, through the binary.

use crate::common::{assert_one_answer, attempt, run};

const SMALL_WORLD: &str = "[model]\nkind = 'wireless'\nhosts = 400\nside = 2500\nsteps = 70";

/// A battlefield with `keys` that declares no computation.
fn battlefield(keys: &str) -> String {
    format!("[model]\nkind = 'battlefield'\nrows = 12\ncolumns = 16\nunits_per_side = 150\nsteps = 25\n{keys}")
}

#[test]
fn wireless_has_one_answer() {
    let reference = assert_one_answer(SMALL_WORLD, &[]);
    assert_eq!(reference["outcome"], "drained");
    for policy in ["gaia", "gaia+"] {
        let flags =
            ["--nodes", "3", "--balance", policy, "--set", "balance.sample=2ms", "--set", "machine.speeds=[0.5]"];
        assert_eq!(run(SMALL_WORLD, &flags)["digest"], reference["digest"], "{policy}");
    }
}

#[test]
fn the_battlefield_has_one_answer_and_the_same_survivors_however_it_is_computed() {
    let variants =
        ["", "redundant = true", "block_width = 1\nblock_height = 3", "assignment = 'units'\nprocessors = 6"];
    let results = variants.map(|keys| assert_one_answer(&battlefield(keys), &[])["model"].take());
    for result in &results {
        assert_eq!(result["survivors"], results[0]["survivors"]);
        assert_eq!(result["count_balanced"], true);
    }
    assert!((1..150).contains(&results[0]["survivors"][0].as_u64().unwrap()), "{}", results[0]);
}

#[test]
fn bad_keys_are_refused_with_their_place() {
    attempt("wireless", &["--set", "balance.gaia.factor=0.5"]).refused(&["balance.gaia.factor", "from 1"]);
    attempt("wireless", &["--set", "balance.gaia.windw=2"]).refused(&["window"]);
    attempt(&battlefield("block_width = 0"), &[]).refused(&["line 7", "model.block_width"]);
}

#[test]
fn a_small_shared_pool_hangs_the_battlefield() {
    let hung = attempt(&battlefield(""), &["--nodes", "4", "--flow", "ipsc", "--buffer", "4"]);
    assert_eq!((hung.code, &hung.json()["outcome"]), (3, &"hung".into()));
    assert!(hung.json()["hang"]["cycle"].as_array().unwrap().len() >= 2);
}

#[test]
fn reserved_space_completes_the_battlefield_and_is_never_exceeded() {
    let layouts = ["", "block_width = 1\nblock_height = 1", "assignment = 'units'\nprocessors = 6"];
    let redundancies = ["", "redundant_combat = true", "redundant_movement = true", "redundant = true"];
    for (layout, nodes) in layouts.into_iter().zip(["4", "2", "3"]) {
        for redundancy in redundancies {
            let scenario = battlefield(&format!("{layout}\n{redundancy}"));
            let result = run(&scenario, &["--nodes", nodes, "--flow", "reserve"]);
            assert_eq!(result["digest"], run(&scenario, &["--engine", "sequential"])["digest"], "{scenario}");
            for node in result["nodes"].as_array().unwrap() {
                let [peak, reserved] = ["buffer_peak", "reserved"].map(|key| node[key].as_u64().unwrap());
                assert!((1..=reserved).contains(&peak), "{peak} of {reserved} with {scenario}");
            }
        }
    }
}

#[test]
fn a_buffer_under_the_reservation_is_refused_with_the_size_needed() {
    let with = |buffer: &str| attempt(&battlefield(""), &["--nodes", "4", "--flow", "reserve", "--buffer", buffer]);
    let roomy = with("65536").ok().json();
    let needed = roomy["nodes"].as_array().unwrap().iter().filter_map(|node| node["reserved"].as_u64()).max().unwrap();
    assert_eq!(with(&needed.to_string()).ok().json()["digest"], roomy["digest"]);
    with(&(needed - 1).to_string()).refused(&[&needed.to_string()]);
}

#[test]
fn the_default_buffer_holds_the_bundled_battlefields_reservation() {
    for nodes in [2, 3, 4, 7, 16] {
        run(
            "battlefield",
            &["--nodes", &nodes.to_string(), "--flow", "reserve", "--set", "model.steps=1", "--work", "skip"],
        );
    }
}
