//! Models of the shapes that people write, through the public API alone. `scripts/performance.py` reports on them.
//!
//! `shapes [NAME] [--predict N,N [--json]]` measures the speedup of one shape or of all, from the call to the result. With other
//! flags it makes one run, and prints its result as JSON, with the further keys `build_seconds` and `call_seconds`:
//! `shapes NAME --steps N [--nodes N] [--engine sequential] [--balance auto] [--mapping block|round-robin]
//! [--virtual-cores N] [--units N]`.

mod bursts;
mod drift;
mod epidemic;
mod grid;
mod mesh;
mod neurons;
mod scale_free;
mod time_outs;
mod tokens;
mod torus;

use mesh::Duty;
use nullcube::{
    Bench, Clock, Engine, Error, Machine, Mapping, Model, Process, Simulation, Time, balance::Auto, serde_json,
};
use std::time::Instant;

/// One unit of simulated time, which is the usual lookahead.
const UNIT: u64 = 1000;

const SHAPES: &[&str] = &[
    "torus-small",
    "torus-large",
    "groups",
    "groups-link-all",
    "hub",
    "grid",
    "feed-forward",
    "closed",
    "line",
    "mesh-large",
    "mesh-records",
    "mesh-heap",
    "scale-free",
    "neurons",
    "epidemic",
];
const RUNS: usize = 3;

/// What is to be done with a shape.
enum Task {
    Speedup {
        predicted: Vec<usize>,
        as_json: bool,
    },
    /// One run, made in so many steps, and perhaps of another length than the shape's own.
    Run {
        simulation: Box<Simulation>,
        steps: u64,
        units: Option<u64>,
    },
}

fn main() -> Result<(), Error> {
    // Cargo passes `--bench`.
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let (names, flags) =
        arguments.split_at(usize::from(arguments.first().is_some_and(|first| !first.starts_with('-'))));
    let task = match flags {
        [] => Task::Speedup { predicted: Vec::new(), as_json: false },
        [flag, counts, rest @ ..] if flag == "--predict" => {
            let predicted = counts.split(',').map(|count| count.parse().expect("--predict takes numbers")).collect();
            Task::Speedup { predicted, as_json: rest == ["--json"] }
        }
        flags => one_run(flags),
    };
    match names {
        [name] => perform(name, &task),
        _ => SHAPES.iter().try_for_each(|name| perform(name, &task)),
    }
}

fn one_run(flags: &[String]) -> Task {
    let (mut simulation, mut machine, mut steps, mut units) = (Simulation::new(), Machine::new(), 1, None);
    for pair in flags.chunks(2) {
        match pair.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["--nodes", count] => machine = machine.nodes(count.parse().expect("--nodes takes a number")),
            ["--virtual-cores", count] => {
                machine = machine.clock(Clock::Virtual).cores(0..count.parse().expect("--virtual-cores takes a number"))
            }
            ["--units", count] => units = Some(count.parse().expect("--units takes a number")),
            ["--steps", count] => steps = count.parse().expect("--steps takes a number"),
            ["--mapping", "block"] => machine = machine.mapping(Mapping::Block),
            ["--mapping", "round-robin"] => machine = machine.mapping(Mapping::RoundRobin),
            ["--engine", "sequential"] => simulation = simulation.engine(Engine::Sequential),
            ["--balance", "auto"] => simulation = simulation.policy(Auto::new()),
            _ => panic!("{pair:?} is not understood"),
        }
    }
    Task::Run { simulation: Box::new(simulation.machine(machine)), steps, units }
}

fn perform(name: &str, task: &Task) -> Result<(), Error> {
    match name {
        "torus-small" => task.on(name, 3000, || torus::model(32)),
        "torus-large" => task.on(name, 40, || torus::model(256)),
        "mesh" => task.on(name, 600, || mesh::model(64, Duty::Nothing)),
        "mesh-records" => task.on(name, 600, || mesh::model(64, Duty::Record)),
        "mesh-timers" => task.on(name, 600, || mesh::model(64, Duty::ResetTimer)),
        "mesh-heap" => task.on(name, 600, || mesh::model(64, Duty::Allocate)),
        "mesh-large" => task.on(name, 30, || mesh::model(400, Duty::Nothing)),
        "mesh-large-records" => task.on(name, 30, || mesh::model(400, Duty::Record)),
        "scale-free" => task.on(name, 40, || scale_free::model(200_000)),
        "scale-free-large" => task.on(name, 20, || scale_free::model(1_000_000)),
        "neurons" => task.on(name, 200, || neurons::model(10_000)),
        "epidemic" => task.on(name, 60, || epidemic::model(25_000)),
        "epidemic-2500" => task.on(name, 60, || epidemic::model(625)),
        "epidemic-10000" => task.on(name, 60, || epidemic::model(2500)),
        "bursts-short" => task.on(name, 500, || bursts::model(48)),
        "bursts" => task.on(name, 5000, || bursts::model(48)),
        "groups" => task.on(name, 300, || tokens::groups(false)),
        "groups-link-all" => task.on(name, 300, || tokens::groups(true)),
        "hub" => task.on(name, 3000, tokens::hub),
        "grid" => task.on(name, 150, || grid::model(128)),
        "feed-forward" => task.on(name, 3000, tokens::feed_forward),
        "closed" => task.on(name, 2_000_000, tokens::closed),
        "dense" => task.on(name, 1000, tokens::dense),
        "line" => task.on(name, 1_000_000, tokens::line),
        "drift-ring" => task.on(name, 1500, || drift::model(4096, 1)),
        "drift-grid" => task.on(name, 1500, || drift::model(128, 32)),
        "time-outs-short" => task.on(name, 1000, time_outs::model),
        "time-outs" => task.on(name, 10_000, time_outs::model),
        _ => panic!("no shape is called {name}"),
    }
}

impl Task {
    /// The run ends after so many `units`.
    fn on<P: Process>(&self, name: &str, units: u64, build: impl Fn() -> Model<P>) -> Result<(), Error> {
        let end = Time(units * UNIT);
        match self {
            Task::Speedup { predicted, as_json } => {
                let bench = Bench::new(Simulation::new().end(end)).runs(RUNS).predict(predicted.clone());
                let result = bench.measure(name, build)?;
                println!("{}", if *as_json { serde_json::json!(result).to_string() } else { result.to_string() });
            }
            Task::Run { simulation, steps, units } => {
                let (end, began) = (units.map_or(end, |units| Time(units * UNIT)), Instant::now());
                let (model, building) = (build(), began.elapsed());
                let mut session = simulation.clone().end(end).begin(model)?;
                (1..*steps).for_each(|step| _ = session.run_until(Time(end.0 / steps * step)));
                session.run_to_end();
                let (run, calling) = (session.finish(), began.elapsed() - building);
                let mut json = serde_json::json!(run.result);
                json["build_seconds"] = building.as_secs_f64().into();
                json["call_seconds"] = calling.as_secs_f64().into();
                println!("{json}");
            }
        }
        Ok(())
    }
}
