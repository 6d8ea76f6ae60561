//! What `bench` and `run` say about speedup: the whole run, predictions, limits and comparisons.
//!
//! Limits are judged on the virtual clock with declared work, so that no test depends on the computer's speed.

use crate::common::Sandbox;
use nullcube::{
    Bench, Clock, Context, LpId, Machine, Mapping, Model, Process, Simulation, Time,
    balance::Auto,
    result::{BenchResult, Limit, RunResult},
};
use serde_json::{Value, json};
use std::{hint::black_box, time::Duration};

/// Has an event at each `period`. Each declares `work`, really computes for `rounds`, and sends `letters` to `peer`.
#[derive(Clone, Copy)]
struct Ticker {
    period: u64,
    work: Duration,
    rounds: u64,
    letters: u32,
    peer: LpId,
}

const TICKER: Ticker = Ticker { period: 100, work: Duration::from_micros(100), rounds: 0, letters: 0, peer: LpId(0) };

impl Process for Ticker {
    /// A large message, so that carrying it between cores costs more than handling it.
    type Message = Option<[u64; 256]>;

    fn start(&mut self, cx: &mut Context<'_, Self::Message>) {
        cx.schedule(Time(1 + u64::from(cx.id().0) * 12 % self.period), None);
    }

    fn handle(&mut self, letter: Self::Message, cx: &mut Context<'_, Self::Message>) {
        if letter.is_none() {
            cx.work(self.work);
            black_box((0..self.rounds).fold(1_u64, |word, _| black_box(word).wrapping_mul(31)));
            (0..self.letters).for_each(|_| cx.send(self.peer, Time(1000), Some([0; 256])));
            cx.schedule(Time(self.period), None);
        }
    }
}

fn model(lps: u32, lookahead: Option<u64>, lp: impl Fn(u32) -> Ticker) -> Model<Ticker> {
    let mut model = Model::new();
    (0..lps).for_each(|id| _ = model.add(lp(id)));
    lookahead.into_iter().for_each(|lookahead| model.link_all(Time(lookahead)));
    model
}

fn working(times: u32) -> Ticker {
    Ticker { work: TICKER.work * times, ..TICKER }
}

fn on_four(mapping: Mapping) -> Simulation {
    Simulation::new().end(Time(20_000)).machine(Machine::new().nodes(4).mapping(mapping).clock(Clock::Virtual))
}

fn bench(simulation: &Simulation, build: &dyn Fn() -> Model<Ticker>) -> BenchResult {
    Bench::new(simulation.clone()).nodes([4]).runs(1).warmups(0).measure("case", build).unwrap()
}

/// Asserts that `run` and `bench` both find `limit`, with `words` in the advice. Gives the run.
#[track_caller]
fn assert_limit(limit: Limit, words: &str, simulation: &Simulation, build: &dyn Fn() -> Model<Ticker>) -> RunResult {
    let (run, row) = (simulation.run(build()).unwrap().result, bench(simulation, build).rows.remove(0));
    for (found, advice) in [(run.limit, &run.advice), (row.limit, &row.advice)] {
        assert_eq!(found, Some(limit), "{advice:?} {:?}", row.time);
        assert!(advice.as_deref().unwrap_or_default().contains(words), "{advice:?}");
    }
    run
}

#[track_caller]
fn assert_helps(before: &RunResult, simulation: &Simulation, model: Model<Ticker>) {
    let after = simulation.run(model).unwrap().result.wall_seconds;
    assert!(before.wall_seconds > 1.5 * after, "{} s before, and {after} s after", before.wall_seconds);
}

#[test]
fn even_work_has_no_limit() {
    let run = assert_limit(Limit::None, "", &on_four(Mapping::Block), &|| model(8, Some(1000), |_| TICKER));
    assert_eq!(run.advice, None);
}

#[test]
fn a_hot_lp_is_named_and_splitting_it_helps() {
    let simulation = on_four(Mapping::RoundRobin);
    let hot = || model(8, Some(1000), |id| working(if id == 5 { 28 } else { 1 }));
    let run = assert_limit(Limit::HotLp, "`lp5` has 80%", &simulation, &hot);
    assert!(run.hot_lps[0].name == "lp5" && (run.hot_lps[0].share - 0.8).abs() < 0.01, "{:?}", run.hot_lps);
    assert_helps(&run, &simulation, model(11, Some(1000), |id| working(if id < 4 { 7 } else { 1 })));
}

