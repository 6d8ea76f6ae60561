//! The search for the smallest buffer with which a scenario completes in `ipsc` flow.
//!
//! The size doubles until every seed completes, and the gap is then halved. One hang rules a size out, so the search
//! leaves a size at once; only those just under the edge get all their runs, to show how sharp it is.
//! On the virtual clock it is the schedule seed that varies, and runs are so cheap that every size gets all of them.

use super::MAX_RUNS;
use crate::{
    engine::{Engine, Error, Simulation},
    input::Problem,
    machine::Flow,
    result::{BufferResult, BufferSize, FORMAT, Outcome, RunResult, StudyOutcome},
};

const LARGEST: usize = 1 << 26;
/// How many sizes under the edge get all their runs.
const NEAR: usize = 2;

pub(crate) struct BufferSearch {
    simulation: Simulation,
    runs: usize,
    /// Halving stops at a gap of this share of the size.
    within: f64,
}

/// Why the search ends early.
enum Stop {
    Refused(Problem),
    Ended(StudyOutcome, String),
}

impl BufferSearch {
    pub fn new(simulation: &Simulation, runs: usize, within_percent: f64) -> Result<BufferSearch, Problem> {
        if !(1..=MAX_RUNS).contains(&runs) {
            let problem = Problem::new(format!("{runs} runs cannot be made"), format!("give from 1 to {MAX_RUNS}"));
            return Err(problem.in_file("--runs"));
        }
        if !(0.0..=100.0).contains(&within_percent) {
            let problem = Problem::new(format!("{within_percent} is not a percentage"), "give from 0 to 100");
            return Err(problem.in_file("--within"));
        }
        let mut simulation = simulation.clone().engine(Engine::Parallel);
        simulation.machine.flow = Flow::Ipsc;
        Ok(BufferSearch { simulation, runs, within: within_percent / 100.0 })
    }

    /// `run` runs the scenario with the settings that it is given.
    pub fn search(
        &self,
        name: &str,
        run: impl FnMut(Simulation) -> Result<RunResult, Problem>,
    ) -> Result<BufferResult, Problem> {
        let result = BufferResult {
            format: FORMAT,
            name: name.to_owned(),
            nodes: self.simulation.machine.node_count(),
            runs: self.runs,
            clock: self.simulation.machine.clock,
            first_seed: self.simulation.seed,
            first_schedule_seed: self.simulation.machine.schedule_seed,
            ..BufferResult::default()
        };
        let mut trials = Trials { search: self, run, result };
        let stop = trials.narrow_down().err();
        let mut result = trials.result;
        result.sizes.retain(|size| size.runs > 0);
        (result.outcome, result.error) = match stop {
            None => (StudyOutcome::Complete, None),
            Some(Stop::Refused(problem)) if result.sizes.is_empty() => return Err(problem),
            Some(Stop::Refused(problem)) => (StudyOutcome::Failed, Some(problem.to_string())),
            Some(Stop::Ended(outcome, why)) => (outcome, Some(why)),
        };
        Ok(result)
    }
}

struct Trials<'a, F> {
    search: &'a BufferSearch,
    run: F,
    result: BufferResult,
}

