//! Checkpoints and the event log, through the command line.

use crate::common::{Ran, Sandbox, nullcube, run};
use serde_json::Value;
use std::{fs, path::Path};

const PHOLD: &str = "end = 20\nmodel = { kind = 'phold', lps = 6, events_per_lp = 2 }";

/// A small run of each bundled kind, and a time in the middle of it.
const KINDS: [(&str, &str, &str); 7] = [
    ("phold", "phold-small --end 20 --set model.lps=6 --set model.events_per_lp=2", "10"),
    ("queueing", "pipeline --end 20 --set model.station.s2.service={dist='hyperexponential',mean=0.5,sd=1}", "10"),
    ("load-sharing", "load-sharing --end 30000 --set model.warmup=1000", "15000"),
    ("circuit", "circuit --set model.random_vectors=2", "200"),
    ("trunks", "trunks --end 0.4 --set model.warmup=0 --set model.surge.0.at=0.1", "0.2"),
    ("wireless", "wireless --set model.hosts=30 --set model.side=1000 --set model.steps=40", "21.5"),
    (
        "battlefield",
        "battlefield --set model.rows=8 --set model.columns=8 --set model.units_per_side=12 --set model.steps=20",
        "42",
    ),
];

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

/// `run --json -` with these arguments.
fn attempt(sandbox: &Sandbox, arguments: &str) -> Ran {
    sandbox.nullcube(&words(&format!("run --json - --work skip --no-pin {arguments}")))
}

#[track_caller]
fn assert_same(found: &Value, expected: &Value) {
    for key in ["outcome", "events", "digest", "time_reached", "model", "recorded"] {
        assert_eq!(found[key], expected[key], "`{key}` differs for {}", expected["name"]);
    }
}

