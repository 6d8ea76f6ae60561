//! `nullcube bench`.

use super::{
    Exit,
    flags::Overrides,
    interrupt,
    mpi::MpiFlag,
    progress,
    study::{StudyOutputs, present},
};
use crate::{
    engine::Mpi,
    input::Problem,
    scenario::{Job, Program, Scenario, serve},
    study::{self, statistics::CONFIDENCE},
};
use clap::Args;
use std::{cell::Cell, path::PathBuf, sync::Arc};

const EXAMPLES: &str = "\
Examples:
  nullcube bench phold-small
  nullcube bench phold-small phold-remote --nodes 1,2,4 --runs 10 --markdown speedup.md
  nullcube bench my.toml --predict 8,32,64 --html speedup.html
  nullcube bench --suite --html workstation.html
  nullcube bench phold-small --end 20 --set model.cost=10us --json -";

/// The standard suite: light and heavy traffic, little lookahead, a large model, and two real ones.
const SUITE: [&str; 6] = ["phold-small", "phold-large", "phold-remote", "phold-tight", "wireless", "battlefield"];

/// Measure wall-clock speedup against the fastest one-thread run
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Bench {
    /// Scenario files or bundled names
    #[arg(value_name = "SCENARIO", required_unless_present = "suite")]
    scenarios: Vec<PathBuf>,
    /// The node counts [default: 1, 2, 4 and so on, up to the scenario's nodes or the cores, and the physical cores]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = count, allow_negative_numbers = true)]
    nodes: Vec<usize>,
    /// Also predict the speedup on computers with these numbers of cores
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = count, allow_negative_numbers = true)]
    predict: Vec<usize>,
    /// Put a prediction beside each measurement; without a scenario, take the standard ones
    #[arg(long)]
    suite: bool,
    /// Timed runs for each node count
    #[arg(long, value_name = "N", default_value_t = 5, allow_negative_numbers = true)]
    runs: usize,
    /// Untimed runs for each node count, before those
    #[arg(long, value_name = "N", default_value_t = 1, allow_negative_numbers = true)]
    warmups: usize,
    /// The level of the intervals
    #[arg(long, value_name = "LEVEL", default_value_t = CONFIDENCE, allow_negative_numbers = true)]
    confidence: f64,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    outputs: StudyOutputs,
    #[command(flatten)]
    mpi: MpiFlag,
}

fn count(text: &str) -> Result<usize, &'static str> {
    text.trim().parse().map_err(|_| "write whole numbers with commas between, such as 1,2,4")
}

impl Bench {
    pub fn execute(mut self, program: &Program) -> Result<Exit, Problem> {
        if self.scenarios.is_empty() {
            self.scenarios = SUITE.map(PathBuf::from).to_vec();
        }
        let interrupt = interrupt::flag();
        let load = |case: usize| {
            let missing = || Problem::new("a scenario is missing", "give every rank the same arguments");
            let name = self.scenarios.get(case).ok_or_else(missing)?;
            Ok(Scenario::load(program, name, &self.overrides.list()?)?.interrupt_on(Arc::clone(&interrupt)))
        };
        self.mpi.execute(|mpi| self.measure(load, mpi), |mpi| serve(mpi, |case| Ok((load(case)?, None))))
    }

    fn measure(&self, load: impl Fn(usize) -> Result<Scenario, Problem>, mpi: Option<&Mpi>) -> Result<Exit, Problem> {
        if self.overrides.engine.is_some() {
            return Err(Problem::new("bench always measures both engines", "leave the flag out").in_file("--engine"));
        }
        let mut inputs = Vec::new();
        let mut cases: Vec<(study::Bench, Scenario)> = Vec::new();
        for case in 0..self.scenarios.len() {
            let mut scenario = load(case)?;
            scenario.job = mpi.map(|mpi| Job { mpi: mpi.clone(), case });
            if cases.iter().any(|(_, earlier)| earlier.name() == scenario.name()) {
                return Err(Problem::new("it is listed twice", "name each scenario once").in_file(scenario.name()));
            }
            let bench = self.settings(&scenario)?;
            for simulation in bench.simulations() {
                scenario.simulation = simulation;
                let instance = scenario.build()?;
                inputs.extend_from_slice(&instance.inputs);
                instance.prepare()?;
            }
            cases.push((bench, scenario));
        }
        let outputs = self.outputs.open(&inputs)?;

        let mut result = cases[0].0.blank();
        let bar = progress::bar(Some(cases.iter().map(|(bench, _)| bench.steps() as u64).sum()));
        let begun = Cell::new(0);
        for (bench, mut scenario) in cases {
            let name = scenario.name().to_owned();
            bench.measure_into(&mut result, &name, &mut scenario, |label| {
                bar.set_position(begun.replace(begun.get() + 1));
                bar.set_message(format!("{name}: {label}"));
            })?;
        }
        drop(bar);
        Ok(present(&result, outputs, result.outcome.into()))
    }

    fn settings(&self, scenario: &Scenario) -> Result<study::Bench, Problem> {
        let mut bench = study::Bench::new(scenario.simulation.clone());
        let blame = |flag| move |problem: Problem| problem.in_file(flag);
        if !self.nodes.is_empty() {
            bench = bench.nodes(self.nodes.iter().copied());
            bench.check().map_err(blame("--nodes"))?;
        }
        if let Some(Job { mpi, .. }) = &scenario.job {
            let usual = [mpi.nodes_per_rank(&scenario.simulation.machine)];
            bench = bench.on_ranks(mpi.ranks(), if self.nodes.is_empty() { &usual } else { &self.nodes });
            bench.check().map_err(blame("--nodes"))?;
        }
        bench = bench.predict(self.predict.iter().copied());
        bench.check().map_err(blame("--predict"))?;
        if self.suite {
            bench = bench.predict_the_measured();
        }
        bench = bench.runs(self.runs);
        bench.check().map_err(blame("--runs"))?;
        bench = bench.warmups(self.warmups);
        bench.check().map_err(blame("--warmups"))?;
        bench = bench.confidence(self.confidence);
        bench.check().map_err(blame("--confidence"))?;
        Ok(bench)
    }
}
