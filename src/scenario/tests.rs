use super::*;
use crate::{Flow, Mapping};
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_pcg::Pcg64Mcg;

fn load(text: &str, assignments: &[&str]) -> Result<Scenario, crate::Problem> {
    Program::new("test").scenario_from_text(text, assignments)
}

const PAIR: &str = "end = 5\n[model]\nkind = 'phold'\nlps = 2\n[machine]\nnodes = 2\nmapping = [[0], [1]]\n";

#[test]
fn a_preset_gives_only_what_is_not_set() {
    let machine = load(PAIR, &["machine.preset=iPSC2", "machine.buffer=7"]).unwrap().simulation.machine;
    assert_eq!((machine.flow, machine.buffer), (Flow::Ipsc, 7));
    assert!(matches!(machine.mapping, Mapping::Explicit(_)));
}

#[test]
fn only_a_flag_may_shrink_the_machine_under_the_files_mapping() {
    let shrunk = load(PAIR, &["machine.nodes=1"]).unwrap().attempt().unwrap();
    assert_eq!(shrunk.scenario["machine"]["mapping"], "auto");
    assert!(shrunk.warnings[0].contains("mapping is for 2 nodes"));
    assert!(load(&PAIR.replace("nodes = 2", "nodes = 1"), &[]).unwrap().attempt().is_err());
    assert!(load(PAIR, &["machine.nodes=1", "machine.mapping=[[0],[1]]"]).unwrap().attempt().is_err());
}

#[test]
fn the_settings_in_a_result_load_as_the_same_settings() {
    let program = Program::new("test");
    for name in program.bundle.names(Shelf::Scenarios) {
        let mut bundled = Document::bundled(name, Shelf::Scenarios, &program.bundle).unwrap();
        let settings = |document| {
            let scenario = Scenario::new(&program, document, &[]).unwrap_or_else(|problem| panic!("{problem}"));
            let engine = scenario.simulation.attempt(idle_model(scenario.scale)).unwrap().result.scenario;
            scenario.complete(engine)
        };
        for assignment in ["engine=sequential", "balance.sample=2ms", "end=64"] {
            bundled.set(&Override::parse(assignment).unwrap()).unwrap();
        }
        let first = settings(bundled);
        assert_eq!(settings(Document::parse(name, &first.to_string(), &program.bundle).unwrap()), first, "{name}");
    }
}

fn idle_model(scale: crate::Scale) -> crate::Model<impl crate::Process> {
    struct Idle;
    impl crate::Process for Idle {
        type Message = ();
        fn handle(&mut self, (): (), _: &mut crate::Context<'_, ()>) {}
    }
    let mut model = crate::Model::new();
    model.add(Idle);
    model.set_scale(scale);
    model
}

#[test]
fn damaged_scenarios_and_flags_are_loaded_or_refused_with_a_place() {
    const PIECES: &[&str] = &[
        "",
        "-1",
        "0",
        "nan",
        "inf",
        "1e400",
        "99999999999999999999999",
        "[",
        "]",
        "{",
        "}",
        "\"",
        "=",
        ".",
        ",",
        "\n",
        "[[]]",
        "{}",
        "é",
        "true",
        "1979-05-27",
        "[machine]\n",
        "[balance]\n",
        "sample",
        "model",
        "\\",
        "#",
    ];
    let mut rng = Pcg64Mcg::seed_from_u64(crate::input::mutation::seed());
    let mut texts = vec![PAIR.to_owned()];
    let bundle = Bundle::standard("test");
    texts.extend(bundle.names(Shelf::Scenarios).into_iter().map(|name| bundle.find(Shelf::Scenarios, name).unwrap().1));
    let (mut loaded, mut refused) = (0, 0);
    for _ in 0..4000 {
        let text = texts.choose(&mut rng).unwrap();
        let mut words: Vec<&str> = text.split_inclusive([' ', '\n', '.', '"']).collect();
        for _ in 0..rng.random_range(0..3) {
            let at = rng.random_range(0..words.len());
            words[at] = if rng.random() { PIECES } else { &words }.choose(&mut rng).copied().unwrap();
        }
        let keys =
            ["end", "resolution", "model", "model.kind", "machine.mapping.0", "machine.speeds.0", "balance.sample"];
        let flag = format!("{}={}", keys.choose(&mut rng).unwrap(), PIECES.choose(&mut rng).unwrap());
        match load(&words.concat(), &[flag.as_str()][..rng.random_range(0..2)]) {
            Ok(_) => loaded += 1,
            Err(problem) => {
                assert!(problem.0.file.is_some() && !problem.0.remedy.is_empty(), "{problem}");
                refused += 1;
            }
        }
    }
    assert!(loaded > 400 && refused > 400, "{loaded} loaded, {refused} refused");
}
