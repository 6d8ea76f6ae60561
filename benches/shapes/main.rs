//! Models of the shapes that people write, through the public API alone. `scripts/performance.py` reports on them.
//!
//! With no arguments this measures each shape's speedup. Otherwise it makes one run, and prints its result as JSON:
//! `shapes NAME [--nodes N] [--engine sequential] [--balance auto] [--mapping block|round-robin] [--steps N]`.

mod drift;
mod grid;
mod time_outs;
mod tokens;
mod torus;

use nullcube::{Bench, Engine, Error, Machine, Mapping, Model, Process, Simulation, Time, balance::Auto, serde_json};

/// One unit of simulated time, which is the usual lookahead.
const UNIT: u64 = 1000;

const SHAPES: [&str; 9] =
    ["torus-small", "torus-large", "groups", "groups-link-all", "hub", "grid", "feed-forward", "closed", "line"];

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
            Task::Speedup => println!("{}", Bench::new(Simulation::new().end(end)).runs(3).measure(name, build)?),
            Task::Run(simulation, steps) => {
                let mut session = simulation.clone().end(end).begin(build())?;
                (1..*steps).for_each(|step| _ = session.run_until(Time(end.0 / steps * step)));
                session.run_to_end();
                println!("{}", serde_json::json!(session.finish().result));
            }
        }
        Ok(())
    }
}
