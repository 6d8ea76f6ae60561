//! The bundled models' own figures: with no observations, after a warm-up, and when a run is cut short.

use super::{assert_near, cut_short::SLOW_LINE, network, warns, words};
use crate::common::{Sandbox, run};
use serde_json::{Value, json};

const WIRE: &str = "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 ] ]";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("wire.gml", WIRE).write("slow.cfg", SLOW_LINE);
    sandbox
}

#[test]
fn a_mean_of_nothing_is_absent_and_a_sum_of_nothing_is_zero() {
    // A job comes in about every other run, and takes exactly 1. Those that come before time 7 are done by the end.
    let crew = "{ name = 'crew', servers = 100, arrivals = { dist = 'exponential', mean = 10 }, service = 1 }";
    let means = run(&network("end = 8", crew), &words("--replications 200"))["means"].take();
    for name in ["model.mean_response", "model.stations.crew.mean_sojourn", "recorded.all.response.mean"] {
        assert_near(&means[name]["mean"], 1.0, 1e-9);
        assert_near(&means[name]["n"], 100.0, 25.0);
    }
    for name in ["model.departures", "recorded.all.response.sum", "recorded.lps.crew.response.sum"] {
        assert_near(&means[name]["mean"], 0.7, 0.15);
        assert_eq!(means[name]["n"], 200);
    }
    assert_eq!(means["model.lost"]["doubtful"], Value::Null, "without a capacity, no job can be lost");
}

#[test]
fn the_blocking_of_no_calls_enters_no_mean() {
    // There is no trunk, so every call is blocked.
    let scenario = "end = 10\nmodel = { kind = 'trunks', topology = 'wire.gml', trunks = 0, erlangs = 0.1 }";
    let means = sandbox().run(scenario, &words("--replications 40"))["means"].take();
    assert!(means["model.blocking"]["n"].as_u64() < Some(40));
    let mut shares = means.as_object().unwrap().iter().filter(|(name, _)| name.ends_with(".blocking"));
    assert!(shares.clone().count() > 5 && shares.all(|(_, share)| share["mean"] == 1.0), "{means}");
    assert_eq!(means["model.links.0.utilization"], Value::Null);
}

#[test]
fn a_node_or_a_period_without_tasks_counts_none() {
    let sandbox = sandbox();
    sandbox.write("slow.cfg", SLOW_LINE.replace("expneg(3)", "exactly(120)"));
    let scenario = "end = 350\nmodel = { kind = 'load-sharing', config = 'slow.cfg' }";
    let means = sandbox.run(scenario, &words("--replications 2"))["means"].take();
    let arrived = |row: String| means[format!("model.{row}.arrived")]["mean"].as_f64().unwrap();
    assert_eq!(["a", "b", "c"].map(|node| arrived(format!("nodes.{node}"))), [2.0, 0.0, 0.0]);
    assert_eq!([0, 2, 3, 4, 6].map(|period| arrived(format!("periods.{period}"))), [0.0, 1.0, 0.0, 1.0, 0.0]);
}

#[test]
fn a_pause_counts_no_job_that_has_yet_to_leave() {
    let kiln = network("end = 1000", "{ name = 'kiln', servers = 100, arrivals = 1, service = 50 }");
    let model = run(&kiln, &words("--checkpoint saved --pause-at 60.5"))["model"].take();
    assert_eq!([&model["departures"], &model["horizon"]], [&json!(10), &json!(60.5)]);
    // Ten jobs have stayed for 50, and the others for 0.5 to 49.5.
    assert_near(&model["stations"][0]["mean_jobs"], (500.0 + 1250.0) / 60.5, 1e-9);
}

#[test]
fn a_response_is_recorded_when_the_job_leaves() {
    let lathe = run(&network("", "{ name = 'lathe', arrivals = 1, limit = 100, service = 10 }"), &[]);
    assert_near(&lathe["recorded"]["all"]["response"]["rate"], 100.0 / 1001.0, 1e-12);
    // All hundred jobs arrive within the warm-up, and half of them leave after it.
    let batch = run(&network("", "{ name = 'q', initial = 100, service = 1 }"), &words("--set model.warmup=50.5"));
    assert!(batch["recorded"]["all"]["response"]["count"] == 50 && !warns(&batch, "warm-up"), "{batch}");
}

#[test]
fn a_deviation_keeps_its_digits_far_from_zero() {
    let service = "{ dist = 'empirical', values = [1e9, 1000000000.001] }";
    let far = network("", &format!("{{ name = 'q', servers = 1e9, arrivals = 1, limit = 5e4, service = {service} }}"));
    assert_near(&run(&far, &words("--engine sequential"))["recorded"]["all"]["response"]["sd"], 0.0005, 1e-6);
}

