//! Counters, tallies, levels and time series; random streams; and checked delays.

use crate::common::{Ran, Sandbox, example};
use nullcube::{
    Context, Engine, LpId, Machine, Model, Process, Scale, Simulation, Time,
    balance::Shuffle,
    distributions::Exponential,
    rand::RngExt,
    report,
    result::{Failure, Outcome, RunResult},
    serde_json,
};
use serde::{Deserialize, Serialize};
use std::{collections::VecDeque, process::Command};

/// Calls a function at its start with 0, and then with each number that it is sent.
struct Script<F>(F);

impl<F: FnMut(u64, &mut Context<'_, u64>) + Send + 'static> Process for Script<F> {
    type Message = u64;

    fn start(&mut self, cx: &mut Context<'_, u64>) {
        self.0(0, cx);
    }

    fn handle(&mut self, step: u64, cx: &mut Context<'_, u64>) {
        self.0(step, cx);
    }
}

fn run(lps: u32, warm_up: u64, script: impl FnMut(u64, &mut Context<'_, u64>) + Clone + Send + 'static) -> RunResult {
    let mut model = Model::new();
    for _ in 0..lps {
        model.add(Script(script.clone()));
    }
    model.warm_up(Time(warm_up));
    Simulation::new().engine(Engine::Sequential).end(Time(1000)).attempt(model).unwrap().result
}

fn failure(lps: u32, script: fn(u64, &mut Context<'_, u64>)) -> Failure {
    let result = run(lps, 0, script);
    assert_eq!(result.outcome, Outcome::Failed);
    result.error.unwrap()
}

#[track_caller]
fn assert_near(found: Option<f64>, expected: f64, share: f64) {
    let found = found.unwrap();
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected}");
}

#[test]
fn a_merged_tally_has_the_figures_of_the_sorted_values() {
    // Both signs, zero, and twelve orders of magnitude.
    let value = |lp: u32, index: u32| (f64::from((index * 7919 + lp * 31) % 10_007) - 2000.0).powi(3) * 1e-4;
    let result = run(5, 0, move |_, cx| (0..4000).for_each(|index| cx.tally("x", value(cx.id().0, index))));
    let mut values: Vec<f64> = (0..5).flat_map(|lp| (0..4000).map(move |index| value(lp, index))).collect();
    values.sort_by(f64::total_cmp);
    let mean = values.iter().sum::<f64>() / 20_000.0;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 19_999.0;

    let tally = &result.recorded.all["x"];
    assert_eq!((tally.count, tally.min, tally.max), (20_000, Some(values[0]), Some(values[19_999])));
    assert_near(tally.mean, mean, 1e-12);
    assert_near(tally.sd, variance.sqrt(), 1e-12);
    for percent in 1..=100 {
        assert_near(Some(tally.percentiles[percent]), values[200 * percent - 1], 1.0 / 128.0);
    }
    assert_eq!([tally.p50, tally.p90, tally.p95, tally.p99], [50, 90, 95, 99].map(|p| Some(tally.percentiles[p])));
    assert_near(tally.p999, values[19_979], 1.0 / 128.0);
}

#[test]
fn a_small_spread_survives_a_large_mean() {
    let result = run(2, 0, |_, cx| [1e12 - 1.0, 1e12 + 1.0].into_iter().for_each(|value| cx.tally("x", value)));
    assert_near(result.recorded.all["x"].sd, (4.0f64 / 3.0).sqrt(), 1e-9);
}

#[test]
fn records_leave_out_the_warm_up_and_a_level_holds_to_the_end() {
    let result = run(2, 200, |step, cx| {
        cx.count("steps", 2);
        cx.tally("time", cx.now());
        cx.level("height", [100, 3, 7][step as usize] * (cx.id().0 + 1));
        cx.schedule_at(Time([100, 400, 5000][step as usize]), step + 1);
    });
    let (all, first) = (&result.recorded.all, &result.recorded.lps["lp0"]);
    assert_eq!((all["steps"].count, all["steps"].rate), (4, Some(4.0 / 800.0)));
    assert_eq!((all["time"].count, all["time"].mean, first["time"].sd), (2, Some(400.0), None));
    let height = &first["height"];
    assert_eq!([height.mean, height.min, height.p50, height.max], [6.0, 3.0, 7.0, 7.0].map(Some));
    assert_near(height.sd, 3f64.sqrt(), 1e-12);
    assert_eq!([all["height"].mean, all["height"].sum], [Some(9.0), Some(18.0)]);
}

#[test]
fn a_warm_up_that_outlasts_the_run_is_pointed_out() {
    let result = run(1, 2000, |_, cx| cx.tally("x", 1));
    assert_eq!((result.recorded.all["x"].count, result.recorded.all["x"].mean), (0, None));
    assert!(result.warnings.iter().any(|warning| warning.contains("warm-up lasts until 2000")));
}

#[test]
fn a_run_that_ends_within_its_warm_up_is_pointed_out_even_without_records() {
    let warnings = |warm_up| run(1, warm_up, |_, _| {}).warnings.concat();
    assert!(warnings(1000).contains("warm-up lasts until 1000"));
    assert_eq!(warnings(0), "");
}

#[test]
fn series_of_different_lengths_merge_interval_by_interval() {
    let result = run(2, 500, |step, cx| {
        cx.plot("clock", cx.now());
        if cx.id() == LpId(1) || step < 95 {
            cx.schedule(Time(1), step + 1);
        }
    });
    let series = &result.recorded.all["clock"];
    assert_eq!((series.count, series.points.len()), (500, 125));
    for (index, point) in series.points.iter().enumerate() {
        let start = 8.0 * index as f64;
        assert_eq!([point.time, point.min, point.mean, point.max], [start, start, start + 3.5, start + 7.0]);
        assert_eq!(point.count, if start < 96.0 { 16 } else { 8 });
    }
    assert_eq!(result.recorded.lps["lp0"]["clock"].points.len(), 96);
}

#[test]
fn a_huge_model_lists_each_name_for_its_first_lps() {
    let recorded = run(1500, 0, |_, cx| cx.count(if cx.id() == LpId(1499) { "last" } else { "many" }, 1)).recorded;
    assert_eq!((recorded.all["many"].count, recorded.all["many"].lp_count), (1499, Some(1499)));
    assert_eq!((recorded.lps.len(), recorded.lps["lp1499"]["last"].count), (1001, 1));
}

#[test]
fn a_result_without_records_has_no_field_for_them() {
    assert!(serde_json::to_value(run(1, 5, |_, _| {})).unwrap().get("recorded").is_none());
}

#[test]
fn mistakes_fail_the_run_and_say_what_they_were() {
    let two_kinds = "used `x` as a level, but that is the name of a counter";
    let cases = [
        (failure(1, |_, cx| cx.tally("x", f64::NAN)), "bad-record", "recorded NaN under `x`"),
        (failure(1, |_, cx| cx.plot("x", f64::INFINITY)), "bad-record", "recorded inf under `x`"),
        (failure(2, |_, cx| if cx.id().0 == 0 { cx.count("x", 1) } else { cx.level("x", 1) }), "bad-record", two_kinds),
        (
            failure(1, |_, cx| {
                cx.count("x", 1);
                cx.level("x", 1);
            }),
            "bad-record",
            two_kinds,
        ),
        (failure(1, |_, cx| (0..20_000).for_each(|job| cx.count(&format!("job {job}"), 1))), "bad-record", "limit"),
        (failure(1, |_, cx| cx.schedule(cx.ticks(-0.25), 0)), "bad-delay", "a delay of -0.25"),
        (failure(1, |_, cx| cx.schedule(cx.ticks(f64::NAN), 0)), "bad-delay", "a delay of NaN"),
        (failure(1, |step, cx| cx.send_at(cx.id(), Time(9 - step), 1)), "in-the-past", "at time 8, which has passed"),
    ];
    for (failure, code, words) in cases {
        assert!(failure.code == code && failure.message.contains(words), "{failure:?}");
    }
}

#[test]
fn both_ways_of_drawing_use_the_main_stream() {
    let draws = |draw: fn(u32, &mut Context<'_, u64>) -> u32| {
        run(2, 0, move |_, cx| {
            for index in 0..50 {
                let value = draw(index, cx);
                cx.tally("x", value);
            }
        })
        .recorded
    };
    let mixed = draws(|index, cx| if index % 3 == 0 { cx.rng().random() } else { cx.random().random() });
    assert_eq!(mixed, draws(|_, cx| cx.rng().random()));
}

#[test]
fn a_stream_is_its_own_and_is_not_shifted_by_others() {
    let draws = |others: u64| {
        run(2, 0, move |_, cx| {
            let mut arrivals = 0.0;
            for _ in 0..20 {
                for number in 0..others {
                    cx.tally("main", cx.random().random::<f64>());
                    cx.tally(&format!("port {number}"), cx.numbered_stream("port", number).random::<f64>());
                }
                arrivals += cx.stream("arrivals").random::<f64>();
            }
            cx.tally("arrivals", arrivals);
        })
        .recorded
    };
    assert_eq!(draws(0).all["arrivals"], draws(3).all["arrivals"]);
    let mut sums: Vec<_> = draws(1).lps.values().flat_map(|own| own.values().map(|record| record.sum)).collect();
    sums.sort_by(|a, b| a.partial_cmp(b).unwrap());
    sums.dedup();
    assert_eq!(sums.len(), 6);
}

/// An M/M/1 queue at half load, which tells its neighbour of each departure.
#[derive(Default)]
struct Queue {
    arrived: VecDeque<Time>,
}

enum Step {
    Arrival,
    Departure,
    News,
}

impl Process for Queue {
    type Message = Step;

    fn start(&mut self, cx: &mut Context<'_, Step>) {
        cx.schedule(Time::ZERO, Step::Arrival);
    }

    fn handle(&mut self, step: Step, cx: &mut Context<'_, Step>) {
        let starts_service = match step {
            Step::News => return cx.count("news", 1),
            Step::Arrival => {
                cx.schedule(cx.stream("arrivals").delay(Exponential::with_mean(2.0).unwrap()), Step::Arrival);
                self.arrived.push_back(cx.now());
                self.arrived.len() == 1
            }
            Step::Departure => {
                cx.tally("response", cx.now() - self.arrived.pop_front().unwrap());
                cx.send((cx.id() + 1) % cx.lp_count(), cx.ticks(50.0), Step::News);
                !self.arrived.is_empty()
            }
        };
        if starts_service {
            cx.schedule(cx.delay(Exponential::STANDARD), Step::Departure);
        }
        cx.level("jobs", self.arrived.len());
        cx.level("busy", !self.arrived.is_empty());
        cx.plot("backlog", self.arrived.len());
    }
}

fn queues(simulation: Simulation, end: f64) -> RunResult {
    let scale = Scale::with_resolution(1e-6);
    let mut model = Model::new();
    for _ in 0..12 {
        model.add(Queue::default());
    }
    model.link_all(scale.time(50.0));
    model.set_scale(scale);
    model.warm_up(scale.time(100.0));
    simulation.end(scale.time(end)).run(model).unwrap().result
}

#[test]
fn recorded_queues_match_the_formulas() {
    let all = queues(Simulation::new().engine(Engine::Sequential), 40_000.0).recorded.all;
    assert_near(all["busy"].mean, 0.5, 0.01);
    assert_near(all["jobs"].mean, 1.0, 0.03);
    assert_near(all["jobs"].sd, 2f64.sqrt(), 0.04);
    assert_eq!(all["jobs"].p90, Some(3.0));
    assert_near(all["news"].rate, 6.0, 0.01);
    assert_near(all["response"].mean, 2.0, 0.03);
    assert_near(all["response"].p95, 2.0 * 20f64.ln(), 0.04);
}

#[test]
fn records_are_the_same_on_any_machine_and_survive_json() {
    let reference = queues(Simulation::new().engine(Engine::Sequential), 3000.0);
    for nodes in [1, 2, 4, 8] {
        let simulation = || Simulation::new().machine(Machine::new().nodes(nodes));
        assert_eq!(queues(simulation(), 3000.0).recorded, reference.recorded);
        assert_eq!(queues(simulation().policy(Shuffle::new(7)), 3000.0).recorded, reference.recorded);
    }
    let read: RunResult = serde_json::from_str(&serde_json::to_string(&reference).unwrap()).unwrap();
    assert_eq!(read.recorded, reference.recorded);
}

#[test]
fn reports_show_the_records_before_the_engine() {
    let result = queues(Simulation::new().engine(Engine::Sequential), 500.0);
    let place = |text: &str, words: &str| text.find(words).unwrap_or_else(|| panic!("`{words}` is not in {text}"));
    let summary = report::summary(&result);
    assert!(place(&summary, "warm-up of 100") < place(&summary, "response"));
    assert!(place(&summary, "response") < place(&summary, "Engine"));
    let page = report::html(&result);
    assert!(place(&page, "<h2>backlog</h2>") < place(&page, "How the engine ran"));
    assert!(place(&page, ">lp2<") < place(&page, ">lp10<"));
}

#[test]
fn a_small_spread_survives_a_sum_that_cannot_hold_it() {
    let (low, high) = (1e9, 1e9 + 0.001);
    let result = run(2, 0, move |_, cx| (0..200_000).for_each(|turn| cx.tally("x", [low, high][turn % 2])));
    assert_near(result.recorded.all["x"].sd, (high - low) / 2.0, 1e-4);
    assert_near(result.recorded.all["x"].mean, (low + high) / 2.0, 1e-15);
}

/// Passes a number on. It uses its names in an order of its own, and only the last LPs use `rare`.
#[derive(Serialize, Deserialize)]
struct Crowd;

impl Crowd {
    const LPS: u32 = 3300;

    fn size(lp: u32, step: u64) -> f64 {
        f64::from(lp % 100 + lp / 1000 * 7) + step as f64
    }
}

impl Process for Crowd {
    type Message = u64;

    fn start(&mut self, cx: &mut Context<'_, u64>) {
        // The highest ids come first, so that they must give way to lower ones.
        cx.schedule(Time(u64::from((Crowd::LPS - cx.id().0) / 400)), 0);
    }

    fn handle(&mut self, step: u64, cx: &mut Context<'_, u64>) {
        let lp = cx.id().0;
        for turn in 0..3 {
            match (lp + turn) % 3 {
                0 => cx.tally("size", Crowd::size(lp, step)),
                1 => cx.level("load", f64::from(lp) / 7.0 - step as f64),
                _ => cx.tally_after(Time(25), "later", step + u64::from(lp)),
            }
        }
        if lp >= Crowd::LPS - 5 {
            cx.tally("rare", step);
        }
        if step < 2 {
            cx.schedule(Time(10), step + 1);
        }
    }
}

#[test]
fn the_percentiles_of_a_crowd_are_exact_and_the_same_after_any_history() {
    let begin = |simulation: Simulation| {
        let mut model = Model::new();
        model.add_many(Crowd::LPS, |_| Crowd);
        simulation.begin(model).unwrap()
    };
    let mut session = begin(Simulation::new().engine(Engine::Sequential));
    session.run_to_end();
    let reference = session.finish().result.recorded;
    let mut sizes: Vec<f64> = (0..Crowd::LPS).flat_map(|lp| (0..3).map(move |step| Crowd::size(lp, step))).collect();
    sizes.sort_by(f64::total_cmp);
    let exact: Vec<f64> = (1..=100).map(|percent| sizes[sizes.len() * percent / 100 - 1]).collect();
    assert_eq!(reference.all["size"].percentiles[1..], exact);
    assert_eq!((reference.lps["lp999"]["size"].p50, reference.lps["lp3299"]["rare"].p50), (Some(100.0), Some(1.0)));
    assert_eq!((reference.lps.len(), reference.all["later"].count), (1005, 9900));

    let (mut session, mut saved) = (begin(Simulation::new().nodes(2).policy(Shuffle::new(3))), Vec::new());
    session.run_until(Time(15));
    session.save_to(&mut saved).unwrap();
    for mut session in [session, Simulation::new().nodes(3).resume_from(&saved[..]).unwrap()] {
        session.run_to_end();
        assert!(session.finish().result.recorded == reference);
    }
}

#[test]
fn a_postponed_observation_counts_by_its_own_time() {
    let finish = |warm_up, end, pause| {
        let mut model = Model::new();
        model.add(Script(|step, cx: &mut Context<'_, u64>| {
            cx.tally_after(Time(100 - 3 * step), "x", 0.1 * step as f64);
            if step < 9 {
                cx.schedule(Time(1), step + 1);
            }
        }));
        model.warm_up(Time(warm_up));
        let mut session = Simulation::new().engine(Engine::Sequential).end(Time(end)).begin(model).unwrap();
        session.run_until(Time(pause));
        let result = session.finish().result;
        (result.time_reached, result.recorded.all["x"].clone())
    };
    // They fall due at 100, 98, and so on down to 82.
    let (reached, whole) = finish(0, 1000, 1000);
    assert_eq!((reached, whole.count, whole.rate), (100.0, 10, Some(0.1)));
    let (reached, ended) = finish(84, 90, 1000);
    assert_eq!((reached, ended.count, ended.rate, ended.max), (90.0, 3, Some(0.5), Some(0.8)));
    assert_eq!(finish(84, 1000, 90), (reached, ended));
}

#[test]
fn observations_hold_each_value_after_the_warm_up_on_any_machine() {
    let sandbox = Sandbox::new();
    let bank = |flags: &str| {
        let line = format!("run bank.toml --set model.branches=6 --end 1500 --json - {flags} --observations");
        let mut command = Command::new(example("bank"));
        command.args(line.split_whitespace()).arg(sandbox.path("values"));
        let ran =
            Ran::from(command.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/bank")).output().unwrap());
        (ran.ok().json(), sandbox.read("values"))
    };
    let (result, text) = bank("--engine sequential");
    assert!(bank("--nodes 3 --balance shuffle --no-pin").1 == text);

    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(rows[0], ["time", "lp", "name", "value"]);
    let number = |cell: &str| cell.parse::<f64>().unwrap();
    assert!(number(rows[1][0]) >= 1000.0 && rows[1..].is_sorted_by_key(|row| number(row[0])));
    for (name, record) in result["recorded"]["lps"]["branch4"].as_object().unwrap() {
        let values = Vec::from_iter(rows.iter().filter(|row| row[1..3] == ["branch4", name]).map(|row| number(row[3])));
        assert_eq!(record["count"], values.len(), "{name}");
        if record["kind"] == "tally" {
            assert_near(record["sum"].as_f64(), values.iter().sum(), 1e-12);
        }
    }
}

#[test]
fn observations_go_on_from_a_checkpoint_beside_the_event_log() {
    const QUEUE: &str = "end = 60\n[model]\nkind = 'queueing'\n\
        station = [{ name = '=a,b', arrivals = 1, service = { dist = 'exponential', mean = 2 } }]";
    let (sandbox, words) = (Sandbox::new(), |line: &'static str| Vec::from_iter(line.split(' ')));
    let result = sandbox.run(QUEUE, &words("--observations whole"));
    sandbox.run(QUEUE, &words("--events all"));
    sandbox.run(QUEUE, &words("--observations pieces --events log --checkpoint saved --pause-at 30"));
    sandbox.nullcube(&words("run --resume saved --engine sequential")).ok();

    let whole = sandbox.read("whole");
    assert_eq!(result["recorded"]["all"]["response"]["count"], whole.matches(",\"'=a,b\",response,").count());
    assert_eq!((sandbox.read("pieces"), sandbox.read("log")), (whole, sandbox.read("all")));
    sandbox.attempt(QUEUE, &words("--observations whole --replications 2")).refused(&["cannot be used with"]);
}
