use super::*;
use crate::{
    machine::Mapping,
    scenario::{Document, Shelf},
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

const DESIGN: &str = r#"scenario = "phold-small"
replications = 3
responses = ["events"]

[set]
end = 5
model.lps = "{size}"
"model.events_per_lp" = 2

[[factor]]
name = "size"
level = [{ name = "few", value = 4 }, { name = "more", value = 8, set = { end = 6 } }]

[[factor]]
key = "model.mean"
levels = [1, 0.5]
compare = true

[quick]
replications = 1
set = { end = 3 }
levels = { size = ["more"], "model.mean" = [2, 3, 4] }
"#;

fn plan_with(text: &str, quick: bool, flags: &[Override]) -> Result<Plan, Problem> {
    let program = Program::new("nullcube");
    Plan::new(&program, Design::read(Document::parse("design.toml", text, &program.bundle)?, quick, None)?, flags)
}

fn plan(text: &str) -> Plan {
    plan_with(text, false, &[]).unwrap()
}

/// Notes each run's label, and presses Ctrl-C after `patience` runs.
#[derive(Default)]
struct Log {
    labels: Vec<String>,
    patience: Option<usize>,
    interrupt: Arc<AtomicBool>,
}

impl Watcher for Log {
    fn planned(&mut self, _: usize) {}

    fn starting(&mut self, label: &str) {
        self.labels.push(label.to_owned());
    }

    fn finished(&mut self, _: impl FnOnce() -> ExperimentResult) {
        self.interrupt.fetch_or(Some(self.labels.len()) == self.patience, Ordering::Relaxed);
    }
}

fn run_from(experiment: &Plan, start: ExperimentResult, patience: Option<usize>) -> (ExperimentResult, Vec<String>) {
    let mut log = Log { patience, ..Log::default() };
    (experiment.run(start, &Arc::clone(&log.interrupt), &mut log), log.labels)
}

fn run(text: &str) -> ExperimentResult {
    let experiment = plan(text);
    run_from(&experiment, experiment.blank(), None).0
}

fn settings(experiment: &Plan) -> Vec<[f64; 3]> {
    let pick = |all: &serde_json::Value| {
        [&all["model"]["lps"], &all["model"]["mean"], &all["end"]].map(|x| x.as_f64().unwrap())
    };
    experiment.points.iter().map(|point| pick(&point.settings)).collect()
}

#[test]
fn settings_apply_in_order_and_the_last_wins() {
    assert_eq!(settings(&plan(DESIGN)), [[4., 1., 5.], [4., 0.5, 5.], [8., 1., 6.], [8., 0.5, 6.]]);
    let quick = plan_with(DESIGN, true, &[]).unwrap();
    assert_eq!((settings(&quick), quick.least_runs()), (vec![[8., 2., 3.], [8., 3., 3.], [8., 4., 3.]], 3));
    let flagged = plan_with(DESIGN, true, &[Override::new("model.mean", 9, "flag")]).unwrap();
    assert_eq!(settings(&flagged), [[8., 9., 3.]; 3]);
    assert!(
        flagged.blank().warnings[0].contains("`model.mean` changes no setting") && quick.blank().warnings.is_empty()
    );
}

#[test]
fn a_mistake_is_refused_with_its_line_and_a_remedy() {
    for (good, bad, line, words) in [
        ("replications = 3", "replicatons = 3", 2, "did you mean `replications`"),
        ("replications = 3", "replications = 0", 2, "from 1 to"),
        ("replications = 3", "confidence = 90", 2, "0.9 is 90%"),
        ("replications = 3", "until = { precision = 5, most = 9 }", 2, "0.05 is 5%"),
        ("replications = 3", "until = { precision = 0.1, most = 4 }", 2, "from 5"),
        ("phold-small", "phold-smal", 1, "did you mean `phold-small`"),
        ("[\"events\"]", "[\"event\"]", 3, "did you mean `events`"),
        ("[\"events\"]", "[\"events\", \"events\"]", 3, "twice"),
        ("[\"events\"]", "[\"mean_pi\"]\ntimed = false", 4, "not timed"),
        ("{size}", "{sise}", 7, "did you mean `size`"),
        ("model.events_per_lp", "model.events_per_pl", 8, "did you mean `events_per_lp`"),
        ("[1, 0.5]", "[1,\n-1]", 17, "(at size = few, model.mean = -1)"),
        ("[1, 0.5]", "[1, 1]", 14, "twice"),
        ("[1, 0.5]", "[]", 14, "no levels"),
        ("name = \"size\"", "name = \"size\"\ncompare = true", 15, "compared too"),
        ("[\"more\"]", "[\"moor\"]", 22, "did you mean `more`"),
    ] {
        let message = plan_with(&DESIGN.replace(good, bad), false, &[]).err().expect(bad).to_string();
        assert!(message.starts_with(&format!("design.toml, line {line}: ")) && message.contains(words), "{message}");
    }
}

#[test]
fn too_many_points_are_refused_before_any_is_made() {
    let factors: String = (0..30).map(|n| format!("[[factor]]\nname = \"f{n}\"\nlevels = [1, 2, 3, 4, 5]\n")).collect();
    assert!(plan_with(&factors, false, &[]).err().unwrap().0.cause.contains("design points"));
}

#[test]
fn a_damaged_design_is_read_or_refused_but_never_panics() {
    let mut rng = Pcg64Mcg::seed_from_u64(crate::input::mutation::seed());
    let pieces = ["", "{", "}", "\"", ".", "-", "0", "[]", "{size}", "\n", "é", "nan", "level", "[[factor]]\n", "="];
    let untimed = [Override::new("engine", "sequential", "flag")];
    let mut accepted = 0;
    for _ in 0..1500 {
        let (mut text, at) = (DESIGN.to_owned(), rng.random_range(0..DESIGN.len() - 4));
        text.replace_range(at..at + rng.random_range(0..4), pieces[rng.random_range(0..pieces.len())]);
        match plan_with(&text, rng.random(), &untimed) {
            Ok(_) => accepted += 1,
            Err(problem) => assert!(problem.0.file.is_some() && !problem.0.remedy.is_empty(), "{problem}\n{text}"),
        }
    }
    assert!((50..1000).contains(&accepted), "{accepted}");
}

#[test]
fn untimed_runs_give_what_timed_ones_do() {
    let (untimed, timed) = (run(DESIGN), run(&format!("timed = true\n{DESIGN}")));
    assert_eq!((untimed.timed, timed.timed, timed.outcome), (false, true, StudyOutcome::Complete));
    assert_eq!((&untimed.points, &untimed.effects), (&timed.points, &timed.effects));
    assert!(timed.points.iter().all(|point| point.runs.iter().map(|run| run.seed).eq([1, 2, 3])));
    assert!(plan(&DESIGN.replace("end = 5", "end = 5\nmachine.flow = \"ipsc\"")).timed, "only a real run can hang");
}

#[test]
fn timed_runs_go_replication_by_replication_and_compared_levels_take_turns() {
    let experiment = plan(&format!("timed = true\n{DESIGN}"));
    let (_, labels) = run_from(&experiment, experiment.blank(), Some(6));
    let order =
        [(1, "few", 1.0), (1, "few", 0.5), (1, "more", 1.0), (1, "more", 0.5), (2, "few", 0.5), (2, "few", 1.0)];
    assert_eq!(labels, order.map(|(r, size, mean)| format!("replication {r} of size = {size}, model.mean = {mean}")));
}

#[test]
fn replication_goes_on_until_the_interval_is_tight_or_the_limit_is_met() {
    let until = |rule: &str| run(&format!("until = {{ {rule} }}\n{DESIGN}"));
    let tight = until("precision = 0.05, most = 500");
    for point in &tight.points {
        let events = point.means["events"];
        assert!(events.half_width().unwrap() <= 0.05 * events.mean && (4..500).contains(&events.n), "{events:?}");
    }
    let counts: Vec<usize> = tight.points.iter().map(|point| point.completed).collect();
    assert!(counts[0] == counts[1] && counts[1] > counts[2] && counts[2] == counts[3], "{counts:?}");

    let loose = until("precision = 0.0001, most = 7");
    assert!(loose.points.iter().all(|point| point.completed == 7));
    let fell_short = |result: &ExperimentResult| result.warnings.iter().any(|warning| warning.contains("not reached"));
    assert!(!fell_short(&tight) && fell_short(&loose), "{:?}", [tight.warnings, loose.warnings]);
}

#[test]
fn resuming_makes_only_the_missing_runs_and_gives_the_same_result() {
    let text = format!("timed = true\nuntil = {{ precision = 0.2, most = 6 }}\n{DESIGN}");
    let experiment = plan(&text);
    let (whole, all) = run_from(&experiment, experiment.blank(), None);
    for patience in [1, 5, 13] {
        let (part, first) = run_from(&experiment, experiment.blank(), Some(patience));
        assert_eq!(part.outcome, StudyOutcome::Interrupted);
        let saved = serde_json::from_value(json!(part)).unwrap();
        let (resumed, rest) = run_from(&experiment, experiment.resume(saved).unwrap(), None);
        assert_eq!((&resumed, &[first, rest].concat()), (&whole, &all));
    }
    let resumes = |from: &str, to: &str| plan(&text.replace(from, to)).resume(whole.clone()).is_ok();
    assert!(resumes("replications = 3", "replications = 4 # one more"));
    assert!(!resumes("end = 6", "end = 7") && !resumes("[\"events\"]", "[\"generated\"]") && !resumes("few", "less"));
}

#[test]
fn the_search_maps_the_initial_load_unless_a_level_has_its_own_mapping() {
    let stations = "[{ name = 'a', arrivals = 1, limit = 50, service = 0.1, cost = '3us', route = { b = 1 } }, \
        { name = 'b', service = 0.1, cost = '1us', route = { c = 1 } }, \
        { name = 'c', service = 0.1, cost = '2us', cost_steps = [{ after = 5, cost = '9us' }] }]";
    let mapping = |pilot: &str| {
        let experiment = plan(&format!(
            "scenario = 'phold-small'\nset.machine.nodes = 2\nbest_mapping.set = {{ {pilot} }}\n\
             [[factor]]\nkey = 'model'\nlevels = [{{ kind = 'queueing', station = {stations} }}]\n\
             [[factor]]\nname = 'start'\nlevel = [{{ name = 'best' }}, {{ name = 'own', set.machine.mapping = 'gray' }}]"
        ));
        let (best, own) = (&experiment.points[0], &experiment.points[1]);
        assert_eq!((&own.mapping, &own.scenario.simulation.machine.mapping), (&None, &Mapping::Gray));
        assert_eq!(best.settings["machine"]["mapping"], json!(experiment.blank().points[0].mapping));
        assert_eq!(best.settings["model"], own.settings["model"], "the pilot's settings stay with the pilot");
        json!(best.mapping)
    };
    assert_eq!(mapping(""), json!([["a", "b"], ["c"]]));
    assert_eq!(mapping("'model.station.c.cost_steps' = []"), json!([["a"], ["b", "c"]]));
}

#[test]
fn every_bundled_design_is_valid_in_its_quick_form() {
    let program = Program::new("nullcube");
    for name in program.bundle.names(Shelf::Designs) {
        let read = |quick| Design::read(Document::bundled(name, Shelf::Designs, &program.bundle)?, quick, None);
        read(false).and_then(|_| Plan::new(&program, read(true)?, &[])).err().inspect(|problem| panic!("{problem}"));
    }
}
