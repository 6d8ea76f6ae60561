//! The model against queueing theory, against a worked example, and against bad input.

use super::{Queueing, traffic::Network};
use crate::{Engine, Flow, Machine, Mapping, Simulation, Work, input::mutation::mutations, models::case::Case};
use serde_json::Value;
use std::f64::consts::PI;

fn network(head: &str, stations: &str) -> Case<Queueing> {
    Case::new(&format!("{head}\nstation = [{stations}]"))
}

fn results(head: &str, stations: &str, end: Option<f64>) -> Value {
    end.into_iter().fold(network(head, stations), Case::end).results()
}

#[track_caller]
fn assert_near(results: &Value, station: usize, key: &str, expected: f64, tolerance: f64) {
    let got = results["stations"][station][key].as_f64().unwrap();
    assert!((got - expected).abs() <= tolerance * expected, "station {station}: {key} is {got}, not {expected}");
}

/// One station with Poisson arrivals at rate 1. The tolerances of its tests are some four standard errors.
fn poisson_station(servers: u32, service: &str) -> Value {
    let arrivals = r#"arrivals = { dist = "exponential", mean = 1 }"#;
    results(
        "warmup = 100",
        &format!("{{ name = 'q', {arrivals}, servers = {servers}, service = {service} }}"),
        Some(4e5),
    )
}

#[test]
fn mm1_matches_its_formulas() {
    let results = poisson_station(1, "{ dist = 'exponential', mean = 0.6 }");
    assert_near(&results, 0, "utilization", 0.6, 0.01);
    assert_near(&results, 0, "mean_jobs", 0.6 / 0.4, 0.035);
    assert_near(&results, 0, "mean_sojourn", 0.6 / 0.4, 0.035);
    assert_near(&results, 0, "completed", 4e5, 0.007);
    assert_eq!(results["departures"], results["stations"][0]["completed"]);
}

#[test]
fn mmc_matches_erlangs_delay_formula() {
    let (servers, load) = (4, 2.8);
    let blocking = (1..=servers).fold(1.0, |b, n| load * b / (f64::from(n) + load * b));
    let utilization = load / f64::from(servers);
    let waits = blocking / (1.0 - utilization * (1.0 - blocking));
    let results = poisson_station(servers, "{ dist = 'exponential', mean = 2.8 }");
    assert_near(&results, 0, "utilization", utilization, 0.01);
    assert_near(&results, 0, "mean_jobs", load + waits * utilization / (1.0 - utilization), 0.025);
}

#[test]
fn ample_servers_never_make_a_job_wait() {
    let results = poisson_station(u32::MAX, "20");
    assert_near(&results, 0, "mean_sojourn", 20.0, 1e-12);
    assert_near(&results, 0, "mean_jobs", 20.0, 0.007);
}

#[test]
fn mg1_matches_pollaczek_and_khinchine() {
    for (service, variance) in [
        ("0.6", 0.0),
        ("{ dist = 'Constant', mean = 0.6 }", 0.0),
        ("{ dist = 'uniform', min = 0.1, max = 1.1 }", 1.0 / 12.0),
        ("{ dist = 'erlang', mean = 0.6, k = 3 }", 0.36 / 3.0),
        ("{ dist = 'lognormal', mean = 0.6, sd = 0.5 }", 0.25),
        ("{ dist = 'exponential', rate = 1.66666667 }", 0.36),
        ("{ dist = 'gamma', mean = 0.6, shape = 0.8 }", 0.36 / 0.8),
        ("{ dist = 'gamma', mean = 0.6, sd = 0.4 }", 0.16),
        ("{ dist = 'gamma', shape = 2.5, scale = 0.24 }", 2.5 * 0.24 * 0.24),
        ("{ dist = 'weibull', mean = 0.6, shape = 2 }", 0.36 * (4.0 / PI - 1.0)),
        ("{ dist = 'weibull', shape = 2, scale = 0.677028 }", 0.36 * (4.0 / PI - 1.0)),
        ("{ dist = 'triangular', min = 0.1, mode = 0.3, max = 1.4 }", (2.06 - 0.59) / 18.0),
        ("{ dist = 'hyperexponential', mean = 0.6, sd = 0.8 }", 0.64),
        ("{ dist = 'hyperexponential', means = [0.4, 1.2], chances = [0.75, 0.25] }", 0.96 - 0.36),
        ("{ dist = 'hyperexponential', rates = [5, 1], chances = [0.5, 0.5] }", 1.04 - 0.36),
        ("{ dist = 'empirical', values = [0, 0.3, 1.5] }", 0.78 - 0.36),
        ("{ dist = 'empirical', values = [0.4, 1.2], weights = [3, 1] }", 0.48 - 0.36),
    ] {
        let results = poisson_station(1, service);
        assert_near(&results, 0, "utilization", 0.6, 0.01);
        assert_near(&results, 0, "mean_sojourn", 0.6 + (0.36 + variance) / (2.0 * 0.4), 0.03);
        assert_near(&results, 0, "mean_wait", (0.36 + variance) / (2.0 * 0.4), 0.045);
    }
}

