//! The method, tested on scripted runs so that no test depends on a clock.

use super::*;
use crate::{
    machine::{Background, Flow, Machine, Mapping, Work},
    result::{Limit, NodeResult, Outcome, StudyOutcome},
};

/// Answers each run by its number and its nodes, 0 standing for the reference.
struct Script<F> {
    answer: F,
    seen: Vec<Simulation>,
}

fn nodes_of(simulation: &Simulation) -> usize {
    if simulation.engine == Engine::Sequential { 0 } else { simulation.machine.node_count() }
}

impl<F: Fn(usize, usize) -> RunResult> Subject for Script<F> {
    fn run(&mut self, simulation: &Simulation) -> Result<RunResult, Problem> {
        self.seen.push(simulation.clone());
        Ok((self.answer)(self.seen.len() - 1, nodes_of(simulation)))
    }

    fn critical_path(&mut self, _: &Simulation) -> Result<CriticalPath, Problem> {
        Ok(CriticalPath { bound: Some(7.0), hot_lps: Vec::new() })
    }
}

fn took(wall_seconds: f64) -> RunResult {
    RunResult { wall_seconds, events: 1200, digest: "ab".into(), ..RunResult::default() }
}

fn play(bench: &Bench, answer: impl Fn(usize, usize) -> RunResult) -> (BenchResult, Vec<Simulation>) {
    let (mut result, mut script) = (bench.blank(), Script { answer, seen: Vec::new() });
    bench.measure_into(&mut result, "case", &mut script, |_| {}).unwrap();
    (result, script.seen)
}

fn two_nodes() -> Bench {
    Bench::new(Simulation::new()).nodes([2, 1, 2]).runs(2)
}

fn warns(result: &BenchResult, words: &str) -> bool {
    result.warnings.iter().any(|warning| warning.contains(words))
}

#[test]
fn a_reference_that_is_far_slower_than_one_node_runs_only_once() {
    let (result, seen) = play(&two_nodes(), |_, nodes| took([9.0, 2.0, 1.0][nodes]));
    assert_eq!(seen.iter().map(nodes_of).collect::<Vec<_>>(), [0, 1, 2, 1, 2, 2, 1]);
    assert_eq!((&result.scenarios[0].sequential_seconds[..], result.rows[1].speedup), (&[9.0][..], Some(2.0)));
}

#[test]
fn runs_take_turns_and_the_warm_up_is_not_timed() {
    let (result, seen) = play(&two_nodes(), |run, _| took(run as f64));
    assert_eq!(seen.iter().map(nodes_of).collect::<Vec<_>>(), [0, 1, 2, 1, 2, 0, 2, 0, 1]);
    assert_eq!(result.scenarios[0].sequential_seconds, [5.0, 7.0]);
    assert_eq!(result.rows.iter().map(|row| row.seconds.clone()).collect::<Vec<_>>(), [[3.0, 8.0], [4.0, 6.0]]);
    assert!(warns(&result, "noisy times"));
}

#[test]
fn the_baseline_is_the_faster_one_thread_engine() {
    for (seconds, engine, one_node) in [([6.0, 8.0, 4.0], "sequential", 0.75), ([8.0, 6.0, 4.0], "parallel", 1.0)] {
        let (result, _) = play(&two_nodes(), |_, nodes| took(seconds[nodes]));
        assert_eq!((result.scenarios[0].baseline.as_str(), result.scenarios[0].baseline_seconds), (engine, 6.0));
        assert_eq!(result.rows[0].speedup, Some(one_node));
        let two = &result.rows[1];
        assert_eq!((two.speedup, two.efficiency, two.events_per_second), (Some(1.5), Some(0.75), 300.0));
        assert!(!warns(&result, "noisy times"));
    }
}

#[test]
fn the_whole_run_has_its_own_baseline_and_names_the_set_up() {
    let (result, _) = play(&two_nodes(), |_, nodes| {
        let (wall, setup_seconds) = [(8.0, 1.0), (6.0, 4.0), (3.0, 15.0)][nodes];
        RunResult { setup_seconds, total_seconds: wall + setup_seconds, limit: Some(Limit::None), ..took(wall) }
    });
    let two = &result.rows[1];
    assert_eq!((two.speedup, two.total_seconds, two.total_speedup), (Some(2.0), Some(18.0), Some(0.5)));
    assert_eq!(two.limit, Some(Limit::Setup));
}

#[test]
fn a_core_that_another_program_holds_throughout_is_named() {
    let node = |core, lost_seconds| NodeResult { core: Some(core), lost_seconds, ..NodeResult::default() };
    let (result, _) = play(&two_nodes().nodes([1]), |_, _| RunResult { nodes: vec![node(5, 0.5)], ..took(1.0) });
    assert!(warns(&result, "had core 5 for up to 50%"), "{:?}", result.warnings);
    let (result, _) = play(&two_nodes().nodes([1]), |_, _| RunResult { nodes: vec![node(5, 0.02)], ..took(1.0) });
    assert!(!warns(&result, "core 5"));
}

