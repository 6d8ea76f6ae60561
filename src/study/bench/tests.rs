//! The method, tested on scripted runs so that no test depends on a clock.

use super::*;
use crate::{
    engine::Engine,
    machine::{Background, Flow, Machine, Mapping, Work},
    result::{Outcome, StudyOutcome},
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

    fn critical_path_bound(&mut self, _: &Simulation) -> Result<Option<f64>, Problem> {
        Ok(Some(7.0))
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
