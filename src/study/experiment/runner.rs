//! Making an experiment's runs: which come next, and whether one at a time or side by side.

use super::{
    Plan,
    analysis::{analyse, column, confidence, is_certain, known},
    name_point,
    response::Response,
};
use crate::{
    result::{DesignPoint, ExperimentResult, Observation, Outcome, RunResult, StudyOutcome},
    study::{
        replica::{self, RunWarnings},
        statistics::is_precise,
    },
};
use parking_lot::Mutex;
use rayon::prelude::*;
use serde_json::{Value, json};
use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

const TOO_WIDE: &str = "`until.precision` was not reached at every design point";
const LACKING: &str = "had no value in";

/// Follows an experiment as it runs.
pub(crate) trait Watcher: Send {
    /// So many more runs are known to be needed.
    fn planned(&mut self, runs: usize);

    fn starting(&mut self, label: &str);

    /// A run has been added. `so_far` works out the result as it would be if the experiment stopped now.
    fn finished(&mut self, so_far: impl FnOnce() -> ExperimentResult);
}

#[derive(Clone, Copy)]
struct Job {
    point: usize,
    replication: usize,
}

/// Points that are compared with each other, and so get the same number of replications.
struct Group {
    points: Vec<usize>,
    replications: usize,
}

/// What the completed runs give cause to warn of.
#[derive(Clone, Default)]
struct Notes {
    warnings: RunWarnings,
    /// By response, a warning for as long as no run has had the recording that it names. It is empty before any run.
    missing: Vec<Option<String>>,
}

impl Notes {
    fn add(&mut self, replication: usize, run: &RunResult, json: &Value, responses: &[Response]) {
        self.warnings.add(replication, run);
        let missing = responses.iter().map(|response| response.missing_recording(json));
        self.missing = if self.missing.is_empty() {
            missing.collect()
        } else {
            // The lesser of two is `None` if either is, and does not depend on which run ended first.
            missing.zip(self.missing.drain(..)).map(|(now, before)| now.min(before)).collect()
        };
    }

    fn append_to(self, warnings: &mut Vec<String>) {
        let new = Vec::from_iter(self.missing.into_iter().flatten().filter(|warning| !warnings.contains(warning)));
        warnings.extend(new);
        self.warnings.append_to(warnings);
    }
}

impl Plan {
    /// Makes the runs that `result` lacks, until all are made or `interrupt` is set.
    pub fn run(
        &self,
        mut result: ExperimentResult,
        interrupt: &Arc<AtomicBool>,
        watcher: &mut impl Watcher,
    ) -> ExperimentResult {
        let compared = self.design.factors.iter().position(|factor| factor.compared);
        let groups = self.grid.groups(compared).into_iter();
        let mut open: Vec<Group> =
            groups.map(|points| Group { points, replications: self.design.replications }).collect();
        // What was said of the saved runs as a whole is worked out again at the end.
        result.warnings.retain(|warning| !warning.starts_with(TOO_WIDE) && !warning.contains(LACKING));
        let mut loose = 0;
        let notes = Mutex::<Notes>::default();
        while !open.is_empty() {
            let jobs = missing(&open, &result.points);
            watcher.planned(jobs.len());
            if !self.make(&jobs, &mut result, &notes, interrupt, watcher) {
                notes.into_inner().append_to(&mut result.warnings);
                analyse(&mut result);
                return result;
            }
            let Some(until) = self.design.until else { break };
            open.retain(|group| !self.is_tight(group, &result, until.precision));
            loose += open.extract_if(.., |group| group.replications == until.most).count();
            for group in &mut open {
                // Other runs come in batches that keep cores busy. Their size must not depend on the cores.
                let step = if self.is_timed_here() { 1 } else { group.replications.div_ceil(4) };
                group.replications = until.most.min(group.replications + step);
            }
        }
        notes.into_inner().append_to(&mut result.warnings);
        analyse(&mut result);
        self.conclude(&mut result, loose);
        result
    }

