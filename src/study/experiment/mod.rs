//! Full factorial experiments with replications.

mod analysis;
mod baseline;
mod builder;
#[cfg(test)]
mod coverage;
mod design;
mod grid;
mod path;
mod point;
mod response;
mod runner;
#[cfg(test)]
mod tests;

pub(crate) use baseline::{has_old_changes, with_baseline};
pub use builder::Experiment;
pub(crate) use design::Design;
pub(crate) use runner::Watcher;

use super::{host, mapping::Searches, seeds::Seeds};
use crate::{
    host::Clock,
    input::Problem,
    machine::Flow,
    result::{DesignPoint, ExperimentResult, FORMAT, Factor, StudyOutcome},
    scenario::{Override, Program},
};
use grid::Grid;
use point::Point;
use serde_json::json;
use std::{collections::BTreeSet, fs, path::PathBuf};

/// A design whose every point has been checked.
pub(crate) struct Plan {
    design: Design,
    grid: Grid,
    points: Vec<Point>,
    seeds: Seeds,
    timed: bool,
    /// It is virtual if the real clock has no part in any response.
    clock: Clock,
}

impl Plan {
    /// `flags` apply after all that the design sets.
    pub fn new(program: &Program, design: Design, flags: &[Override]) -> Result<Plan, Problem> {
        let grid = Grid(design.factors.iter().map(|factor| factor.levels.len()).collect());
        let mut searches = Searches::default();
        let point = |index| {
            let levels: Vec<_> =
                design.factors.iter().enumerate().map(|(at, factor)| &factor.levels[grid.level(index, at)]).collect();
            Point::new(program, &design, &levels, flags, &mut searches).map_err(|mut problem| {
                if !levels.is_empty() {
                    let place = name_point(&design, levels.iter().map(|level| &level.name));
                    problem.0.cause += &format!(" (at {place})");
                }
                problem
            })
        };
        let points = (0..grid.points()).map(point).collect::<Result<Vec<Point>, _>>()?;
        let timed = check_responses(&design, &points).map_err(|problem| design.document.locate(problem))?;
        let seeds = Seeds::starting_from(points.iter().map(|point| point.scenario.simulation.seed));
        let is_virtual = timed
            && points.iter().all(|point| point.scenario.simulation.machine.is_virtual())
            && !design.responses.iter().any(|response| response.is_of_real_computer());
        let clock = if is_virtual { Clock::Virtual } else { Clock::Real };
        Ok(Plan { design, grid, points, seeds, timed, clock })
    }

    /// Whether its runs must have this computer to themselves, one at a time.
    fn is_timed_here(&self) -> bool {
        self.timed && self.clock == Clock::Real
    }

    fn seed(&self, point: usize, replication: usize) -> u64 {
        self.seeds.of(self.points[point].scenario.simulation.seed, replication)
    }

