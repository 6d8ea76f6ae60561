//! One design point: from its levels to a scenario that is known to start.

use super::design::{Assignment, Bindings, Design, Level};
use crate::{
    engine::Error,
    input::Problem,
    machine::Mapping,
    scenario::{Document, Override, Program, Scenario, Shelf},
    study::mapping::Searches,
};
use serde_json::{Value, json};
use std::path::PathBuf;

pub(super) struct Point {
    /// By factor.
    pub levels: Vec<String>,
    pub scenario: Scenario,
    /// What the search found, if there was one.
    pub mapping: Option<Vec<Vec<String>>>,
    /// The scenario's file, if it is on disk, and then the files that its model reads.
    pub source: Option<PathBuf>,
    pub data: Vec<PathBuf>,
    /// Those of its scenario, and those from building its model.
    pub warnings: Vec<String>,
    /// Every setting in force.
    pub settings: Value,
    /// By response, whether this point's results have it.
    pub responses: Vec<Result<(), Problem>>,
}

impl Point {
    pub fn new(
        program: &Program,
        design: &Design,
        levels: &[&Level],
        flags: &[Override],
        searches: &mut Searches,
    ) -> Result<Point, Problem> {
        let names = design.factors.iter().map(|factor| factor.name.as_str());
        let bindings = Bindings(names.zip(levels.iter().map(|level| &level.value)).collect());
        let bind = |assignment: &Assignment| assignment.bind(&bindings, &design.document);
        let assignments = design.before.iter().chain(levels.iter().flat_map(|level| &level.set)).chain(&design.after);
        let mut document = open_scenario(design, levels, &bindings)?;
        let source = document.path.clone();
        let mut overrides = assignments.map(bind).collect::<Result<Vec<_>, _>>()?;
        overrides.extend_from_slice(flags);

        let mut mapping = None;
        if let Some(pilot) = design.pilot.as_ref().filter(|_| !sets_mapping(&document, &overrides)) {
            document.set(&Override::new("machine.mapping", "block", "best_mapping"))?;
            let initial = overrides.iter().cloned().map(Ok).chain(pilot.iter().map(bind));
            let pilot = Scenario::new(program, document.clone(), &initial.collect::<Result<Vec<_>, _>>()?)?;
            mapping = Some(best_mapping(&pilot, searches)?);
        }
        let mut scenario = Scenario::new(program, document, &overrides)?;
        if let Some(lists) = &mapping {
            scenario.simulation.machine.mapping = Mapping::Explicit(lists.clone());
        }

        let lp_records = design.responses.iter().filter_map(|response| response.lp_record());
        scenario.simulation.wanted_records = lp_records.map(str::to_owned).collect();

        let instance = scenario.build()?;
        let data = instance.inputs.iter().filter(|&path| Some(path) != source.as_ref()).cloned().collect();
        let warnings = instance.forewarnings();
        let stopped = instance.rehearse()?;
        let shape = json!(stopped);
        let responses = design.responses.iter().map(|response| response.check(&shape)).collect();
        let levels = levels.iter().map(|level| level.name.clone()).collect();
        Ok(Point { levels, scenario, mapping, source, data, warnings, settings: stopped.scenario, responses })
    }
}

fn open_scenario(design: &Design, levels: &[&Level], bindings: &Bindings<'_>) -> Result<Document, Problem> {
    let chosen = levels.iter().find_map(|level| Some((level.scenario.as_ref()?, format!("{}.scenario", level.place))));
    let Some((name, key)) = chosen.or_else(|| Some((design.scenario.as_ref()?, "scenario".to_owned()))) else {
        let problem = Problem::new("no scenario is named", "add `scenario = \"NAME\"` above the first table");
        return Err(design.document.locate(problem));
    };
    let opened = bindings.text(name).and_then(|name| design.document.open_beside(&name, Shelf::Scenarios));
    opened
        .map_err(|problem| if problem.0.file.is_some() { problem } else { design.document.locate(problem.at_key(key)) })
}

/// A mapping that the design or a flag gives is there to be tried, so no search replaces it.
fn sets_mapping(document: &Document, overrides: &[Override]) -> bool {
    let mut changed = document.clone();
    overrides.iter().all(|change| changed.set(change).is_ok()) && changed.is_overridden("machine.mapping")
}

fn best_mapping(pilot: &Scenario, searches: &mut Searches) -> Result<Vec<Vec<String>>, Problem> {
    let (profile, run) = pilot.profile()?;
    if !run.outcome.is_complete() {
        let cause = format!("the pilot run for `best_mapping` did not finish: {}", Error::Unfinished(Box::new(run)));
        return Err(pilot.locate(Problem::new(cause, "make the scenario run to its end")));
    }
    Ok(searches.best(profile, &pilot.simulation.machine))
}