    /// Tells whether all of `jobs` were made.
    fn make(
        &self,
        jobs: &[Job],
        result: &mut ExperimentResult,
        notes: &Mutex<Notes>,
        interrupt: &Arc<AtomicBool>,
        watcher: &mut impl Watcher,
    ) -> bool {
        let shared = Mutex::new((result, watcher));
        let make = |&job: &Job| {
            if interrupt.load(Ordering::Relaxed) {
                return false;
            }
            shared.lock().1.starting(&self.label(job));
            let run = self.observe(job, interrupt, notes);
            if run.outcome == Outcome::Interrupted {
                return false;
            }
            let (result, watcher) = &mut *shared.lock();
            let runs = &mut result.points[job.point].runs;
            runs.insert(runs.partition_point(|earlier| earlier.replication < run.replication), run);
            watcher.finished(|| {
                let mut so_far = result.clone();
                notes.lock().clone().append_to(&mut so_far.warnings);
                analyse(&mut so_far);
                so_far
            });
            true
        };
        // Bridging hands the jobs out in order, so that an interrupted experiment has whole replications.
        if self.is_timed_here() { jobs.iter().all(make) } else { jobs.iter().par_bridge().all(make) }
    }

    fn observe(&self, job: Job, interrupt: &Arc<AtomicBool>, notes: &Mutex<Notes>) -> Observation {
        let scenario = self.points[job.point].scenario.clone().interrupt_on(Arc::clone(interrupt));
        replica::observe(scenario, job.replication, self.seed(job.point, job.replication), self.timed, |run| {
            let json = json!(run);
            if run.outcome.is_complete() {
                notes.lock().add(job.replication, run, &json, &self.design.responses);
            }
            let responses = self.design.responses.iter();
            responses.filter_map(|response| Some((response.name.clone(), response.measure(run, &json)?))).collect()
        })
    }

    /// A point whose results lack the response, or whose runs never complete, has no interval to tighten.
    fn is_tight(&self, group: &Group, result: &ExperimentResult, precision: f64) -> bool {
        group.points.iter().all(|&index| {
            let point = &result.points[index];
            let values = column(point, &self.design.responses[0].name, group.replications);
            self.points[index].responses[0].is_err()
                || !point.runs.iter().any(|run| run.outcome.is_complete())
                || (values.len() > 1 && is_certain(point, &values))
                || is_precise(&known(values), confidence(result), precision)
        })
    }

    fn conclude(&self, result: &mut ExperimentResult, loose: usize) {
        let failed = result.points.iter().any(|point| point.failed > 0);
        result.outcome = if failed { StudyOutcome::Failed } else { StudyOutcome::Complete };
        if let Some(until) = self.design.until.filter(|_| loose > 0) {
            let most = until.most;
            result.warnings.push(format!("{TOO_WIDE} after {most} replications; raise `until.most`, and --resume"));
        }
        for response in &result.responses {
            let given = |point: &DesignPoint| point.means.get(response).map_or(0, |mean| mean.n);
            let lacking: usize = result.points.iter().map(|point| point.completed - given(point)).sum();
            if lacking > 0 {
                result.warnings.push(format!("`{response}` {LACKING} {lacking} of the completed runs"));
            }
        }
    }

    fn label(&self, job: Job) -> String {
        let place = name_point(&self.design, &self.points[job.point].levels);
        format!("replication {}{}{place}", job.replication, if place.is_empty() { "" } else { " of " })
    }
}

/// Replication by replication, so that drift falls on all points alike. Compared points run next to each other, and
/// take turns to go first.
fn missing(groups: &[Group], points: &[DesignPoint]) -> Vec<Job> {
    let mut jobs = Vec::new();
    for replication in 1..=groups.iter().map(|group| group.replications).max().unwrap_or(0) {
        for group in groups.iter().filter(|group| replication <= group.replications) {
            let turns = group.points.iter().cycle().skip((replication - 1) % group.points.len());
            let is_missing =
                |job: &Job| points[job.point].runs.binary_search_by_key(&replication, |run| run.replication).is_err();
            jobs.extend(turns.take(group.points.len()).map(|&point| Job { point, replication }).filter(is_missing));
        }
    }
    jobs
}
