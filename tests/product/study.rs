//! `bench`, `experiment` and `buffer`, as a user meets them.

use crate::common::{Sandbox, nullcube};
use nullcube::{Bench, Context, Model, Process, Simulation, Time, result::StudyOutcome};
use serde_json::{Value, json};

const SMALL: &str = "end = 10\n[model]\nkind = \"phold\"\nlps = 8\nevents_per_lp = 2\n";

/// Jobs split into a quick and a slow branch, which meet again on the last node. The quick one fills that node's pool.
///
/// It sends each job on at once, for a time after the last arrival. The merge can consume none of them until the source is
/// done, so a small pool hangs however the threads are timed.
const BRANCHES: &str = r#"
[machine]
nodes = 3
mapping = [["source", "quick"], ["slow"], ["merge"]]
work = "sleep"

[model]
kind = "queueing"
station = [
    { name = "source", arrivals = 1, limit = 40, service = 0.1, route = { quick = 0.7, slow = 0.3 } },
    { name = "quick", service = 100, servers = 40, route = { merge = 1 } },
    { name = "slow", service = 0.1, cost = "2ms", route = { merge = 1 } },
    { name = "merge", service = 0.1 },
]
"#;

const DESIGN: &str = r#"scenario = "models/small.toml"
replications = 3
responses = ["events"]

[[factor]]
name = "<script>"
compare = true
level = [{ name = "plain" }, { name = "=1+1", set = { "model.mean" = 0.25 } }]
"#;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("small.toml", SMALL).write("branches.toml", BRANCHES);
    sandbox.write("étude/design.toml", DESIGN).write("étude/models/small.toml", SMALL);
    sandbox
}

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[test]
fn bench_has_one_row_for_each_scenario_and_node_count() {
    let sandbox = sandbox();
    let line =
        "bench small.toml branches.toml --nodes 3,2 --runs 2 --json r.json --csv r.csv --markdown r.md --html r.html";
    let ran = sandbox.nullcube(&words(line)).ok();
    let result: Value = serde_json::from_str(&sandbox.read("r.json")).unwrap();
    let rows: Vec<_> =
        list(&result["rows"]).iter().map(|row| json!([row["scenario"], row["nodes"], row["emulated"]])).collect();
    let expected =
        [("small.toml", 2, false), ("small.toml", 3, false), ("branches.toml", 2, true), ("branches.toml", 3, true)];
    assert_eq!((&result["format"], rows), (&json!(1), expected.map(|row| json!(row)).to_vec()));

    let (scenario, row) = (&result["scenarios"][0], &result["rows"][0]);
    assert_eq!(scenario["digest"], sandbox.run("small.toml", &[])["digest"]);
    let total = |seconds| list(seconds).iter().map(|time| time.as_f64().unwrap()).sum::<f64>();
    let speedup =
        total(&scenario["sequential_seconds"]).min(total(&scenario["one_node_seconds"])) / total(&row["seconds"]);
    assert!((row["speedup"].as_f64().unwrap() / speedup - 1.0).abs() < 1e-9);
    assert_eq!(
        (list(&row["seconds"]).len(), list(&row["time"]).len(), sandbox.read("r.csv").lines().count()),
        (2, 2, 5)
    );
    for shown in [&ran.stdout, &ran.stderr, &sandbox.read("r.md"), &sandbox.read("r.html")] {
        assert!(shown.to_lowercase().contains("emulated"), "{shown}");
    }
    assert_eq!(sandbox.nullcube(&words("report r.json")).ok().stdout, ran.stdout);
}

#[test]
fn bench_refuses_bad_input_before_any_run() {
    let sandbox = sandbox();
    for (flags, expected) in [
        ("--nodes 1,0", "--nodes"),
        ("--nodes two", "1,2,4"),
        ("--runs 0", "--runs"),
        ("--confidence 95", "0.9 is 90%"),
        ("--engine sequential", "both engines"),
        ("small.toml", "twice"),
        ("phold-smal", "did you mean"),
        ("--json small.toml", "replace an input"),
    ] {
        sandbox.nullcube(&words(&format!("bench small.toml {flags}"))).refused(&[expected]);
    }
}

#[test]
fn bench_gives_the_exit_code_of_a_run_that_does_not_finish() {
    let sandbox = sandbox();
    for (flags, code, outcome) in
        [("--flow ipsc --buffer 2", 3, "hung"), ("--set limits.pending_events=1", 1, "failed")]
    {
        let ran = sandbox.nullcube(&words(&format!("bench branches.toml --nodes 3 --json - {flags}")));
        assert_eq!((ran.code, &ran.json()["outcome"], list(&ran.json()["rows"]).len()), (code, &json!(outcome), 1));
    }
}