#[test]
fn the_unit_of_time_is_named_in_the_summary_and_on_the_page() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "q.toml",
        network("time_unit = 'min'\nwarmup = 5\nend = 60", "{ name = 'q', arrivals = 1, service = 0.5 }"),
    );
    let summary = sandbox.nullcube(&words("run q.toml --json q.json")).ok().stdout;
    assert!(summary.contains("the end time, 60 min") && summary.contains("a warm-up of 5 min"), "{summary}");
    let page = sandbox.nullcube(&words("report q.json --html -")).ok().stdout;
    assert!(page.contains("60 min") && page.contains("A rate is per min."), "{page}");
    assert!(sandbox.nullcube(&words("run q.json")).ok().stdout.contains("60 min"));
}

#[test]
fn a_queue_that_is_too_long_to_remember_is_warned_of_at_a_pause() {
    let flood =
        network("end = 1e9\nengine = 'sequential'", "{ name = 'q', arrivals = 0, limit = 530000, service = 1 }");
    assert!(warns(&run(&flood, &words("--checkpoint saved --pause-at 10")), "too long to remember"));
}

#[test]
fn the_scenarios_warm_up_is_the_models_too() {
    let result = run(&network("warmup = 50\nend = 100", "{ name = 'q', arrivals = 1, service = 0.5 }"), &[]);
    assert_eq!([&result["model"]["departures"], &result["recorded"]["all"]["response"]["count"]], [50, 50]);

    let sandbox = sandbox();
    for model in [
        "kind = 'queueing', station = [{ name = 'q', arrivals = 1, service = 0.5 }]",
        "kind = 'trunks', topology = 'wire.gml', trunks = 2, erlangs = 1",
        "kind = 'load-sharing', config = 'slow.cfg'",
    ] {
        let run =
            |flags: &str| sandbox.run(&format!("end = 100\nmachine.nodes = 1\nmodel = {{ {model} }}"), &words(flags));
        let (own, top, both) =
            (run("--set model.warmup=50"), run("--set warmup=50"), run("--set warmup=50 --set model.warmup=9"));
        for key in ["model", "recorded"] {
            assert_eq!([&top[key], &both[key]], [&own[key]; 2], "{model}");
        }
        assert!(top["warnings"] == own["warnings"] && warns(&both, "takes the place of the model's own, 9"), "{model}");
        assert!(warns(&run("--set warmup=100"), "the warm-up lasts until 100"), "{model}");
    }
}

#[test]
fn a_warm_up_and_an_end_split_the_counts_of_a_time_stepped_model() {
    for (model, counts) in [
        ("kind = 'wireless', hosts = 30, side = 1000, steps = 20", &["pings"][..]),
        (
            "kind = 'battlefield', rows = 8, columns = 8, units_per_side = 12, steps = 12",
            &["attacks", "original_messages", "propagated_messages"],
        ),
    ] {
        let results = ["", "end = 12", "warmup = 12"].map(|top| run(&format!("{top}\nmodel = {{ {model} }}"), &[]));
        assert!(!warns(&results[2], "warmup"));
        for key in counts {
            let [whole, before, after] = results.each_ref().map(|result| result["model"][key].as_u64().unwrap());
            assert!(before > 0 && after > 0 && before + after == whole, "{key}: {before} + {after} is not {whole}");
        }
    }
}

#[test]
fn pings_that_are_on_their_way_do_not_lower_the_mean_of_neighbours() {
    // Each of the five hosts is always in range of the other four.
    let model = "model = { kind = 'wireless', hosts = 5, side = 10, range = 10, steps = 20 }";
    for top in ["", "end = 6", "end = 6.5", "warmup = 8", "warmup = 7.5\nend = 23"] {
        assert_eq!(run(&format!("{top}\n{model}"), &[])["model"]["mean_neighbours"], 4.0, "{top}");
    }
    assert_eq!(run(&format!("end = 4\n{model}"), &[])["model"]["mean_neighbours"], Value::Null);
}

#[test]
fn a_run_whose_jobs_have_yet_to_leave_is_not_drained() {
    let (sandbox, backlog) = (Sandbox::new(), network("", "{ name = 'q', arrivals = 1, limit = 100, service = 10 }"));
    for (flags, outcome) in [("--checkpoint c --pause-at 200", "paused"), ("--end 200", "end-time"), ("", "drained")] {
        assert_eq!(sandbox.run(&backlog, &words(flags))["outcome"], outcome);
    }
}

#[test]
fn survivors_and_the_destroyed_add_up_at_any_end() {
    for end in ["3", "4", "103"] {
        let model = Sandbox::new().run("battlefield", &["--work", "skip", "--end", end])["model"].take();
        let units =
            |side: usize| model["survivors"][side].as_u64().unwrap() + model["destroyed"][side].as_u64().unwrap();
        assert_eq!([units(0), units(1)], [500; 2]);
    }
}