#[test]
fn every_bundled_kind_goes_on_from_a_pause_on_other_machines() {
    for (_, scenario, middle) in KINDS {
        let sandbox = Sandbox::new();
        let whole = attempt(&sandbox, &format!("{scenario} --engine sequential --events whole --events-messages"));
        let whole = whole.ok().json();
        let flags = "--nodes 3 --checkpoint saved --events log --events-messages";
        let paused = attempt(&sandbox, &format!("{scenario} {flags} --pause-at {middle}")).ok().json();
        assert_eq!(paused["outcome"], "paused", "{scenario}");
        assert!((1..whole["events"].as_u64().unwrap()).contains(&paused["events"].as_u64().unwrap()), "{scenario}");
        for machine in ["--nodes 1", "--nodes 4 --balance shuffle --events log", "--engine sequential"] {
            assert_same(&attempt(&sandbox, &format!("--resume saved {machine}")).ok().json(), &whole);
            assert!(sandbox.read("log") == sandbox.read("whole"), "the logs of {scenario} differ with {machine}");
        }
        assert!(sandbox.read("log").lines().all(|line| line.contains(r#""message":"#)), "{scenario}");
    }
}

/// These files stand for users' own, so they must never be made anew.
#[test]
fn checkpoints_of_format_1_resume_to_their_digests() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/checkpoint-1");
    let digests: Value = serde_json::from_str(&fs::read_to_string(folder.join("digests.json")).unwrap()).unwrap();
    for (kind, ..) in KINDS {
        let sandbox = Sandbox::new();
        sandbox.write("saved", fs::read(folder.join(format!("{kind}.ckpt"))).unwrap());
        assert_eq!(attempt(&sandbox, "--resume saved --nodes 2").ok().json()["digest"], digests[kind], "{kind}");
    }
}

#[test]
fn a_resumed_run_needs_no_input_file_and_writes_whole_outputs() {
    let sandbox = Sandbox::new();
    sandbox.write("old/toggle.bench", "INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(a, q)\n");
    sandbox.write(
        "old/run.toml",
        "[model]\nkind = 'circuit'\nnetlist = 'toggle.bench'\nrandom_vectors = 20\nvcd = 'waves.vcd'",
    );
    let whole = attempt(&sandbox, "old/run.toml").ok().json();
    let (waves, middle) = (sandbox.read("old/waves.vcd"), whole["time_reached"].as_f64().unwrap() / 2.0);
    attempt(&sandbox, &format!("old/run.toml --checkpoint saved --pause-at {middle}")).ok();
    assert_ne!(sandbox.read("old/waves.vcd"), waves);

    fs::remove_dir_all(sandbox.path("old")).unwrap();
    assert_same(&attempt(&sandbox, "--resume saved").ok().json(), &whole);
    assert_eq!(sandbox.read("waves.vcd"), waves);
}

#[test]
fn the_event_log_has_a_line_for_each_event_that_passes_its_filters() {
    let sandbox = Sandbox::new();
    let lines = |name| Vec::from_iter(sandbox.read(name).lines().map(|line| line.parse::<Value>().unwrap()));
    let result = sandbox.run(PHOLD, &words("--events all --nodes 2"));
    let all = lines("all");
    assert_eq!(result["events"], all.len());
    assert!(
        all.is_sorted_by_key(|event| event["time"].as_f64()) && all.iter().any(|event| event["lp"] != event["sender"])
    );

    sandbox.run(PHOLD, &words("--events some --events-lp 1 --events-lp lp4 --events-from 5 --events-until 15"));
    let passes = |event: &Value| {
        (event["lp"] == "lp1" || event["lp"] == "lp4") && (5.0..15.0).contains(&event["time"].as_f64().unwrap())
    };
    assert_eq!(lines("some"), Vec::from_iter(all.iter().filter(|event| passes(event)).cloned()));

    sandbox.attempt(PHOLD, &words("--events all --events-lp lp9")).refused(&["no LP is called that"]);
    assert_eq!(lines("all"), all, "a refused run leaves the file alone");
}

#[test]
fn what_cannot_be_resumed_is_refused_with_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.run(PHOLD, &words("--checkpoint saved --pause-at 5 --events log"));
    let saved = fs::read(sandbox.path("saved")).unwrap();
    sandbox.write("short", &saved[..saved.len() - 20]);
    for (arguments, cause) in [
        ("--resume short", "short: the checkpoint is damaged"),
        ("--resume scenario.toml", "not a checkpoint"),
        ("--resume missing", "cannot read"),
        ("--resume saved --seed 2", "seed: a resumed run cannot change it"),
        ("--resume saved --end 30", "end: a resumed run cannot change it"),
        ("--resume saved --set model.lps=7", "model: a resumed run cannot change it"),
        ("--resume saved --csv saved", "would replace an input"),
        ("--resume saved --events log --events-lp 1", "other filters"),
        ("--resume saved scenario.toml", "cannot be used with"),
        ("scenario.toml --pause-at 5", "--checkpoint"),
        ("scenario.toml --checkpoint saved --checkpoint-every 0s", "not an interval"),
        ("scenario.toml --checkpoint /dev/null", "plain file"),
    ] {
        attempt(&sandbox, arguments).refused(&[cause]);
    }
    nullcube(&["run"]).refused(&["SCENARIO"]);
    attempt(&sandbox, "--resume saved --seed 1 --end 20").ok();
    sandbox.write("log", "another run's\n");
    attempt(&sandbox, "--resume saved --events log").refused(&["the start of the log"]);
    assert_eq!(fs::read(sandbox.path("saved")).unwrap(), saved);
}

#[test]
fn a_checkpoint_in_place_of_another_file_is_recognised() {
    let sandbox = Sandbox::new();
    sandbox.run(PHOLD, &words("--engine sequential --checkpoint saved --pause-at 5"));
    for command in ["run", "check", "experiment", "report"] {
        sandbox.nullcube(&[command, "saved"]).refused(&["saved: it is a checkpoint", "`run --resume`"]);
    }
}

#[cfg(unix)]
#[test]
fn a_run_that_is_terminated_or_killed_goes_on_from_its_checkpoint() {
    use std::{
        process::{Command, Stdio},
        thread,
        time::Duration,
    };

    // Sleeping makes the first run last far longer than the test, and the others skip it.
    let scenario = "end = 2000\nmodel = { kind = 'phold', lps = 6, events_per_lp = 2, cost = '50ms' }";
    let whole = run(scenario, &words("--work skip"));
    for (signal, code) in [("-TERM", Some(143)), ("-KILL", None)] {
        let sandbox = Sandbox::new();
        sandbox.run(scenario, &words("--work skip --events whole"));
        let arguments =
            "run scenario.toml --nodes 2 --work sleep --events log --checkpoint saved --checkpoint-every 20ms";
        let mut child = sandbox.command(&words(arguments)).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        while !sandbox.path("saved").exists() {
            assert_eq!(child.try_wait().unwrap(), None);
            thread::sleep(Duration::from_millis(5));
        }
        assert!(Command::new("kill").args([signal, &child.id().to_string()]).status().unwrap().success());
        assert_eq!(child.wait().unwrap().code(), code);
        assert_same(&attempt(&sandbox, "--resume saved --nodes 3").ok().json(), &whole);
        assert!(sandbox.read("log") == sandbox.read("whole"), "{signal}");
    }
}

#[test]
fn a_file_that_a_run_is_writing_is_refused_to_another() {
    use std::{
        io::{BufRead, BufReader},
        process::Stdio,
    };

    let sandbox = Sandbox::new();
    sandbox.write("long.toml", "end = 1e6\nmodel = { kind = 'phold', lps = 6 }");
    sandbox.write("design.toml", "scenario = 'long.toml'\nresponses = ['events']");
    // Its log fills the pipe, so it has begun once a line arrives, and then it never ends.
    let mut command = sandbox.command(&words("run long.toml --engine sequential --checkpoint saved --events -"));
    let mut first = command.stdout(Stdio::piped()).spawn().unwrap();
    BufReader::new(first.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    let others =
        ["run long.toml --checkpoint ./saved", "run long.toml --events saved", "experiment design.toml --json saved"]
            .map(|other| sandbox.nullcube(&words(&format!("{other} --end 2"))));
    first.kill().unwrap();
    first.wait().unwrap();
    others.iter().for_each(|other| other.refused(&["saved: another run is writing to it"]));

    attempt(&sandbox, "long.toml --checkpoint saved --pause-at 2").ok();
    assert!(!sandbox.path("saved.in-use").exists());
}

#[test]
fn a_run_warns_before_it_replaces_the_checkpoint_of_another() {
    let sandbox = Sandbox::new();
    sandbox.write("first.toml", PHOLD).write("second.toml", PHOLD);
    let warns = |arguments| {
        let said = attempt(&sandbox, &format!("{arguments} --engine sequential --checkpoint saved")).ok().stderr;
        said.lines().find(|line| line.starts_with("warning: saved holds")).map(str::to_owned)
    };
    assert_eq!(warns("first.toml --seed 41 --pause-at 2"), None);
    assert_eq!(warns("--resume saved --pause-at 3"), None);
    let warning = warns("second.toml --pause-at 2").unwrap();
    assert!(warning.contains("first.toml") && warning.contains("seed 41"), "{warning}");
}

#[test]
fn ranks_that_would_each_do_all_the_work_are_warned() {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", PHOLD).write("design.toml", "scenario = 's.toml'\nresponses = ['events']");
    for (line, ranks, is_warned) in
        [("run s.toml", "2", true), ("experiment design.toml", "2", true), ("run s.toml", "1", false)]
    {
        let mut command = sandbox.command(&words(line));
        let ran = Ran::from(command.env("OMPI_COMM_WORLD_SIZE", ranks).output().unwrap()).ok();
        assert_eq!(ran.stderr.contains("one of 2 ranks") && ran.stderr.contains("--mpi"), is_warned, "{}", ran.stderr);
    }
}

#[test]
fn a_run_stays_emulated_if_any_part_of_it_was() {
    let sandbox = Sandbox::new();
    sandbox.run(PHOLD, &words("--engine sequential --work skip --checkpoint saved --pause-at 5"));
    for rest in ["--checkpoint saved --pause-at 10", ""] {
        let result = sandbox.nullcube(&words(&format!("run --resume saved --work spin --json - {rest}"))).ok().json();
        assert_eq!((&result["scenario"]["machine"]["work"], &result["emulated"]), (&"spin".into(), &true.into()));
    }
}