#[test]
fn an_overloaded_node_is_named_and_both_remedies_help() {
    let uneven = || model(16, Some(1000), |id| working(if id < 4 { 10 } else { 1 }));
    let run = assert_limit(Limit::Imbalance, "node 0 is overloaded", &on_four(Mapping::Block), &uneven);
    assert_helps(&run, &on_four(Mapping::RoundRobin), uneven());
    assert_helps(&run, &on_four(Mapping::Block).policy(Auto::new()), uneven());
}

#[test]
fn a_short_lookahead_is_named_and_a_longer_one_helps() {
    let simulation = on_four(Mapping::RoundRobin);
    let run = assert_limit(Limit::Lookahead, "more lookahead", &simulation, &|| model(8, Some(5), |_| TICKER));
    assert_helps(&run, &simulation, model(8, Some(1000), |_| TICKER));
}

#[test]
fn costly_messages_are_named_and_keeping_them_on_one_node_helps() {
    let pairs = || model(8, Some(1000), |id| Ticker { work: Duration::ZERO, letters: 8, peer: LpId(id ^ 1), ..TICKER });
    let run = assert_limit(Limit::Messages, "to one node", &on_four(Mapping::RoundRobin), &pairs);
    assert_helps(&run, &on_four(Mapping::Block), pairs());
}

#[test]
fn a_prediction_names_the_set_up_until_the_run_is_long_enough() {
    // Building really takes milliseconds. The simulating takes microseconds of virtual time, or else most of an hour.
    let predict = |work: Duration| {
        let build = || {
            black_box((0..5_000_000_u64).fold(1_u64, |word, _| black_box(word).wrapping_mul(31)));
            model(4, None, |_| Ticker { work, ..TICKER })
        };
        let bench = Bench::new(on_four(Mapping::Block).end(Time(1000))).nodes([1]).predict([4]).runs(1).warmups(0);
        bench.measure("case", build).unwrap().predictions.remove(0)
    };
    let (short, long) = (predict(Duration::from_micros(1)), predict(Duration::from_secs(30)));
    assert_eq!((short.limit, long.limit), (Limit::Setup, Limit::None));
    assert!((long.speedup - 4.0).abs() < 0.1 && long.total_speedup > 3.5, "{long:?}");
}

#[test]
fn the_bound_and_the_hot_lps_follow_what_handlers_really_compute() {
    let measure = |lp: &dyn Fn(u32) -> Ticker| {
        let bench = Bench::new(Simulation::new().end(Time(1001))).nodes([1]).runs(1).warmups(0);
        bench.measure("case", || model(64, None, lp)).unwrap().scenarios.remove(0)
    };
    // A count of events would give about 64, and then about 2. The costly handlers take thousands of times longer.
    let (cheap, costly) =
        (Ticker { work: Duration::ZERO, ..TICKER }, |rounds| Ticker { work: Duration::ZERO, rounds, ..TICKER });
    let one = measure(&|id| if id == 9 { costly(1_000_000) } else { cheap });
    assert!(one.critical_path_bound.unwrap() < 2.0 && one.hot_lps[0].name == "lp9", "{one:?}");
    let eight =
        measure(&|id| if id < 8 { costly(200_000) } else { Ticker { period: if id == 8 { 1 } else { 100 }, ..cheap } });
    assert!((3.0..12.0).contains(&eight.critical_path_bound.unwrap()), "{eight:?}");
}

#[test]
fn a_run_names_first_an_lp_with_many_cheap_events() {
    let lp = |id| Ticker { period: if id == 1234 { 1 } else { 1000 }, work: Duration::ZERO, ..TICKER };
    let result = on_four(Mapping::Block).end(Time(1001)).run(model(2500, None, lp)).unwrap().result;
    assert!((result.hot_lps[0].share - 1000.0 / 3499.0).abs() < 0.01, "{:?}", result.hot_lps);
    assert!(nullcube::report::summary(&result).contains("lp1234 (29%)"));
}

const PIPELINE: &str = r#"
[machine]
nodes = 5
mapping = [["camera"], ["detect", "track"], ["audio"], ["meta"], ["mux"]]
clock = "virtual"
[model]
kind = "queueing"
cost = "200us"
station = [
  { name = "camera", arrivals = 1, limit = 1000, service = 0.5, route = { detect = 0.3, audio = 0.3, meta = 0.4 } },
  { name = "detect", service = 0.5, route = { track = 1 }, cost = "2ms" },
  { name = "track", service = 0.5, route = { mux = 1 }, cost = "2ms" },
  { name = "audio", service = 0.5, route = { mux = 1 } },
  { name = "meta", service = 0.5, route = { mux = 1 } },
  { name = "mux", service = 0.1 },
]
"#;

