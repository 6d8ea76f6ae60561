//! What batch schedulers and terminals do to a command: signals, and limits on memory.
#![cfg(all(feature = "cli", target_os = "linux"))]

mod common;

use common::{Ran, Sandbox};
use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};
use std::{
    fs,
    process::{Child, Command, Stdio},
    thread::sleep,
    time::Duration,
};

const NULLCUBE: &str = env!("CARGO_BIN_EXE_nullcube");
const ENDLESS: &str = "end = 1e9\n[model]\nkind = 'phold'\nlps = 16\n[machine]\nnodes = 2\n";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("endless.toml", ENDLESS).write("design.toml", "scenario = 'endless.toml'\nresponses = ['events']");
    sandbox
}

/// Starts `command`, and waits until it has a handler for `signal`. The one for Ctrl-C is the last to be set up.
fn start(mut command: Command, signal: Signal) -> Child {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    loop {
        assert_eq!(child.try_wait().unwrap(), None, "it ended without a handler for {signal}");
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let caught = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigCgt:")?.trim(), 16).ok());
        if caught.unwrap() & (1 << (signal as u8 - 1)) != 0 {
            return child;
        }
        sleep(Duration::from_millis(1));
    }
}

fn send(child: &Child, signal: Signal) {
    kill(Pid::from_raw(child.id() as i32), signal).unwrap();
}

#[track_caller]
fn assert_interrupted(child: Child, code: i32) {
    let ran = Ran::from(child.wait_with_output().unwrap());
    assert_eq!((ran.code, ran.json()["outcome"].as_str()), (code, Some("interrupted")), "{}", ran.stderr);
}

#[test]
fn sigterm_and_sighup_leave_a_result_in_every_long_command() {
    let sandbox = sandbox();
    for line in [
        "run endless.toml",
        "run endless.toml --replications 3",
        "bench endless.toml",
        "experiment design.toml",
        "buffer endless.toml",
    ] {
        for (signal, code) in [(Signal::SIGTERM, 143), (Signal::SIGHUP, 129)] {
            let arguments: Vec<&str> = line.split(' ').chain(["--json", "-"]).collect();
            let child = start(sandbox.command(&arguments), Signal::SIGINT);
            send(&child, signal);
            assert_interrupted(child, code);
        }
    }
}

#[test]
fn sigterm_is_not_lost_while_metis_has_its_handler_in_place() {
    const STATIONS: usize = 4000;
    let station = |index: usize| {
        let [near, far] = [index + 1, index * 7 + 2].map(|other| other % STATIONS);
        let route = if near == far { format!("s{near} = 1") } else { format!("s{near} = 0.5, s{far} = 0.5") };
        format!("{{ name = 's{index}', initial = 1, service = 1, route = {{ {route} }} }},\n")
    };
    let stations: String = (0..STATIONS).map(station).collect();
    let sandbox = Sandbox::new();
    sandbox.write("mesh.toml", format!("end = 1e9\n[model]\nkind = 'queueing'\nstation = [\n{stations}]"));
    // Nothing but METIS installs a handler for SIGTERM.
    let child = start(sandbox.command(&["run", "mesh.toml", "--nodes", "16", "--json", "-"]), Signal::SIGTERM);
    send(&child, Signal::SIGTERM);
    assert_interrupted(child, 143);
}

#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let sandbox = sandbox();
    let mut command = Command::new("nohup");
    command.args([NULLCUBE, "run", "endless.toml", "--json", "-"]).current_dir(sandbox.path(""));
    let child = start(command, Signal::SIGINT);
    send(&child, Signal::SIGHUP);
    send(&child, Signal::SIGTERM);
    assert_interrupted(child, 143);
}

#[test]
fn a_later_signal_ends_a_command_that_is_stuck() {
    let sandbox = sandbox();
    // It waits for a scenario that never comes.
    let mut child = start(sandbox.command(&["run", "/dev/stdin"]), Signal::SIGINT);
    while child.try_wait().unwrap().is_none() {
        send(&child, Signal::SIGTERM);
        sleep(Duration::from_millis(100));
    }
    assert_eq!(child.wait().unwrap().code(), Some(143));
}

#[test]
fn a_model_that_cannot_fit_is_refused_with_the_memory_that_it_needs() {
    let limited = |lps: &str| {
        let script =
            r#"ulimit -v 4000000; exec "$0" run phold-small --nodes 2 --end 1 --set model.events_per_lp=1 "$1""#;
        Ran::from(
            Command::new("sh").args(["-c", script, NULLCUBE, &format!("--set=model.lps={lps}")]).output().unwrap(),
        )
    };
    limited("20000000").refused(&["20000000 LPs", "GiB of memory", "`ulimit -v`) is 3.81 GiB"]);
    limited("200000").ok();
}
