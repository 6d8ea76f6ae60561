//! A design file, read and checked. Its scenarios are not opened here.

mod assignment;
mod factor;

pub(super) use assignment::{Assignment, Bindings};
pub(super) use factor::{Factor, Level};

use super::response::Response;
use crate::{
    input::{Problem, choose},
    scenario::Document,
    study::{MAX_RUNS, statistics},
};
use factor::FactorKeys;
use serde::Deserialize;
use std::collections::BTreeMap;
use toml::{Table, Value};

const MAX_FACTORS: usize = 32;
const MAX_POINTS: usize = 10_000;
const MAX_RESPONSES: usize = 100;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    #[serde(default)]
    title: String,
    scenario: Option<String>,
    #[serde(default)]
    set: Table,
    replications: Option<usize>,
    until: Option<Until>,
    confidence: Option<f64>,
    responses: Option<Vec<String>>,
    timed: Option<bool>,
    #[serde(default)]
    factor: Vec<FactorKeys>,
    best_mapping: Option<BestMapping>,
    quick: Option<Quick>,
}

/// When to stop replicating.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Until {
    /// The half-width of the first response's interval, as a share of its mean.
    pub precision: f64,
    pub most: usize,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BestMapping {
    #[serde(default)]
    set: Table,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Quick {
    replications: Option<usize>,
    set: Table,
    levels: BTreeMap<String, Vec<Value>>,
}

pub(crate) struct Design {
    pub(super) document: Document,
    pub(super) title: String,
    pub(super) quick: bool,
    pub(super) scenario: Option<String>,
    /// What is set before the factors' levels, and after them.
    pub(super) before: Vec<Assignment>,
    pub(super) after: Vec<Assignment>,
    /// What the pilot run of the mapping search sets besides, if there is to be a search.
    pub(super) pilot: Option<Vec<Assignment>>,
    pub(super) factors: Vec<Factor>,
    pub(super) responses: Vec<Response>,
    pub(super) timed: Option<bool>,
    pub(super) replications: usize,
    pub(super) until: Option<Until>,
    pub(super) confidence: f64,
}

impl Design {
    /// `replications` takes the place of the file's count and of its rule for stopping.
    pub fn read(document: Document, quick: bool, replications: Option<usize>) -> Result<Design, Problem> {
        document.check_format()?;
        if document.has("model") {
            let remedy = format!("name it in a design's `scenario` key, or try `{} run`", document.bundle.program);
            return Err(document.locate(Problem::new("this is a scenario, not a design", remedy)));
        }
        let keys = document.read_except("", &["format"])?;
        Design::new(document.clone(), keys, quick, replications).map_err(|problem| document.locate(problem))
    }

    fn new(document: Document, keys: Keys, quick: bool, replications: Option<usize>) -> Result<Design, Problem> {
        if quick && keys.quick.is_none() {
            return Err(Problem::new("it has no quick form", "add a `[quick]` table, or pass --replications"));
        }
        let mut factors = read_factors(keys.factor)?;
        // The quick form is checked whether or not it is used.
        let form = keys.quick.unwrap_or_default();
        let narrowed = narrow(factors.clone(), form.levels)?;
        let mut count = Count { least: keys.replications.unwrap_or(5), until: keys.until, key: "replications" };
        count.check()?;
        let short = form.replications.map(|least| Count { least, until: None, key: "quick.replications" });
        short.iter().try_for_each(Count::check)?;
        let mut after = Vec::new();
        if quick {
            (factors, count) = (narrowed, short.unwrap_or(count));
            after = Assignment::all(form.set, "quick.set");
        }
        if let Some(least) = replications {
            count = Count { least, until: None, key: "replications" };
            count.check().map_err(|problem| problem.in_file(format!("--replications {least}")))?;
        }
        check_size(&factors, &count)?;
        let confidence = keys.confidence.unwrap_or(statistics::CONFIDENCE);
        statistics::check_confidence(confidence).map_err(|problem| problem.at_key("confidence"))?;
        Ok(Design {
            title: keys.title,
            quick,
            scenario: keys.scenario,
            before: Assignment::all(keys.set, "set"),
            after,
            pilot: keys.best_mapping.map(|search| Assignment::all(search.set, "best_mapping.set")),
            factors,
            responses: read_responses(keys.responses.unwrap_or_else(|| vec!["wall_seconds".to_owned()]))?,
            timed: keys.timed,
            replications: count.least,
            until: count.until,
            confidence,
            document,
        })
    }
}

/// How many replications to make, and the key that says so.
struct Count {
    least: usize,
    until: Option<Until>,
    key: &'static str,
}

impl Count {
    fn check(&self) -> Result<(), Problem> {
        let Count { least, until, key } = *self;
        let refuse = |key, cause: String, remedy: String| Err(Problem::new(cause, remedy).at_key(key));
        if !(1..=MAX_RUNS).contains(&least) {
            return refuse(key, format!("{least} replications cannot be made"), format!("give from 1 to {MAX_RUNS}"));
        }
        match until {
            Some(Until { precision, .. }) if !(precision > 0.0 && precision < 1.0) => {
                let remedy = "give a number between 0 and 1; 0.05 is 5%".to_owned();
                refuse("until.precision", format!("{precision} is not a share of the mean"), remedy)
            }
            Some(Until { most, .. }) if !(least..=MAX_RUNS).contains(&most) => {
                let remedy = format!("give from {least}, the value of `replications`, to {MAX_RUNS}");
                refuse("until.most", format!("{most} cannot be the most replications"), remedy)
            }
            _ => Ok(()),
        }
    }
}

fn read_factors(all: Vec<FactorKeys>) -> Result<Vec<Factor>, Problem> {
    if all.len() > MAX_FACTORS {
        let cause = format!("there are {} factors", all.len());
        return Err(Problem::new(cause, format!("give at most {MAX_FACTORS}")).at_key("factor"));
    }
    let mut factors: Vec<Factor> = Vec::new();
    for (index, keys) in all.into_iter().enumerate() {
        let place = format!("factor.{index}");
        let factor = Factor::read(keys, &place)?;
        let clash = factors.iter().find_map(|other| factor.clash_with(other));
        clash.map_or(Ok(()), |problem| Err(problem.at_key(place)))?;
        factors.push(factor);
    }
    Ok(factors)
}

fn narrow(mut factors: Vec<Factor>, levels: BTreeMap<String, Vec<Value>>) -> Result<Vec<Factor>, Problem> {
    for (name, values) in levels {
        let place = format!("quick.levels.\"{name}\"");
        let Some(factor) = factors.iter_mut().find(|factor| factor.name == name) else {
            let remedy = choose(&name, factors.iter().map(|factor| factor.name.as_str()));
            return Err(Problem::new(format!("no factor is called `{name}`"), remedy).at_key(place));
        };
        factor.narrow(values, &place)?;
    }
    Ok(factors)
}

fn check_size(factors: &[Factor], count: &Count) -> Result<(), Problem> {
    let points = factors.iter().fold(1usize, |points, factor| points.saturating_mul(factor.levels.len()));
    if points > MAX_POINTS {
        let cause = format!("the levels make more than {MAX_POINTS} design points");
        return Err(Problem::new(cause, "use fewer factors or levels").at_key("factor"));
    }
    let runs = points.saturating_mul(count.until.map_or(count.least, |until| until.most));
    if runs > 10 * MAX_RUNS {
        let cause = format!("{points} design points could take {runs} runs, over the limit of {}", 10 * MAX_RUNS);
        return Err(Problem::new(cause, "use fewer levels or replications").at_key(count.key));
    }
    Ok(())
}

fn read_responses(names: Vec<String>) -> Result<Vec<Response>, Problem> {
    if !(1..=MAX_RESPONSES).contains(&names.len()) {
        let cause = format!("there are {} responses", names.len());
        return Err(Problem::new(cause, format!("give from 1 to {MAX_RESPONSES}")).at_key("responses"));
    }
    let mut responses: Vec<Response> = Vec::new();
    for response in names.iter().map(|name| Response::new(name)) {
        if responses.iter().any(|earlier| earlier.name == response.name) {
            let cause = format!("`{}` is listed twice", response.name);
            return Err(Problem::new(cause, "keep one").at_key(format!("responses.{}", responses.len())));
        }
        responses.push(response);
    }
    Ok(responses)
}
