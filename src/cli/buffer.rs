//! `nullcube buffer`.

use super::{
    Exit,
    flags::ScenarioFlags,
    interrupt, progress,
    study::{StudyOutputs, present},
};
use crate::{input::Problem, scenario::Program, study::buffer::BufferSearch};
use clap::Args;

const EXAMPLES: &str = "\
The size doubles from 1 until every run completes, and the gap is then halved. A size is left at its first hang, but the
two that lie nearest under the answer get all their runs. On the virtual clock the runs differ in their schedule seed,
and every size gets all of them.

Examples:
  nullcube buffer ls2-hang --clock virtual --html sizes.html
  nullcube buffer my.toml --nodes 4 --runs 20 --within 0 --json -";

/// Find the smallest buffer with which a scenario completes in ipsc flow
#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("buffer", hide), mut_arg("engine", hide))]
pub(super) struct Buffer {
    /// Runs that a size must complete, each with the next seed, or on the virtual clock the next schedule seed
    #[arg(long, value_name = "N", default_value_t = 5, allow_negative_numbers = true)]
    runs: usize,
    /// Stop once the edge is known to within this percentage; 0 finds it exactly
    #[arg(long, value_name = "PERCENT", default_value_t = 2.0, allow_negative_numbers = true)]
    within: f64,
    #[command(flatten)]
    scenario: ScenarioFlags,
    #[command(flatten)]
    outputs: StudyOutputs,
}

fn hide(flag: clap::Arg) -> clap::Arg {
    flag.hide(true)
}

impl Buffer {
    pub fn execute(self, program: &Program) -> Result<Exit, Problem> {
        let interrupt = interrupt::flag();
        let flags = &self.scenario.machine.overrides;
        let other_flow = flags.flow.as_ref().is_some_and(|flow| !flow.eq_ignore_ascii_case("ipsc"));
        let clashes =
            [("--buffer", flags.buffer.is_some()), ("--engine", flags.engine.is_some()), ("--flow", other_flow)];
        if let Some((flag, _)) = clashes.into_iter().find(|&(_, is_given)| is_given) {
            let cause = "the search varies the buffer, on the parallel engine in ipsc flow";
            return Err(Problem::new(cause, "leave the flag out").in_file(flag));
        }
        let mut scenario = self.scenario.load(program)?;
        let outputs = self.outputs.open(&scenario.build()?.inputs)?;
        let simulation = scenario.simulation.clone().interrupt_on(interrupt);
        let (search, name) = (BufferSearch::new(&simulation, self.runs, self.within)?, scenario.name().to_owned());

        let bar = progress::bar(None);
        let result = search.search(&name, |simulation| {
            bar.set_message(format!("buffer {}", simulation.machine.buffer));
            let ticking = bar.clone();
            scenario.simulation = simulation.on_progress(move |_| ticking.tick());
            scenario.attempt()
        })?;
        bar.finish_and_clear();
        Ok(present(&result, outputs, result.outcome.into()))
    }
}