impl<F: FnMut(Simulation) -> Result<RunResult, Problem>> Trials<'_, F> {
    fn narrow_down(&mut self) -> Result<(), Stop> {
        let (mut hangs, mut completes) = (0, 1);
        while !self.completes(completes, 1)? {
            if completes == LARGEST {
                let why = format!("it hangs even with a buffer of {LARGEST}; try --flow safe with the `run` command");
                return Err(Stop::Ended(StudyOutcome::Hung, why));
            }
            (hangs, completes) = (completes, 2 * completes);
        }
        while (completes - hangs) as f64 > (self.search.within * completes as f64).max(1.0) {
            let middle = usize::midpoint(hangs, completes);
            *if self.completes(middle, 1)? { &mut completes } else { &mut hangs } = middle;
        }
        let under = self.result.sizes.iter().rev().map(|size| size.buffer).filter(|&buffer| buffer < completes);
        for buffer in under.take(NEAR).collect::<Vec<_>>() {
            self.completes(buffer, usize::MAX)?;
        }
        Ok(())
    }

    /// Goes on with a size's seeds until all have run or `enough` have hung. Tells whether none has.
    fn completes(&mut self, buffer: usize, enough: usize) -> Result<bool, Stop> {
        let sizes = &mut self.result.sizes;
        let index = sizes.binary_search_by_key(&buffer, |size| size.buffer).unwrap_or_else(|index| {
            sizes.insert(index, BufferSize { buffer, ..BufferSize::default() });
            index
        });
        let size = &mut sizes[index];
        let is_virtual = self.search.simulation.machine.is_virtual();
        while size.runs < self.search.runs && (is_virtual || size.hung < enough) {
            let mut simulation = self.search.simulation.clone();
            simulation.machine.buffer = buffer;
            let (varied, name) = match is_virtual {
                true => (&mut simulation.machine.schedule_seed, "schedule seed"),
                false => (&mut simulation.seed, "seed"),
            };
            *varied = varied.wrapping_add(size.runs as u64);
            let seed = *varied;
            let run = (self.run)(simulation).map_err(Stop::Refused)?;
            match run.outcome {
                Outcome::Drained | Outcome::EndTime | Outcome::Stopped | Outcome::Paused => {}
                Outcome::Hung => {
                    size.hung += 1;
                    size.generated_at_hang.push(run.generated);
                    size.events_at_hang.push(run.events);
                    size.first_hung.get_or_insert(seed);
                }
                Outcome::Interrupted => return Err(Stop::Ended(StudyOutcome::Interrupted, "interrupted".to_owned())),
                Outcome::Failed => {
                    let why =
                        format!("with a buffer of {buffer} and {name} {seed}, {}", Error::Unfinished(Box::new(run)));
                    return Err(Stop::Ended(StudyOutcome::Failed, why));
                }
            }
            size.runs += 1;
        }
        if size.hung == 0 {
            self.result.smallest = Some(buffer);
        }
        Ok(size.hung == 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Clock, Machine};

    /// Searches with seeds 1 to 4, whose runs end as `outcome` says for a buffer and a seed.
    fn search(within: f64, outcome: impl Fn(usize, u64) -> Outcome) -> BufferResult {
        let run = |simulation: Simulation| {
            assert_eq!(simulation.machine.flow, Flow::Ipsc);
            Ok(RunResult { outcome: outcome(simulation.machine.buffer, simulation.seed), ..RunResult::default() })
        };
        BufferSearch::new(&Simulation::new(), 4, within).unwrap().search("case", run).unwrap()
    }

    fn needing(needs: [usize; 4]) -> impl Fn(usize, u64) -> Outcome {
        move |buffer, seed| if buffer < needs[seed as usize - 1] { Outcome::Hung } else { Outcome::Drained }
    }

    #[test]
    fn it_finds_the_neediest_seed_and_counts_hangs_near_the_edge() {
        let result = search(0.0, needing([290, 301, 299, 300]));
        assert_eq!((result.outcome, result.smallest), (StudyOutcome::Complete, Some(301)));
        let near = result.sizes.iter().filter(|size| (288..=301).contains(&size.buffer));
        let near: Vec<_> = near.map(|size| (size.buffer, size.runs, size.hung)).collect();
        assert_eq!(near, [(288, 1, 1), (296, 4, 3), (300, 4, 1), (301, 4, 0)]);
        for need in 1..70 {
            assert_eq!(search(0.0, needing([1, 1, need, 1])).smallest, Some(need));
        }
    }

    #[test]
    fn on_the_virtual_clock_every_size_gets_all_its_schedules_and_one_seed() {
        let simulation = Simulation::new().seed(7).machine(Machine::new().clock(Clock::Virtual).schedule_seed(1));
        let run = |Simulation { seed, machine, .. }| {
            assert_eq!(seed, 7);
            Ok(RunResult {
                outcome: needing([2, 4, 3, 4])(machine.buffer, machine.schedule_seed),
                ..RunResult::default()
            })
        };
        let sizes = BufferSearch::new(&simulation, 4, 0.0).unwrap().search("case", run).unwrap().sizes;
        let found: Vec<_> = sizes.iter().map(|size| (size.buffer, size.runs, size.hung, size.first_hung)).collect();
        assert_eq!(found, [(1, 4, 4, Some(1)), (2, 4, 3, Some(2)), (3, 4, 2, Some(2)), (4, 4, 0, None)]);
    }

    #[test]
    fn a_coarser_search_stops_within_its_margin() {
        assert_eq!(search(10.0, needing([301; 4])).smallest, Some(320));
    }

    #[test]
    fn it_ends_with_what_it_has_when_it_cannot_go_on() {
        let endless = search(0.0, |_, _| Outcome::Hung);
        assert_eq!((endless.outcome, endless.smallest), (StudyOutcome::Hung, None));
        for (outcome, expected) in
            [(Outcome::Interrupted, StudyOutcome::Interrupted), (Outcome::Failed, StudyOutcome::Failed)]
        {
            let cut = search(0.0, |buffer, seed| if buffer == 6 { outcome } else { needing([5; 4])(buffer, seed) });
            assert_eq!((cut.outcome, cut.smallest, cut.sizes.len()), (expected, Some(8), 4));
        }
    }
}
