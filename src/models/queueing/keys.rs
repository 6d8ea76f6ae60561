//! The `[model]` table of a queueing network, and its checks.

use super::{design::Design, law::Law, law_keys::LawKeys};
use crate::{
    LpId, Problem, Setting,
    input::{Wall, suggest_or},
};
use serde::{Deserialize, Serialize};
use std::{
    collections::{BTreeMap, HashMap},
    time::Duration,
};

/// Routes that are meant to sum to 1 may miss it by this much in binary.
const ROUNDING: f64 = 1e-9;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Queueing {
    #[serde(default)]
    pub(super) warmup: f64,
    /// The cost of a station that gives none.
    #[serde(default)]
    cost: Wall,
    load_step: Option<LoadStep>,
    /// Draws random numbers as version 0.1 did: from one stream for each station, with routes in alphabetical order.
    #[serde(default)]
    legacy_draws: bool,
    station: Vec<StationKeys>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StationKeys {
    name: String,
    arrivals: Option<LawKeys>,
    limit: Option<u64>,
    #[serde(default)]
    initial: u64,
    #[serde(default = "one_server")]
    servers: u64,
    capacity: Option<u64>,
    service: LawKeys,
    #[serde(default)]
    route: BTreeMap<String, f64>,
    cost: Option<Wall>,
    #[serde(default)]
    cost_steps: Vec<CostStep>,
}

fn one_server() -> u64 {
    1
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CostStep {
    after: u64,
    cost: Wall,
}

/// One cost step whose place, time and size are keys of their own, so that an experiment can vary each alone.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct LoadStep {
    station: String,
    after: u64,
    factor: f64,
}

type Ids<'a> = HashMap<&'a str, LpId>;

impl Queueing {
    pub(super) fn check(&self, setting: &Setting<'_>) -> Result<Vec<Design>, Problem> {
        setting.lp_count("model.station", self.station.len() as u64)?;
        let ids = self.ids()?;
        let mut population = 0u64;
        let mut designs = Vec::new();
        for (index, station) in self.station.iter().enumerate() {
            let key = format!("model.station.{index}");
            population = population.saturating_add(station.initial);
            setting.pending(&format!("{key}.initial"), population)?;
            designs.push(self.design(station, &key, &ids, setting)?);
        }
        if let Some(step) = &self.load_step {
            step.apply(&mut designs[self.find(&step.station, &ids, "model.load_step.station")?.index()])?;
        }
        Ok(designs)
    }

    fn ids(&self) -> Result<Ids<'_>, Problem> {
        let mut ids = Ids::new();
        for (index, StationKeys { name, .. }) in self.station.iter().enumerate() {
            let cause = if name.trim().is_empty() {
                "the name is empty".to_owned()
            } else if ids.insert(name, LpId(index as u32)).is_some() {
                format!("two stations are called `{name}`")
            } else {
                continue;
            };
            let problem = Problem::new(cause, "give each station a name of its own");
            return Err(problem.at_key(format!("model.station.{index}.name")));
        }
        Ok(ids)
    }

    fn find(&self, name: &str, ids: &Ids<'_>, key: &str) -> Result<LpId, Problem> {
        ids.get(name).copied().ok_or_else(|| {
            let names = self.station.iter().map(|station| &station.name);
            let remedy = suggest_or(name, names, "name a station, or add a `[[model.station]]` with this name");
            Problem::new(format!("there is no station `{name}`"), remedy).at_key(key)
        })
    }

    fn design(&self, keys: &StationKeys, key: &str, ids: &Ids<'_>, setting: &Setting<'_>) -> Result<Design, Problem> {
        let refuse = |field: &str, cause: String, remedy: &str| {
            Err(Problem::new(cause, remedy).at_key(format!("{key}.{field}")))
        };
        let name = &keys.name;
        if keys.servers == 0 {
            return refuse("servers", format!("`{name}` has no server"), "give 1 or more");
        }
        if keys.limit.is_some() && keys.arrivals.is_none() {
            return refuse("limit", format!("`{name}` has no arrivals to limit"), "add `arrivals`, or remove `limit`");
        }
        if let Some(capacity) = keys.capacity.filter(|&capacity| capacity < keys.initial.max(1)) {
            let cause = format!("`{name}` has room for {capacity} jobs, and starts with {}", keys.initial);
            return refuse("capacity", cause, "give 1 or more, and at least `initial`; jobs in service count too");
        }

        let mut routes = Vec::new();
        for (to, &chance) in &keys.route {
            let key = format!("{key}.route.{to}");
            routes.push((self.find(to, ids, &key)?, setting.chance(&key, chance)?));
        }
        routes.retain(|&(_, chance)| chance > 0.0);
        if !self.legacy_draws {
            // A draw must pick the same station whatever the stations are called.
            routes.sort_by_key(|&(to, _)| to);
        }
        let routed: f64 = routes.iter().map(|(_, chance)| chance).sum();
        if routed > 1.0 + ROUNDING {
            let cause = format!("the routes from `{name}` sum to {}", (routed * 1e9).round() / 1e9);
            return refuse("route", cause, "make them sum to 1 or less; what is left of 1 leaves the network");
        }

        let mut cost_steps: Vec<_> = keys.cost_steps.iter().map(|step| (step.after, step.cost.0)).collect();
        cost_steps.sort_unstable();
        if let Some(pair) = cost_steps.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return refuse("cost_steps", format!("two steps come after job {}", pair[0].0), "keep one of them");
        }

        let law = |field: &str, law: &LawKeys| Law::new(law, &format!("{key}.{field}"), setting);
        Ok(Design {
            name: name.clone(),
            arrivals: keys.arrivals.as_ref().map(|arrivals| law("arrivals", arrivals)).transpose()?,
            limit: keys.limit,
            initial: keys.initial,
            servers: keys.servers,
            capacity: keys.capacity,
            service: law("service", &keys.service)?,
            routes,
            has_exit: routed < 1.0 - ROUNDING,
            cost: keys.cost.unwrap_or(self.cost).0,
            cost_steps,
            own_service_stream: keys.arrivals.is_some() && !self.legacy_draws,
            own_route_stream: !self.legacy_draws,
        })
    }
}

impl LoadStep {
    fn apply(&self, design: &mut Design) -> Result<(), Problem> {
        if !design.cost_steps.is_empty() {
            let cause = format!("`{}` has `cost_steps` of its own", design.name);
            return Err(Problem::new(cause, "add this step to them, or remove them").at_key("model.load_step.station"));
        }
        let cost = Duration::try_from_secs_f64(design.cost.as_secs_f64() * self.factor).ok();
        let cost = cost.filter(|_| self.factor >= 0.0).ok_or_else(|| {
            Problem::new(format!("{} cannot multiply a cost", self.factor), "give 0 or more; 1 changes nothing")
                .at_key("model.load_step.factor")
        })?;
        design.cost_steps.push((self.after, cost));
        Ok(())
    }
}
