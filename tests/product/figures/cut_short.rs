//! A pause at some time gives the figures of an end at that time, and saving changes none, in every bundled model.

use super::{network, words};
use crate::common::Sandbox;
use serde_json::Value;

/// Tasks take so long to cross the line that many are on it, or wait for it, at any time.
pub(super) const SLOW_LINE: &str = "report_interval(50).\ngroup(g, 'G').
node(a, g, [wire], [(cpu, 1, active)], [(0, end, l)], (0, 0)).
node(b, g, [wire], [(cpu, 1, active)], [], (0, 0)).
node(c, g, [wire], [(cpu, 1, active)], [], (0, 0)).
communication_line(wire, a, 300000, latency(7)).
load(l, expneg(3), [(100, t)]).
task(t, expneg(5), exactly(1000), [(cpu, exactly(1), active)], (none, none), exactly(20)).
aleatory(a1, a, 1, 1, [b]).";

/// Names the first place at which the two differ.
#[track_caller]
fn assert_same(found: &Value, expected: &Value, place: &str) {
    match (found, expected) {
        (Value::Object(found), Value::Object(expected)) if found.keys().eq(expected.keys()) => {
            found.iter().for_each(|(key, found)| assert_same(found, &expected[key], &format!("{place}.{key}")));
        }
        _ => assert_eq!(found, expected, "{place}"),
    }
}

/// Runs `scenario` in stages, from each pause's checkpoint to the next.
#[track_caller]
fn assert_pauses_are_ends(scenario: &str, flags: &str, pauses: &[f64]) {
    let sandbox = Sandbox::new();
    sandbox.write("slow.cfg", SLOW_LINE);
    let run = |more: &str| sandbox.run(scenario, &words(&format!("{flags} --work skip --no-pin {more}")));
    let resume = |more: &str| {
        sandbox.nullcube(&words(&format!("run --resume saved --json - --work skip --no-pin {more}"))).ok().json()
    };
    for (stage, pause) in pauses.iter().enumerate() {
        let stop = format!("--nodes {} --checkpoint saved --pause-at {pause}", 1 + stage % 2);
        let paused = if stage == 0 { run(&stop) } else { resume(&stop) };
        let [paused, ended] = [paused, run(&format!("--engine sequential --set end={pause}"))].map(|mut result| {
            // A trunk network's `series` cuts the time up to the planned end into slices.
            result["model"]["series"].take();
            result
        });
        // The digests differ, because what is sent for after the end takes no serial number.
        for key in ["events", "time_reached", "model", "recorded"] {
            assert_same(&paused[key], &ended[key], &format!("at {pause}, {key}"));
        }
        assert_eq!(paused["outcome"] == "paused", ended["outcome"] == "end-time", "at {pause}");
    }
    let whole = run("--engine sequential");
    for saved in [resume("--nodes 2"), run("--nodes 2 --checkpoint often --checkpoint-every 1ms")] {
        for key in ["outcome", "events", "digest", "time_reached", "model", "recorded"] {
            assert_same(&saved[key], &whole[key], &format!("after saving, {key}"));
        }
    }
}

#[test]
fn load_sharing() {
    let scenario = "end = 400\nwarmup = 20\nmodel = { kind = 'load-sharing', config = 'slow.cfg' }";
    assert_pauses_are_ends(scenario, "", &[10.0, 77.0, 120.0, 333.3]);
}

#[test]
fn trunks() {
    let flags = "--set end=0.3 --set model.warmup=0.05 --set model.surge.0.at=0.1";
    assert_pauses_are_ends("trunks", flags, &[0.08, 0.2]);
}

#[test]
fn wireless() {
    let flags = "--set model.hosts=30 --set model.side=1000 --set model.steps=20 --set warmup=6";
    assert_pauses_are_ends("wireless", flags, &[9.0, 12.5, 23.0]);
}

#[test]
fn battlefield() {
    let flags = "--set model.rows=8 --set model.columns=8 --set model.units_per_side=12 --set model.steps=12";
    assert_pauses_are_ends("battlefield", flags, &[9.0, 22.0]);
}

#[test]
fn circuit() {
    assert_pauses_are_ends("circuit", "--set model.random_vectors=3", &[100.0, 200.0]);
}

#[test]
fn phold() {
    assert_pauses_are_ends("phold-small", "--set end=20 --set model.lps=6 --set model.events_per_lp=2", &[3.0, 10.0]);
}

#[test]
fn queueing() {
    let stations = "{ name = 'oven', servers = 9, arrivals = { dist = 'exponential', mean = 1 }, service = 7, \
                    route = { rack = 0.5 } }, { name = 'rack', service = { dist = 'exponential', mean = 1.8 } }";
    assert_pauses_are_ends(&network("end = 200\nwarmup = 20", stations), "", &[10.0, 23.0, 60.5, 150.0]);
}