    /// The files on disk that it reads.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let of_points = self.points.iter().flat_map(|point| point.source.iter().chain(&point.data));
        BTreeSet::from_iter(self.design.document.path.iter().chain(of_points)).into_iter().cloned().collect()
    }

    /// The runs that it makes at least.
    pub fn least_runs(&self) -> usize {
        self.points.len() * self.design.replications
    }

    /// Its result before any run.
    pub fn blank(&self) -> ExperimentResult {
        let Plan { design, points, timed, .. } = self;
        let factors = design.factors.iter().map(|factor| Factor {
            name: factor.name.clone(),
            levels: factor.levels.iter().map(|level| level.name.clone()).collect(),
            compared: factor.compared,
        });
        let blank = |point: &Point| DesignPoint {
            levels: point.levels.clone(),
            mapping: point.mapping.clone(),
            ..Default::default()
        };
        ExperimentResult {
            format: FORMAT,
            name: design.document.name.clone(),
            title: design.title.clone(),
            outcome: StudyOutcome::Interrupted,
            confidence: design.confidence,
            precision: design.until.map(|until| until.precision),
            quick: design.quick,
            timed: *timed,
            emulated: *timed && points.iter().any(|point| point.scenario.simulation.machine.is_emulated()),
            clock: self.clock,
            fingerprint: self.fingerprint(),
            host: host::describe(),
            factors: factors.collect(),
            responses: design.responses.iter().map(|response| response.name.clone()).collect(),
            points: points.iter().map(blank).collect(),
            effects: Vec::new(),
            warnings: self.warnings(),
        }
    }

    /// Its result with the runs of `saved`, which must come from the same design.
    pub fn resume(&self, saved: ExperimentResult) -> Result<ExperimentResult, Problem> {
        let mut result = self.blank();
        if saved.fingerprint != result.fingerprint {
            let cause = match () {
                () if saved.quick != result.quick => "only one of it and this command has --quick",
                () if self.is_timed_here() && saved.host != result.host => {
                    "its runs were timed on another computer or build"
                }
                () => "the design, its scenarios or the flags have changed since it was written",
            };
            return Err(Problem::new(cause, "undo that, or start afresh without --resume"));
        }
        if saved.points.len() != result.points.len() || !saved.points.iter().all(has_sound_runs) {
            return Err(Problem::new("its runs do not fit the design", "start afresh without --resume"));
        }
        for (index, DesignPoint { mut runs, .. }) in saved.points.into_iter().enumerate() {
            // Version 0.2 let the replications of neighbouring seeds share theirs. Such runs are made again.
            runs.retain(|run| run.seed == self.seed(index, run.replication));
            result.points[index].runs = runs;
        }
        let of_runs = Vec::from_iter(saved.warnings.into_iter().filter(|warning| !result.warnings.contains(warning)));
        result.warnings.extend(of_runs);
        Ok(result)
    }

    /// It leaves out the number of replications and the confidence level, which may change when resuming.
    fn fingerprint(&self) -> String {
        let responses: Vec<_> = self.design.responses.iter().map(|response| &response.name).collect();
        let factors: Vec<_> = self.design.factors.iter().map(|factor| &factor.name).collect();
        let whole = json!([factors, responses, self.is_timed_here().then(host::describe)]).to_string().into_bytes();
        let points = self.points.iter().map(|point| json!([point.levels, point.settings]).to_string().into_bytes());
        let files = BTreeSet::from_iter(self.points.iter().flat_map(|point| &point.data));
        // Reading a pipe again could block.
        let files = files.into_iter().filter(|path| path.is_file()).filter_map(|path| fs::read(path).ok());
        // FNV-1a, because the standard library's hash may change from one build to the next.
        let bytes = [whole].into_iter().chain(points).chain(files).flatten();
        let hash =
            bytes.fold(0xcbf2_9ce4_8422_2325, |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
        format!("{hash:016x}")
    }

    fn warnings(&self) -> Vec<String> {
        let is_flat = |group: &Vec<usize>| {
            let (first, mut all) = (&self.points[group[0]], group.iter().map(|&point| &self.points[point]));
            group.len() > 1 && all.all(|point| point.settings == first.settings && point.data == first.data)
        };
        let factors = self.design.factors.iter().enumerate();
        let idle =
            factors.filter(|&(index, _)| self.grid.groups(Some(index)).iter().all(is_flat)).map(|(_, factor)| {
                format!(
                    "the factor `{}` changes no setting; see whether a flag or a later `set` overrides it",
                    factor.name
                )
            });
        let told = BTreeSet::from_iter(self.points.iter().flat_map(|point| &point.warnings));
        idle.chain(told.into_iter().cloned()).collect()
    }
}

/// A saved result may have been edited.
fn has_sound_runs(point: &DesignPoint) -> bool {
    point.runs.is_sorted_by(|a, b| a.replication < b.replication)
        && point.runs.iter().all(|run| (1..=super::MAX_RUNS).contains(&run.replication))
}

/// Checks that some point gives each response, and tells whether runs must be timed.
fn check_responses(design: &Design, points: &[Point]) -> Result<bool, Problem> {
    for index in 0..design.responses.len() {
        if points.iter().all(|point| point.responses[index].is_err()) {
            points[0].responses[index].clone().map_err(|problem| problem.at_key(format!("responses.{index}")))?;
        }
    }
    let may_hang = points.iter().any(|point| point.scenario.simulation.machine.flow == Flow::Ipsc);
    match (design.timed, design.responses.iter().find(|response| response.depends_on_the_machine())) {
        (Some(false), Some(response)) => {
            let cause = format!("`{}` means nothing in runs that are not timed", response.name);
            Err(Problem::new(cause, "remove it, or remove `timed`").at_key("timed"))
        }
        (timed, response) => Ok(timed.unwrap_or(may_hang || response.is_some())),
    }
}

/// `policy = auto, nodes = 4`.
fn name_point<'a>(design: &Design, levels: impl IntoIterator<Item = &'a String>) -> String {
    let pairs = design.factors.iter().zip(levels).map(|(factor, level)| format!("{} = {level}", factor.name));
    pairs.collect::<Vec<_>>().join(", ")
}
