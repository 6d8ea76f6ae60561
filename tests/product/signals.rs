//! What batch schedulers and terminals do to a command: signals, and limits on memory.
#![cfg(target_os = "linux")]

use crate::common::{Ran, Sandbox};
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

fn spawn(mut command: Command) -> Child {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// A field of the kernel's status for a child, which must still be running.
fn status(child: &mut Child, field: &str) -> String {
    assert_eq!(child.try_wait().unwrap(), None, "it ended before it was sent a signal");
    let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    status.lines().find_map(|line| line.strip_prefix(field)).unwrap().trim().to_owned()
}

fn catches(child: &mut Child, signal: Signal) -> bool {
    u64::from_str_radix(&status(child, "SigCgt:"), 16).unwrap() & (1 << (signal as u8 - 1)) != 0
}

/// Starts `command`, and waits until it has a handler for Ctrl-C, which is the last to be set up.
fn start(command: Command) -> Child {
    let mut child = spawn(command);
    while !catches(&mut child, Signal::SIGINT) {
        sleep(Duration::from_millis(1));
    }
    child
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
            // If the tests themselves run under `nohup`, the command would inherit that and never end.
            let mut command = Command::new("env");
            command.args(["--default-signal=HUP", NULLCUBE]).args(line.split(' ')).args(["--json", "-"]);
            command.current_dir(sandbox.path(""));
            let child = start(command);
            send(&child, signal);
            assert_interrupted(child, code);
        }
    }
}

#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let sandbox = sandbox();
    let mut command = Command::new("nohup");
    command.args([NULLCUBE, "run", "endless.toml", "--json", "-"]).current_dir(sandbox.path(""));
    let child = start(command);
    send(&child, Signal::SIGHUP);
    send(&child, Signal::SIGTERM);
    assert_interrupted(child, 143);
}

#[test]
fn a_later_signal_ends_a_command_that_is_stuck() {
    let sandbox = sandbox();
    // It waits for a scenario that never comes.
    let mut child = start(sandbox.command(&["run", "/dev/stdin"]));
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
            r#"ulimit -v 1500000; exec "$0" run phold-small --nodes 2 --end 1 --set model.events_per_lp=1 "$1""#;
        Ran::from(
            Command::new("sh").args(["-c", script, NULLCUBE, &format!("--set=model.lps={lps}")]).output().unwrap(),
        )
    };
    limited("20000000").refused(&["20000000 LPs", "GiB of memory", "`ulimit -v`) is 1.43 GiB"]);
    limited("200000").ok();
}