/// Two entrances, a branch, a merge, feedback and a loop from a station to itself.
const JACKSON: &str = "
    { name = 'a', arrivals = { dist = 'exponential', mean = 1 }, service = { dist = 'exponential', mean = 0.3 }, route = { b = 0.5, c = 0.5 } },
    { name = 'b', arrivals = { dist = 'exponential', mean = 2 }, service = { dist = 'exponential', mean = 0.4 }, route = { a = 0.4 } },
    { name = 'c', service = { dist = 'exponential', mean = 0.5 }, route = { c = 0.25 } }";

/// The solution of a = 1 + 0.4 b, b = 0.5 + 0.5 a and c = 0.5 a + 0.25 c.
const JACKSON_RATES: [f64; 3] = [1.5, 1.25, 1.0];

#[test]
fn an_open_network_with_feedback_matches_jackson() {
    let results = results("warmup = 100", JACKSON, Some(2e5));
    for (station, service) in [0.3, 0.4, 0.5].into_iter().enumerate() {
        let utilization = JACKSON_RATES[station] * service;
        assert_near(&results, station, "utilization", utilization, 0.015);
        assert_near(&results, station, "mean_jobs", utilization / (1.0 - utilization), 0.04);
    }
    assert!((results["departures"].as_f64().unwrap() / 3e5 - 1.0).abs() < 0.01);
}

const CENTRAL_SERVER: &str = "
    { name = 'cpu', initial = 6, service = { dist = 'exponential', mean = 0.5 }, route = { fast = 0.7, slow = 0.3 } },
    { name = 'fast', service = { dist = 'exponential', mean = 0.6 }, route = { cpu = 1 } },
    { name = 'slow', service = { dist = 'exponential', mean = 2 }, route = { cpu = 1 } }";

#[test]
fn a_closed_network_matches_mean_value_analysis() {
    let (visits, demands) = ([1.0, 0.7, 0.3], [0.5, 0.7 * 0.6, 0.3 * 2.0]);
    let (mut jobs, mut throughput) = ([0.0; 3], 0.0);
    for population in 1..=6 {
        let residence = [0, 1, 2].map(|station| demands[station] * (1.0 + jobs[station]));
        throughput = f64::from(population) / residence.iter().sum::<f64>();
        jobs = residence.map(|time| throughput * time);
    }
    let results = results("warmup = 100", CENTRAL_SERVER, Some(2e5));
    for station in 0..3 {
        assert_near(&results, station, "mean_jobs", jobs[station], 0.03);
        assert_near(&results, station, "completed", throughput * visits[station] * 2e5, 0.015);
    }
    let population: f64 = (0..3).map(|station| results["stations"][station]["mean_jobs"].as_f64().unwrap()).sum();
    assert!((population - 6.0).abs() < 1e-9, "{population} jobs");
    assert_eq!(results["departures"], 0);
}

#[test]
fn statistics_are_exact_between_the_warm_up_and_the_horizon() {
    // Jobs arrive at 2, 4 and 6, and depart at 5, 8 and 11.
    let station = "{ name = 'q', arrivals = 2, limit = 3, service = 3 }";
    for (head, end, completed, utilization, jobs, sojourn) in [
        ("", None, 3.0, 9.0 / 11.0, 12.0 / 11.0, 4.0),
        ("", Some(50.0), 3.0, 9.0 / 11.0, 12.0 / 11.0, 4.0),
        ("", Some(8.0), 1.0, 6.0 / 8.0, 9.0 / 8.0, 3.0),
        ("warmup = 5.5", Some(10.0), 1.0, 1.0, 6.5 / 4.5, 4.0),
    ] {
        let results = results(head, station, end);
        let expected =
            [("completed", completed), ("utilization", utilization), ("mean_jobs", jobs), ("mean_sojourn", sojourn)];
        expected.into_iter().for_each(|(key, value)| assert_near(&results, 0, key, value, 1e-12));
    }
}