#[test]
fn a_program_can_measure_its_own_model_and_learns_if_its_runs_differ() {
    struct Clock(Time);

    impl Process for Clock {
        type Message = ();

        fn start(&mut self, cx: &mut Context<'_, ()>) {
            cx.schedule(self.0, ());
        }

        fn handle(&mut self, (): (), cx: &mut Context<'_, ()>) {
            cx.schedule(self.0, ());
        }
    }

    let clocks = |period| {
        let mut model = Model::new();
        for _ in 0..4 {
            model.add(Clock(Time(period)));
        }
        model
    };
    let bench = Bench::new(Simulation::new().end(Time(1000))).nodes([1, 2]).runs(2);
    let steady = bench.measure("clocks", || clocks(10)).unwrap();
    assert_eq!(steady.outcome, StudyOutcome::Complete);
    let virtually = Simulation::new().end(Time(1000)).machine(nullcube::Machine::new().clock(nullcube::Clock::Virtual));
    let counted = Bench::new(virtually).nodes([2]).runs(1).measure("clocks", || clocks(10)).unwrap();
    assert_eq!(counted.scenarios[0].critical_path_bound, Some(4.0));
    assert!(steady.to_string().starts_with("clocks: 396 events"), "{steady}");

    let mut periods = 10..;
    let measured = bench.measure("clocks", || clocks(periods.next().unwrap()));
    let Err(nullcube::Error::Unmeasured(drifting)) = measured else { panic!("{measured:?}") };
    assert_eq!(drifting.outcome, StudyOutcome::Failed);
    assert!(drifting.error.unwrap().contains("digest"));
}

#[test]
fn an_experiment_is_made_of_the_runs_that_run_would_make() {
    let sandbox = sandbox();
    let line = "experiment étude/design.toml --seed 7 --json r.json --csv r.csv --html r.html";
    let ran = sandbox.nullcube(&words(line)).ok();
    let result: Value = serde_json::from_str(&sandbox.read("r.json")).unwrap();
    let events = |seed: &str, mean: &str| {
        sandbox.run("small.toml", &["--seed", seed, "--set", mean])["events"].as_f64().unwrap()
    };
    let total = |mean| ["7", "8", "9"].map(|seed| events(seed, mean)).iter().sum::<f64>();
    let change = result["points"][1]["changes"]["events"]["mean"].as_f64().unwrap();
    assert!((change - 100.0 * (total("model.mean=0.25") / total("model.mean=1") - 1.0)).abs() < 1e-9 && change > 0.0);
    assert!(ran.stdout.contains(&format!("{change:+.1}%")), "{}", ran.stdout);

    let csv = sandbox.read("r.csv");
    assert!(csv.starts_with("<script>,replication,seed,outcome,digest,events\nplain,1,7,end-time,"), "{csv}");
    assert_eq!(csv.lines().filter(|line| line.starts_with("'=1+1,")).count(), 3);
    assert!(!sandbox.read("r.html").contains("<script>"));
    assert_eq!(sandbox.nullcube(&words("report r.json")).ok().stdout, ran.stdout);
}

#[test]
fn an_experiment_counts_hangs_and_failures_apart() {
    let sandbox = sandbox();
    let design = "scenario = 'branches.toml'\nreplications = 2\nset.machine.flow = 'ipsc'\n[[factor]]\n";
    let counts = |factor: &str| {
        let ran = sandbox.write("d.toml", format!("{design}{factor}")).nullcube(&words("experiment d.toml --json -"));
        let count = |point: &Value| ["completed", "hung", "failed"].map(|key| point[key].as_u64().unwrap());
        (ran.code, list(&ran.json()["points"]).iter().map(count).collect::<Vec<_>>())
    };
    assert_eq!(counts("key = 'machine.buffer'\nlevels = [2, 1000]"), (0, vec![[0, 2, 0], [2, 0, 0]]));
    assert_eq!(counts("key = 'limits.pending_events'\nlevels = [1, 1000]"), (1, vec![[0, 0, 2], [2, 0, 0]]));
}

#[test]
fn resume_adds_replications_and_refuses_a_changed_design() {
    let sandbox = sandbox();
    let resume =
        |more: &str| sandbox.nullcube(&words(&format!("experiment étude/design.toml --json r.json --resume{more}")));
    assert!(resume("").ok().stderr.contains("afresh"));
    let more = resume(" --replications 5").ok();
    assert!(more.stderr.contains("Resuming with 6 runs") && more.stdout.contains("10 runs"), "{more:?}");

    let saved = sandbox.read("r.json");
    resume(" --end 11").refused(&["r.json", "changed"]);
    sandbox.write("étude/models/small.toml", SMALL.replace("lps = 8", "lps = 9"));
    resume("").refused(&["r.json", "changed"]);
    assert_eq!(sandbox.read("r.json"), saved);
    sandbox.write("r.json", "{}");
    resume("").refused(&["not the result of an experiment"]);
}

