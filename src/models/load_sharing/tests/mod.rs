//! Whole runs, from the text of a configuration to results and records.

mod properties;
mod theory;
mod worked_examples;

use super::{LoadSharing, read_records, record::Fate};
use crate::{Engine, Kind, Problem, Scale, Setting, Simulation, result::RunResult};
use serde_json::Value;
use std::collections::BTreeMap;

struct Ran {
    result: RunResult,
    /// The file of records, if the keys ask for it.
    records: String,
}

const SAVE: &str = "tasks = 'tasks.csv'\n";

fn attempt(simulation: Simulation, config: &str, keys: &str, end: f64) -> Result<Ran, Problem> {
    let keys: LoadSharing = toml::from_str(&format!("config = 'test.cfg'\n{keys}")).unwrap();
    let scale = Scale::with_resolution(1e-9);
    let (end, files) = (scale.time(end), &BTreeMap::from([("test.cfg".to_owned(), config.to_owned())]));
    let mut built = keys.build(&Setting {
        seed: simulation.seed,
        end: Some(end),
        scale,
        max_pending: 1 << 20,
        files,
        warmup: None,
        footprint: Default::default(),
    })?;
    built.model.set_scale(scale);
    let run = simulation.end(end).attempt(built.model)?;
    let gathered = (built.gather)(run.lps, crate::models::Cover::of(&run.result, scale, crate::Time::NEVER));
    let result = RunResult { model: gathered.results, ..run.result };
    Ok(Ran { result, records: String::from_utf8(gathered.files.concat()).unwrap() })
}

fn reference() -> Simulation {
    Simulation::new().engine(Engine::Sequential)
}

#[track_caller]
fn run(config: &str, keys: &str, end: f64) -> Ran {
    let ran = attempt(reference(), config, keys, end).unwrap_or_else(|problem| panic!("{problem}"));
    assert_eq!(ran.result.error, None);
    ran
}

impl Ran {
    #[track_caller]
    fn number(&self, pointer: &str) -> f64 {
        self.result.model.pointer(pointer).and_then(Value::as_f64).expect(pointer)
    }

    /// "type node start-end" for each task, in order of arrival, to three decimals. A task that was not completed
    /// has its fate in place of the times.
    fn story(&self) -> Vec<String> {
        let (mut story, round) = (Vec::new(), |time: f64| (time * 1e3).round() / 1e3);
        read_records(&self.records, |task| {
            story.push(match (task.fate, task.started) {
                (Fate::Completed, Some(start)) => {
                    format!("{} {} {}-{}", task.kind, task.node, round(start), round(task.ended))
                }
                (fate, _) => format!("{} {} {fate:?}", task.kind, task.node),
            });
        })
        .unwrap();
        story
    }
}