#[test]
fn promises_hold_and_the_answer_is_the_same_on_any_machine() {
    let keys = network(
        "",
        "{ name = 'a', initial = 5, servers = 3, service = { dist = 'lognormal', mean = 2, sd = 4 }, route = { b = 0.6, c = 0.4 } },
         { name = 'b', arrivals = 3, service = 0, route = { c = 0.5, a = 0.5 } },
         { name = 'c', servers = 2, capacity = 3, service = { dist = 'uniform', min = 0.5, max = 1 }, route = { d = 1 } },
         { name = 'd', capacity = 2, service = { dist = 'exponential', mean = 0.5 }, route = { a = 0.6, d = 0.1 } }",
    );
    let keys = keys.end(2000.0);
    let (expected, reference) = keys.run(Simulation::new().engine(Engine::Sequential));
    for (nodes, buffer) in [(2, 1), (3, 1000), (4, 5)] {
        let machine =
            Machine::new().nodes(nodes).mapping(Mapping::RoundRobin).flow(Flow::Safe).buffer(buffer).pin(false);
        let (gathered, run) = keys.run(Simulation::new().machine(machine.work(Work::Skip)));
        assert_eq!((&gathered.results, &run.digest), (&expected.results, &reference.digest), "{nodes} nodes");
    }
}

#[test]
fn expected_visits_solve_the_traffic_equations() {
    let visits = |stations: &str| {
        let case = network("", stations).end(1000.0);
        Network::new(&case.keys.check(&case.setting()).unwrap()).expected_visits(case.setting().end)
    };
    let near = |got: Vec<f64>, expected: [f64; 3]| {
        assert!(got.iter().zip(expected).all(|(got, rate)| (got / (1000.0 * rate) - 1.0).abs() < 1e-3), "{got:?}");
    };
    near(visits(JACKSON), JACKSON_RATES);
    // `slow` is the bottleneck, and serves a job every 2 units.
    near(visits(CENTRAL_SERVER), [0.5 / 0.3, 0.35 / 0.3, 0.5]);
}

#[test]
fn a_load_step_is_a_cost_step_of_the_named_station() {
    let case = network(
        "cost = '1ms'\nload_step = { station = 'b', after = 7, factor = 2.5 }",
        "{ name = 'a', service = 1, cost = '3ms' }, { name = 'b', service = 1 }",
    );
    let stations = case.keys.check(&case.setting()).unwrap();
    assert_eq!(stations.iter().map(|station| station.cost.as_micros()).collect::<Vec<_>>(), [3000, 1000]);
    assert_eq!(stations[1].cost_steps, [(7, std::time::Duration::from_micros(2500))]);
    assert!(stations[0].cost_steps.is_empty());
}