#[test]
fn a_scenario_and_a_design_are_told_apart() {
    sandbox().nullcube(&words("experiment small.toml")).refused(&["not a design"]);
    nullcube(&words("experiment phold-small")).refused(&["nullcube run phold-small"]);
}

#[test]
fn the_smallest_buffer_lies_between_a_hang_and_all_the_messages() {
    let sandbox = sandbox();
    let ran = sandbox.nullcube(&words("buffer branches.toml --runs 2 --within 10 --json r.json")).ok();
    let result: Value = serde_json::from_str(&sandbox.read("r.json")).unwrap();
    let smallest = result["smallest"].as_u64().unwrap();
    assert!((3..=128).contains(&smallest), "{result}");
    for size in list(&result["sizes"]) {
        assert_eq!(size["hung"] == 0, size["buffer"].as_u64().unwrap() >= smallest, "{result}");
    }
    assert_eq!(sandbox.nullcube(&words("report r.json")).ok().stdout, ran.stdout);
    assert_eq!(sandbox.nullcube(&words("buffer branches.toml --nodes 1 --json -")).ok().json()["smallest"], 1);
    sandbox.nullcube(&words("buffer branches.toml --flow safe")).refused(&["--flow"]);
}

#[test]
fn replications_give_every_form_and_are_drawn_again() {
    let sandbox = sandbox();
    let ran =
        sandbox.nullcube(&words("run branches.toml --replications 4 --json r.json --csv r.csv --html r.html")).ok();
    let result: Value = serde_json::from_str(&sandbox.read("r.json")).unwrap();
    let found = &result["means"]["model.stations.slow.utilization"];
    assert!(found["low"].as_f64() < found["mean"].as_f64() && found["n"] == 4, "{found}");
    assert_eq!(result["runs"][2]["digest"], sandbox.run("branches.toml", &["--seed", "3"])["digest"]);
    assert!(ran.stdout.contains("model.stations.slow.utilization") && !ran.stdout.contains('†'), "{}", ran.stdout);
    assert_eq!(sandbox.read("r.csv").lines().count(), 1 + list(&result["responses"]).len());

    assert_eq!(sandbox.nullcube(&words("report r.json --html again.html")).ok().stdout, ran.stdout);
    assert_eq!(sandbox.read("again.html"), sandbox.read("r.html"));
    sandbox.nullcube(&words("run small.toml --replications 0")).refused(&["--replications", "from 1 to"]);
}

#[test]
fn a_figure_from_one_replication_is_marked_in_every_form() {
    let sandbox = sandbox();
    for line in
        ["run small.toml --replications", "experiment étude/design.toml --replications", "bench small.toml --runs"]
    {
        for (count, is_marked) in [(1, true), (2, false)] {
            let ran = sandbox.nullcube(&words(&format!("{line} {count} --json r.json --html r.html"))).ok();
            let markdown = sandbox.nullcube(&words("report r.json --markdown -")).ok().stdout;
            for text in [ran.stdout, markdown, sandbox.read("r.html")] {
                // One mark stands in the sentence that explains it.
                assert_eq!(text.matches('†').count() > 1, is_marked, "{line} {count}: {text}");
            }
        }
    }
}

#[test]
fn hung_runs_come_before_any_figure() {
    let sandbox = sandbox();
    let factor = "factor = [{ key = 'machine.buffer', levels = [1, 1000] }]";
    sandbox.write("pools.toml", format!("scenario = 'branches.toml'\nresponses = ['events']\n{factor}"));
    let ran = sandbox.nullcube(&words("experiment pools.toml --flow ipsc --replications 2 --html r.html")).ok();
    assert!(ran.stdout.lines().nth(1).unwrap().contains("2 of 4 runs hung"), "{}", ran.stdout);
    let page = sandbox.read("r.html");
    assert!(page.find("2 of 4 runs hung").unwrap() < page.find("runs completed").unwrap());

    let ran = sandbox.nullcube(&words("run branches.toml --flow ipsc --buffer 1 --replications 2"));
    assert_eq!(ran.code, 3);
    assert!(ran.stdout.lines().nth(1).unwrap().contains("2 of 2 runs hung"), "{}", ran.stdout);
}
