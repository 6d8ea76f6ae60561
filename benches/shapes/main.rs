//! Models of the shapes that people write, through the public API alone. `scripts/performance.py` reports on them.
//!
//! With no arguments this measures each shape's speedup, of simulating alone and from the call to the result. Otherwise it
//! makes one run, and prints its result as JSON, with the further keys `build_seconds` and `call_seconds`:
//! `shapes NAME [--nodes N] [--engine sequential] [--balance auto] [--mapping block|round-robin] [--steps N]`.

mod drift;
mod epidemic;
mod grid;
mod neurons;
mod scale_free;
mod time_outs;
mod tokens;
mod torus;

use nullcube::{
    Bench, Engine, Error, Machine, Mapping, Model, Process, Simulation, Time, balance::Auto, result::RunResult,
    serde_json,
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
    "mesh",
    "scale-free",
    "neurons",
    "epidemic",
];
const RUNS: usize = 3;

/// What is to be done with a shape.
enum Task {
    Speedup,
    /// One run, made in so many steps.
    Run(Box<Simulation>, u64),
}

fn main() -> Result<(), Error> {
    // Cargo passes `--bench`.
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let Some((name, flags)) = arguments.split_first() else {
        return SHAPES.iter().try_for_each(|name| perform(name, &Task::Speedup));
    };
    let (mut simulation, mut machine, mut steps) = (Simulation::new(), Machine::new(), 1);
    for pair in flags.chunks(2) {
        match pair.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["--nodes", count] => machine = machine.nodes(count.parse().expect("--nodes takes a number")),
            ["--steps", count] => steps = count.parse().expect("--steps takes a number"),
            ["--mapping", "block"] => machine = machine.mapping(Mapping::Block),
            ["--mapping", "round-robin"] => machine = machine.mapping(Mapping::RoundRobin),
            ["--engine", "sequential"] => simulation = simulation.engine(Engine::Sequential),
            ["--balance", "auto"] => simulation = simulation.policy(Auto::new()),
            _ => panic!("{pair:?} is not understood"),
        }
    }
    perform(name, &Task::Run(Box::new(simulation.machine(machine)), steps))
}

fn perform(name: &str, task: &Task) -> Result<(), Error> {
    match name {
        "torus-small" => task.on(name, 3000, || torus::model(32)),
        "torus-large" => task.on(name, 40, || torus::model(256)),
        "mesh" => task.on(name, 20, || torus::model(400)),
        "scale-free" => task.on(name, 40, || scale_free::model(200_000)),
        "scale-free-large" => task.on(name, 20, || scale_free::model(1_000_000)),
        "neurons" => task.on(name, 200, || neurons::model(10_000)),
        "epidemic" => task.on(name, 60, || epidemic::model(25_000)),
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
            Task::Speedup => {
                let unflagged = Simulation::new().end(end);
                println!("{}", Bench::new(unflagged.clone()).runs(RUNS).measure(name, &build)?);
                let (simulations, mut seconds) = ([unflagged.clone().nodes(1), unflagged], [0.0; 2]);
                for turn in 0..2 * RUNS {
                    seconds[turn % 2] += call(&simulations[turn % 2], build(), end, 1)?.1 / RUNS as f64;
                }
                let ([one, all], speedup) = (seconds, seconds[0] / seconds[1]);
                println!(
                    "The whole call takes {one:.3} s on one node and {all:.3} s with no flags: {speedup:.2} times as fast.\n"
                );
            }
            Task::Run(simulation, steps) => {
                let began = Instant::now();
                let (model, build_seconds) = (build(), began.elapsed().as_secs_f64());
                let (result, call_seconds) = call(simulation, model, end, *steps)?;
                let mut json = serde_json::json!(result);
                (json["build_seconds"], json["call_seconds"]) = (build_seconds.into(), call_seconds.into());
                println!("{json}");
            }
        }
        Ok(())
    }
}

/// Runs `model` in so many `steps`, and gives the seconds from the call to the result.
fn call<P: Process>(
    simulation: &Simulation,
    model: Model<P>,
    end: Time,
    steps: u64,
) -> Result<(RunResult, f64), Error> {
    let began = Instant::now();
    let mut session = simulation.clone().end(end).begin(model)?;
    (1..steps).for_each(|step| _ = session.run_until(Time(end.0 / steps * step)));
    session.run_to_end();
    let run = session.finish();
    Ok((run.result, began.elapsed().as_secs_f64()))
}