#[test]
fn bad_networks_are_refused_with_their_key_and_cause() {
    for (keys, key, words) in [
        ("service = 1, route = { disk = 0.7, cpu = 0.4 }", "route", "sum to 1.1"),
        ("service = 1, route = { dsik = 1 }", "route.dsik", "did you mean `disk`"),
        ("service = 1, route = { disk = -0.5 }", "route.disk", "not a probability"),
        ("service = -1", "service", "not a time"),
        ("service = { dist = 'exponential', mean = nan }", "service.mean", "not a time"),
        ("service = { dist = 'exponental', mean = 1 }", "service.dist", "did you mean `exponential`"),
        ("service = { dist = 'uniform', mean = 1 }", "service.mean", "`min` and `max`"),
        ("service = { dist = 'uniform', min = 2, max = 1 }", "service.max", "under `min`"),
        ("service = { dist = 'erlang', mean = 1 }", "service", "lacks `k`"),
        ("service = { dist = 'erlang', mean = 1, k = 2.5 }", "service.k", "whole number"),
        ("service = { dist = 'lognormal', mean = 1, sd = -1 }", "service.sd", "not a time"),
        ("service = { dist = 'exponential', rate = 0 }", "service.rate", "above 0"),
        ("service = { dist = 'exponential', mean = 1, rate = 1 }", "service", "`mean` and `rate` together"),
        ("service = { dist = 'gamma', shape = 2, rate = 1 }", "service.rate", "`shape` and `scale`"),
        ("service = { dist = 'gamma', mean = 1, shape = -1 }", "service.shape", "above 0"),
        ("service = { dist = 'weibull', scale = 1, shape = 0.01 }", "service", "beyond the last time"),
        ("service = { dist = 'triangular', min = 1, mode = 3, max = 2 }", "service.mode", "not between"),
        ("service = { dist = 'hyperexponential', mean = 1, sd = 0.5 }", "service.sd", "gamma"),
        ("service = { dist = 'hyperexponential', means = [1, 2], chances = [1] }", "service.chances", "one for each"),
        ("service = { dist = 'hyperexponential', means = [1], chances = [0.5] }", "service.chances", "sum to 0.5"),
        ("service = { dist = 'empirical', values = [] }", "service.values", "empty"),
        ("service = { dist = 'empirical', values = [1], weights = [inf] }", "service.weights", "finite"),
        ("service = 1, capacity = 0", "capacity", "room for 0"),
        ("service = 1, capacity = 2, initial = 3", "capacity", "starts with 3"),
        ("service = 1, servers = 0", "servers", "no server"),
        ("service = 1, limit = 5", "limit", "no arrivals"),
        ("service = 1, initial = 200000000", "initial", "over the limit"),
        ("service = 1, arrivals = 0", "arrivals", "stands still"),
        ("service = 0, initial = 1, route = { cpu = 1 }", "service", "stands still"),
        ("service = 1, cost_steps = [{ after = 1, cost = '1s' }, { after = 1, cost = '2s' }]", "cost_steps", "two"),
    ] {
        let keys = network("", &format!("{{ name = 'disk', service = 1 }}, {{ name = 'cpu', {keys} }}"));
        let problem = keys.end(10.0).build().err().expect(key).to_string();
        assert!(problem.starts_with(&format!("model.station.1.{key}: ")) && problem.contains(words), "{problem}");
    }
}

#[test]
fn only_a_network_that_empties_may_go_without_an_end_time() {
    let refusal = |stations: &str| network("", stations).build().err().map(|problem| problem.to_string());
    assert!(refusal(JACKSON).unwrap().contains("no `limit`"));
    assert!(refusal(CENTRAL_SERVER).unwrap().contains("never leaves"));
    let trap = "{ name = 'in', arrivals = 1, limit = 1, service = 1, route = { trap = 0.01 } },
                { name = 'trap', service = 1, route = { trap = 1 } }";
    assert!(refusal(trap).unwrap().contains("`trap` never leaves"));
    assert_eq!(refusal(&trap.replace("0.01", "0")), None);
    assert!(refusal("{ name = 'a', service = 1 }, { name = 'a', service = 1 }").unwrap().contains("two stations"));
}

#[test]
fn losses_match_the_formulas_for_mm1k_and_mmcc() {
    for (servers, capacity, load) in [(1, 4, 0.9), (1, 3, 2.0), (1, 1, 1.0), (5, 5, 4.0), (2, 6, 2.5)] {
        // The chances of a birth-and-death process, which are Erlang's loss formula where there is no room to wait.
        let mut weights = vec![1.0];
        (1..=capacity).for_each(|jobs| weights.push(weights[jobs - 1] * load / jobs.min(servers) as f64));
        let total: f64 = weights.iter().sum();
        let loss = weights[capacity] / total;
        let jobs = weights.iter().zip(0..).map(|(weight, jobs)| weight * f64::from(jobs)).sum::<f64>() / total;

        let service = format!("{{ dist = 'exponential', mean = {load} }}, capacity = {capacity}");
        let results = poisson_station(servers as u32, &service);
        assert_near(&results, 0, "lost", loss * 4e5, 0.025);
        assert_near(&results, 0, "loss_ratio", loss, 0.025);
        assert_near(&results, 0, "mean_jobs", jobs, 0.01);
        assert_near(&results, 0, "mean_sojourn", jobs / (1.0 - loss), 0.015);
    }
}

#[test]
fn a_departure_makes_room_for_an_arrival_at_the_same_time() {
    let lost = |service| {
        results("", &format!("{{ name = 'q', arrivals = 2, limit = 6, capacity = 1, service = {service} }}"), None)["lost"].take()
    };
    assert_eq!([lost(2), lost(3)], [0, 3]);
}