#[test]
fn the_link_out_of_an_overloaded_node_is_not_blamed() {
    let sandbox = Sandbox::new();
    let text = sandbox.write("p.toml", PIPELINE).nullcube(&["run", "p.toml"]).ok().stdout;
    assert!(text.contains("node 1 is overloaded") && text.contains("`detect`") && !text.contains("the link"), "{text}");
    let parted = r#"machine.mapping=[["camera"], ["detect"], ["track"], ["audio", "meta"], ["mux"]]"#;
    let seconds = |flags: &[&str]| sandbox.run("p.toml", flags)["wall_seconds"].as_f64().unwrap();
    assert!(seconds(&[]) > 1.8 * seconds(&["--set", parted]));
}

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

#[test]
fn predictions_stand_apart_from_measurements_in_every_output() {
    let sandbox = Sandbox::new();
    let flags = "--end 2 --set model.lps=32 --nodes 1,2 --runs 1 --warmups 0";
    let line = format!("bench phold-small {flags} --suite --predict 8 --json r.json --csv r.csv --html r.html");
    let ran = sandbox.nullcube(&words(&line)).ok();
    let result: Value = sandbox.read("r.json").parse().unwrap();
    let counts = |list: &str| Vec::from_iter(result[list].as_array().unwrap().iter().map(|one| one["nodes"].clone()));
    assert_eq!((counts("rows"), counts("predictions")), (vec![json!(1), json!(2)], vec![json!(2), json!(8)]));
    let (row, eight) = (&result["rows"][1], &result["predictions"][1]);
    let figures = ["speedup_low", "speedup", "speedup_high"].map(|key| eight[key].as_f64().unwrap());
    assert!(figures.is_sorted() && eight["total_speedup"].is_f64() && eight["limit"].is_string());
    assert!(eight["hot_lps"][0]["name"].is_string() && eight["hot_lps"][0]["share"].is_f64());
    assert!(
        row["total_seconds"].as_f64().unwrap() > row["mean_seconds"].as_f64().unwrap() && row["total_speedup"].is_f64()
    );
    assert!(result["host"]["topology"]["physical_cores"].as_u64().unwrap() >= 1);
    for shown in [&ran.stdout, &sandbox.read("r.html")] {
        assert!(
            ["predicted speedup", "measured speedup", "memory bandwidth"].iter().all(|words| shown.contains(words))
        );
    }
    assert!(sandbox.read("r.csv").lines().last().unwrap().starts_with("phold-small,8,,,"));
    assert_eq!(sandbox.nullcube(&words("report r.json")).ok().stdout, ran.stdout);
    sandbox.nullcube(&words("bench phold-small --predict 8,513")).refused(&["--predict", "512"]);
}

#[test]
fn two_benchmarks_are_compared_with_welch_intervals() {
    let saved = |digest: &str, nodes: usize, seconds: &[f64]| {
        let rows = json!([{ "scenario": "a", "nodes": nodes, "seconds": seconds }, { "scenario": "a", "nodes": 9 }]);
        json!({ "kind": "bench", "format": 1, "confidence": 0.95, "scenarios": [{ "name": "a", "digest": digest }], "rows": rows })
    };
    let sandbox = Sandbox::new();
    sandbox.write("old.json", saved("ab", 2, &[12.1, 11.4, 13.0, 12.6, 11.9]).to_string());
    sandbox.write("new.json", saved("cd", 2, &[6.4, 5.9, 6.8, 6.1]).to_string());
    let ran =
        sandbox.nullcube(&words("report new.json --against old.json --json c.json --html c.html --csv c.csv")).ok();
    // SciPy gives 1.9365, from 1.7611 to 2.1294.
    assert!(ran.stdout.contains("1.94  1.76 to 2.13  faster"), "{}", ran.stdout);
    assert!(ran.stderr.contains("digests differ") && ran.stderr.contains("a on 9"), "{}", ran.stderr);
    assert!(sandbox.read("c.html").contains("1.76 to 2.13") && sandbox.read("c.csv").contains(",1.9365"));
    assert_eq!(sandbox.nullcube(&words("report c.json")).ok().stdout, ran.stdout);

    sandbox
        .write("four.json", saved("ab", 4, &[1.0]).to_string())
        .write("run.json", r#"{ "format": 1, "digest": "ab" }"#);
    sandbox.nullcube(&words("report new.json --against four.json")).refused(&["same number of nodes"]);
    sandbox.nullcube(&words("report new.json --against run.json")).refused(&["run.json", "`bench`"]);
    sandbox.nullcube(&words("report new.json --against old.json --json old.json")).refused(&["replace an input"]);
}