#[test]
fn a_prediction_ranges_from_dear_to_cheap_traffic_and_is_no_row() {
    // After the three measured runs come one virtual core, and 64 with dear, usual and cheap traffic.
    let seconds = [8.0, 10.0, 5.0, 12.0, 1.2, 0.6, 0.3];
    let (result, seen) = play(&two_nodes().runs(1).warmups(0).predict([64]), |run, _| RunResult {
        setup_seconds: 1.0,
        total_seconds: seconds[run] + 1.5,
        ..took(seconds[run])
    });
    let misses: Vec<_> = seen.iter().filter_map(|simulation| Some(simulation.machine.measured?.miss)).collect();
    assert!(misses.len() == 4 && misses[1] > misses[2] && misses[2] > misses[3] && misses[0] == misses[2]);
    let [one] = &result.predictions[..] else { panic!("{result}") };
    // A virtual second is 10 / 12 of a real one, and the baseline is the reference.
    let found = [one.speedup_low, one.speedup, one.speedup_high, one.total_speedup];
    assert_eq!(found.map(|figure| (figure * 100.0).round() / 100.0), [8.0, 16.0, 32.0, 4.75]);
    assert_eq!((one.nodes, result.rows.len()), (64, 2));
}

#[test]
fn only_the_one_thread_runs_are_on_a_plain_machine() {
    let millisecond = std::time::Duration::from_millis(1);
    let plain = Machine::new().work(Work::Sleep).pin(false);
    let slowed = plain.clone().flow(Flow::Ipsc).buffer(9).speeds([0.5]).hop_latency(millisecond);
    let slowed = slowed.full_buffer_cost(millisecond).background(Background::step(0, 0.9, millisecond));
    let (_, seen) = play(&Bench::new(Simulation::new().machine(slowed.clone())).nodes([2]), |_, _| took(1.0));
    for simulation in &seen {
        let expected = if nodes_of(simulation) == 2 { slowed.clone().nodes(2) } else { plain.clone().nodes(1) };
        assert_eq!(simulation.machine, expected);
    }
    assert_eq!(seen.len(), 18);
}

#[test]
fn a_node_that_is_faster_than_the_baseline_makes_the_speedup_emulated() {
    let bench = Bench::new(Simulation::new().machine(Machine::new().speeds([4.0]))).nodes([2]);
    assert!(play(&bench, |_, _| took(1.0)).0.scenarios[0].emulated);
}

#[test]
fn one_node_is_measured_but_gets_no_row_unless_asked_for() {
    let (result, _) = play(&two_nodes().nodes([512]), |_, nodes| took(if nodes == 1 { 3.0 } else { 6.0 }));
    assert_eq!(result.rows.iter().map(|row| (row.nodes, row.speedup)).collect::<Vec<_>>(), [(512, Some(0.5))]);
    assert!(warns(&result, "more nodes than cores"));
}

#[test]
fn an_unfinished_or_disagreeing_run_ends_it_and_keeps_the_rows() {
    let ended = |outcome| RunResult { outcome, ..took(1.0) };
    for (bad, outcome) in [
        (ended(Outcome::Hung), StudyOutcome::Hung),
        (ended(Outcome::Failed), StudyOutcome::Failed),
        (ended(Outcome::Interrupted), StudyOutcome::Interrupted),
        (RunResult { digest: "cd".into(), ..took(1.0) }, StudyOutcome::Failed),
    ] {
        let (result, seen) = play(&two_nodes(), |run, _| if run == 4 { bad.clone() } else { took(1.0) });
        assert_eq!((result.outcome, seen.len(), result.error.is_some()), (outcome, 5, true));
        assert_eq!(result.rows.iter().map(|row| row.seconds.len()).collect::<Vec<_>>(), [1, 0]);
        assert_eq!(serde_json::from_value::<BenchResult>(serde_json::json!(result)).unwrap(), result);
    }
}

#[test]
fn played_work_is_marked_in_every_row() {
    for machine in [Machine::new().work(Work::Sleep), Machine::new().speeds([1.0, 4.0])] {
        let (result, _) = play(&Bench::new(Simulation::new().machine(machine)), |_, _| took(1.0));
        assert!(result.rows.iter().all(|row| row.emulated) && warns(&result, "not real"));
    }
}

#[test]
fn a_listed_mapping_holds_only_where_it_fits() {
    let listed = Mapping::Explicit(vec![vec!["a".into()], vec!["b".into()]]);
    let bench = Bench::new(Simulation::new().machine(Machine::new().mapping(listed.clone()))).nodes([2, 3]);
    let mappings: Vec<Mapping> = bench.simulations().map(|simulation| simulation.machine.mapping).collect();
    assert_eq!(mappings, [Mapping::Auto, Mapping::Auto, listed, Mapping::Auto]);
}

#[test]
fn the_default_counts_double_up_to_the_machine() {
    assert_eq!(Bench::new(Simulation::new().nodes(6)).nodes, [1, 2, 4, 6]);
}

#[test]
fn bad_settings_are_refused() {
    let good = two_nodes;
    assert!(good().check().is_ok());
    for bad in [good().runs(0), good().nodes([]), good().nodes([0]), good().nodes([513]), good().confidence(95.0)] {
        assert!(bad.check().is_err());
    }
}