#[test]
fn the_response_time_of_a_tandem_is_the_sum_of_two_exponential_times() {
    let tandem = "{ name = 'a', arrivals = { dist = 'exponential', rate = 1 }, service = { dist = 'exponential', rate = 2 }, route = { b = 1 } },
                  { name = 'b', service = { dist = 'exponential', rate = 2 } }";
    let (gathered, run) = network("warmup = 1000", tandem).end(3e5).run(Simulation::new().engine(Engine::Sequential));
    let (mean, recorded) = (gathered.results["mean_response"].as_f64().unwrap(), &run.recorded.all["response"]);
    assert!((mean - 2.0).abs() < 0.03, "{mean}");
    assert!((recorded.mean.unwrap() - mean).abs() < 1e-9);
    assert_eq!(gathered.results["departures"], recorded.count);
    for (time, share_above) in [(recorded.p50, 0.5), (recorded.p90, 0.1), (recorded.p99, 0.01)] {
        let erlang_tail = (1.0 + time.unwrap()) * (-time.unwrap()).exp();
        assert!((erlang_tail / share_above - 1.0).abs() < 0.04 / f64::powf(share_above, 0.35), "{time:?}");
    }
}

#[test]
fn a_job_that_leaves_after_the_warm_up_counts_with_its_whole_response_time() {
    // Jobs arrive at 2, 4 and 6, and depart at 5, 8 and 11.
    let case = network("warmup = 5.5", "{ name = 'q', arrivals = 2, limit = 3, service = 3 }");
    let (gathered, run) = case.run(Simulation::new().engine(Engine::Sequential));
    assert_near(&gathered.results, 0, "mean_wait", 1.5, 1e-12);
    assert!((gathered.results["mean_response"].as_f64().unwrap() - 4.5).abs() < 1e-12);
    assert_eq!(run.recorded.all["response"].mean, Some(4.5));
}

#[test]
fn the_names_of_stations_change_nothing() {
    let digest =
        |stations: &str| network("", stations).end(500.0).run(Simulation::new().engine(Engine::Sequential)).1.digest;
    assert_eq!(digest(CENTRAL_SERVER), digest(&CENTRAL_SERVER.replace("fast", "zippy")));
}

#[test]
fn a_change_to_service_or_routes_leaves_the_arrivals_alone() {
    let generated = |stations: &str| {
        network("", stations).end(5000.0).run(Simulation::new().engine(Engine::Sequential)).1.generated
    };
    for (old, new) in [
        ("mean = 0.4", "mean = 0.41"),
        ("'exponential', mean = 0.3", "'erlang', k = 2, mean = 0.3"),
        ("a = 0.4", "a = 0.3"),
    ] {
        assert_eq!(generated(&JACKSON.replace(old, new)), generated(JACKSON), "{new}");
    }
}

const THIRDS: &str = "
    { name = 'cpu', initial = 6, service = 0.02, route = { a = 0.333, b = 0.333, c = 0.333 } },
    { name = 'a', service = 0.2, route = { cpu = 1 } },
    { name = 'b', service = 0.2, route = { cpu = 1 } },
    { name = 'c', service = 0.2, route = { cpu = 1 } }";

#[test]
fn networks_whose_figures_would_mislead_are_warned_of_before_the_run() {
    let poisson = "arrivals = { dist = 'exponential', mean = 1 }";
    for (head, stations, expected) in [
        ("", "{ name = 'q', initial = 1, service = 1.4e-9 }", "`service` times at `q` are so few ticks"),
        (
            "",
            "{ name = 'q', arrivals = { dist = 'exponential', mean = 2e-9 }, limit = 1, service = 1 }",
            "`resolution`",
        ),
        ("warmup = 50", "{ name = 'q', initial = 10, service = 1 }", "empty before the warm-up ends at 50"),
        ("", THIRDS, "the routes from `cpu` sum to 0.999, so some jobs leave the network there, and no arrivals"),
        ("", "{ name = 'q', POISSON, service = 1.25 }", "`q` is overloaded: it is offered 1.25 times"),
        ("", "{ name = 'q', POISSON, service = 2, servers = 2 }", "offered 1.00 times"),
        ("", "{ name = 'q', POISSON, service = 0.6, route = { q = 0.5 } }", "`q` is overloaded"),
        ("", "{ name = 'q', POISSON, service = 1e-4, route = { q = 1 } }", "never leave `q`"),
        ("", "{ name = 'q', POISSON, service = 1, servers = 3, capacity = 2 }", "only 2 of its 3 servers"),
        ("", "{ name = 'q', POISSON, service = 0.5 }, { name = 'r', service = 1 }", "no job can reach `r`"),
    ] {
        let warnings = network(head, &stations.replace("POISSON", poisson)).end(100.0).build().unwrap().warnings;
        assert!(warnings.len() == 1 && warnings[0].contains(expected), "{expected}: {warnings:?}");
    }
}

