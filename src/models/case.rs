//! A model's keys with its files in memory, for the models' tests.

use super::{Built, Cover, Files, Gathered, Kind, Setting};
use crate::{Engine, Machine, Mapping, Problem, Scale, Simulation, Time, balance::Shuffle, result::RunResult};
use serde_json::Value;
use std::{collections::BTreeMap, path::PathBuf};

pub(super) struct Case<K> {
    pub keys: K,
    files: BTreeMap<String, String>,
    scale: Scale,
    end: Option<Time>,
}

impl Files for BTreeMap<String, String> {
    fn read(&self, path: &str) -> Result<String, Problem> {
        Ok(self[path].clone())
    }

    fn locate(&self, path: &str) -> PathBuf {
        path.into()
    }
}

impl<K: Kind> Case<K> {
    pub fn new(keys: &str) -> Case<K> {
        let scale = Scale::with_resolution(1e-9);
        Case { keys: toml::from_str(keys).unwrap(), files: BTreeMap::new(), scale, end: None }
    }

    pub fn file(mut self, path: &str, text: &str) -> Case<K> {
        self.files.insert(path.into(), text.into());
        self
    }

    pub fn end(self, units: f64) -> Case<K> {
        Case { end: Some(self.scale.time(units)), ..self }
    }

    /// On the reference engine.
    pub fn gathered(&self) -> Gathered {
        self.run(Simulation::new().engine(Engine::Sequential)).0
    }

    /// Those from building it, and then those from a run on the reference engine.
    pub fn warnings(&self) -> Vec<String> {
        [self.build().unwrap().warnings, self.gathered().warnings].concat()
    }

    pub fn results(&self) -> Value {
        self.gathered().results
    }

    /// Holds the parallel engine to the reference, across node counts, mappings, buffers and migrations.
    #[track_caller]
    pub fn assert_one_answer(&self) {
        let (expected, reference) = self.run(Simulation::new().engine(Engine::Sequential));
        let machine = |nodes| Machine::new().nodes(nodes).pin(false);
        for (number, simulation) in [
            Simulation::new().machine(machine(1)),
            Simulation::new().machine(machine(2)),
            Simulation::new().machine(machine(3).mapping(Mapping::Random).buffer(2)),
            Simulation::new().machine(machine(5)).policy(Shuffle::new(1)),
        ]
        .into_iter()
        .enumerate()
        {
            let (gathered, result) = self.run(simulation);
            assert_eq!((&result.digest, &gathered.results), (&reference.digest, &expected.results), "run {number}");
        }
    }

    #[track_caller]
    pub fn assert_refused(&self, expected: &str) {
        let message = self.build().err().map_or("no refusal".into(), |problem| problem.to_string());
        assert!(message.contains(expected), "expected: {expected}\n     got: {message}");
    }

    /// Whether it runs. It must either reach its end or be refused for what is in a file.
    pub fn runs_or_blames_a_file(&self) -> bool {
        match self.build() {
            Ok(_) => self.results().is_object(),
            Err(problem) if problem.0.file.is_some() => false,
            Err(problem) => panic!("{problem}\n{:?}", self.files),
        }
    }

    /// The key that the model blames.
    #[track_caller]
    pub fn refused_key(&self) -> String {
        self.build().err().and_then(|problem| problem.0.key).expect("a key is blamed")
    }

    pub fn setting(&self) -> Setting<'_> {
        Setting {
            seed: 1,
            end: self.end,
            scale: self.scale,
            max_pending: 25_000_000,
            files: &self.files,
            warmup: None,
            footprint: Default::default(),
        }
    }

    pub fn build(&self) -> Result<Built<K::Lp>, Problem> {
        self.keys.build(&self.setting())
    }

    pub fn run(&self, simulation: Simulation) -> (Gathered, RunResult) {
        let mut built = self.build().unwrap();
        built.model.set_scale(self.scale);
        let run = self.end.into_iter().fold(simulation, Simulation::end).run(built.model).unwrap();
        ((built.gather)(run.lps, Cover::of(&run.result, self.scale, self.end.unwrap_or(Time::NEVER))), run.result)
    }
}
