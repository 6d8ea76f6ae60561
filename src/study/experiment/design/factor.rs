//! One factor of a design, and its levels.

use super::{Assignment, MAX_POINTS, assignment::label};
use crate::input::{Problem, choose};
use serde::Deserialize;
use std::collections::HashSet;
use toml::{Table, Value};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FactorKeys {
    name: Option<String>,
    key: Option<String>,
    levels: Option<Vec<Value>>,
    level: Option<Vec<LevelKeys>>,
    #[serde(default)]
    compare: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LevelKeys {
    name: Value,
    value: Option<Value>,
    scenario: Option<String>,
    #[serde(default)]
    set: Table,
}

#[derive(Clone)]
pub(crate) struct Factor {
    pub name: String,
    pub levels: Vec<Level>,
    pub compared: bool,
    key: Option<String>,
    has_named_levels: bool,
}

#[derive(Clone)]
pub(crate) struct Level {
    pub name: String,
    /// What the factor's placeholder stands for.
    pub value: Value,
    pub scenario: Option<String>,
    pub set: Vec<Assignment>,
    /// Where in the design it was written, as a dotted key.
    pub place: String,
}

impl Factor {
    pub(super) fn read(keys: FactorKeys, place: &str) -> Result<Factor, Problem> {
        let FactorKeys { name, key, levels, level, compare } = keys;
        let refuse = |cause, remedy| Err(Problem::new(cause, remedy).at_key(place));
        let Some(name) = name.or_else(|| key.clone()).filter(|name| !name.trim().is_empty()) else {
            return refuse("the factor has no name", "give it a `key`, a `name` or both");
        };
        if levels.as_ref().is_some_and(|levels| levels.len() > MAX_POINTS) {
            let cause = format!("the levels make more than {MAX_POINTS} design points");
            return Err(Problem::new(cause, "use fewer levels").at_key(place));
        }
        let mut factor = Factor { name, levels: Vec::new(), compared: compare, key, has_named_levels: level.is_some() };
        factor.levels = match (levels, level) {
            (Some(values), None) if factor.key.is_none() && values.iter().any(|value| value.get("name").is_some()) => {
                return refuse("`levels` takes plain values", "write named levels under `level`");
            }
            (Some(values), None) => factor.plain(values, &format!("{place}.levels")),
            (None, Some(named)) => {
                let named = named.into_iter().enumerate();
                named.map(|(index, keys)| factor.level(keys, format!("{place}.level.{index}"))).collect()
            }
            (None, None) => Vec::new(),
            (Some(_), Some(_)) => return refuse("it has both `levels` and `level`", "keep one"),
        };
        factor.check(place)?;
        Ok(factor)
    }

    /// Takes the quick form's levels: new plain values, or the names of those to keep.
    pub(super) fn narrow(&mut self, values: Vec<Value>, place: &str) -> Result<(), Problem> {
        let named = |name: String| {
            self.levels.iter().find(|level| level.name == name).cloned().ok_or_else(|| {
                let remedy = choose(&name, self.levels.iter().map(|level| level.name.as_str()));
                Problem::new(format!("the factor has no level `{name}`"), remedy).at_key(place)
            })
        };
        self.levels = if self.has_named_levels {
            values.iter().map(label).map(named).collect::<Result<_, _>>()?
        } else {
            self.plain(values, place)
        };
        self.check(place)
    }

    /// Why the two cannot be in one design.
    pub(super) fn clash_with(&self, other: &Factor) -> Option<Problem> {
        let chooses_scenario = |factor: &Factor| factor.levels.iter().any(|level| level.scenario.is_some());
        let (cause, remedy) = if self.name == other.name {
            ("has the same name", "give each factor a name of its own")
        } else if self.key.is_some() && self.key == other.key {
            ("sets the same key", "keep one of them")
        } else if self.compared && other.compared {
            ("is compared too", "compare one factor; the others' effects are reported all the same")
        } else if chooses_scenario(self) && chooses_scenario(other) {
            ("chooses the scenario too", "let one factor choose it, or write `{factor}` in its name")
        } else {
            return None;
        };
        Some(Problem::new(format!("the factor `{}` {cause}", other.name), remedy))
    }

    fn plain(&self, values: Vec<Value>, place: &str) -> Vec<Level> {
        let keys = values.into_iter().map(|name| LevelKeys { name, value: None, scenario: None, set: Table::new() });
        keys.enumerate().map(|(index, keys)| self.level(keys, format!("{place}.{index}"))).collect()
    }

    fn level(&self, keys: LevelKeys, place: String) -> Level {
        let (name, value) = (label(&keys.name), keys.value.unwrap_or(keys.name));
        let own = self.key.as_ref().map(|key| Assignment::new(key, value.clone(), place.clone()));
        let set = own.into_iter().chain(Assignment::all(keys.set, &format!("{place}.set"))).collect();
        Level { name, value, scenario: keys.scenario, set, place }
    }

    fn check(&self, place: &str) -> Result<(), Problem> {
        let mut seen = HashSet::new();
        let problem = match self.levels.iter().find(|level| !seen.insert(&level.name)) {
            Some(level) => Problem::new(format!("the level `{}` is given twice", level.name), "keep one"),
            None if self.levels.is_empty() => Problem::new("the factor has no levels", "list them in `levels`"),
            None => return Ok(()),
        };
        Err(problem.at_key(place))
    }
}