#[test]
fn what_only_the_run_shows_is_warned_of_after_it() {
    for (head, stations, expected) in [
        (
            "warmup = 50",
            "{ name = 'q', initial = 10, servers = 10, service = 9 }",
            "was empty at 9, before the warm-up",
        ),
        ("", THIRDS, "had lost all its jobs"),
        ("", "{ name = 'q', arrivals = 1, limit = 1, service = 1e6 }", "no job was completed at `q`"),
    ] {
        let warnings = network(head, stations).end(1e5).gathered().warnings;
        assert!(warnings.len() == 1 && warnings[0].contains(expected), "{expected}: {warnings:?}");
    }
}

#[test]
fn sound_networks_draw_no_warning() {
    for stations in [
        JACKSON,
        CENTRAL_SERVER,
        "{ name = 'clockwork', arrivals = 1, service = 1 }",
        "{ name = 'batch', arrivals = 0, limit = 5000, service = 3e-9 }",
        "{ name = 'rarely', arrivals = 1, service = 0.001, route = { rarely = 0.99 } }",
        "{ name = 'gate', arrivals = 1, capacity = 1, service = 1.5, route = { q = 1 } }, { name = 'q', service = 1.8 }",
    ] {
        assert_eq!(network("warmup = 1e-6", stations).end(1000.0).warnings(), [""; 0], "{stations}");
    }
}

fn measured(text: &str, more: &str) -> Case<Queueing> {
    let service = format!("{{ dist = 'empirical', file = 't.csv'{more} }}");
    network("", &format!("{{ name = 'q', initial = 30, service = {service} }}")).file("t.csv", text)
}

#[test]
fn measured_times_are_read_from_a_list_or_a_spreadsheet() {
    let expected =
        results("", "{ name = 'q', initial = 30, service = { dist = 'empirical', values = [0.5, 2] } }", None);
    for (text, more) in [
        ("0.5\n2", ""),
        ("# seconds\n\nTime\n 5E-01 ,\n,\n\"2\"\n", ""),
        (",job,time\n0,a,0.5\n1,b,2.0\n2,c,", ", column = 'time'"),
        ("sep=;\njob;Time\na;0,5\nb;2", ", column = 'time'"),
    ] {
        assert_eq!(measured(text, more).results(), expected, "{text}");
    }
    for (text, more, expected) in [
        ("0,5\n2", "", "t.csv, line 1: this row has 2 columns"),
        ("2\n\n0,5", "", "t.csv, line 3: this row has more columns"),
        ("job,time\na,\"1,500\"", ", column = 'time'", "t.csv, line 2: `1,500` is not a time"),
        ("job,time\na,1", ", column = 'tmie'", "did you mean `time`?"),
        ("1\n#DIV/0!", "", "line 2: `#DIV/0!` is not a time"),
        ("job,time\na,1\nTotal,1", ", column = 'time'", "line 3: this `Total` row is a summary"),
        ("NaN\n1", "", "line 1: `NaN` is not a time"),
        ("1\n-1", "", "line 2: `-1` is not a time"),
        ("time", "", "t.csv: it has no time"),
    ] {
        measured(text, more).assert_refused(expected);
    }
}

#[test]
fn damaged_measurements_are_refused_or_run_to_their_end() {
    let is_extreme =
        |word: &str| word.parse::<f64>().is_ok_and(|time| time.is_normal() && time.abs().log10().abs() > 7.0);
    let runs = |text: String, keys| {
        let case = measured(&text, keys);
        if !text.split(|sign: char| sign.is_whitespace() || ";,\"".contains(sign)).any(is_extreme) {
            return case.runs_or_blames_a_file();
        }
        // A time that is far too short or too long for the resolution is no fault of its file, and has an error of its own.
        let problem = case.build().err().filter(|problem| problem.0.file.is_none());
        assert!(problem.is_none_or(|problem| problem.to_string().contains("`resolution`")), "{text}");
        false
    };
    let lists = mutations("time\n0.5\n2\n# note\n1e-3\n", 800).map(|text| runs(text, ""));
    let tables = mutations("job;time\n\"a\";0.5\nb;2\nc;\n", 800).map(|text| runs(text, ", column = 'time'"));
    let ran = lists.chain(tables).filter(|&has_run| has_run).count();
    assert!((50..1500).contains(&ran), "{ran}");
}
