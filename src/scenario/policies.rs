//! The `[balance]` table, and the policies that a program knows.

use super::Document;
use crate::{
    balance::{Every, Policy, Site},
    engine::Simulation,
    input::{Problem, Wall},
};
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{self, DeserializeOwned},
};
use serde_json::{Map, Value, json};
use std::{fmt, sync::Arc, time::Duration};

/// What a policy is made from. [`Program::policy`](crate::Program::policy) gives one to the function that makes it.
pub struct PolicySetting<'a> {
    /// The scenario's seed, for a policy that decides at random.
    pub seed: u64,
    document: &'a Document,
    /// The tables that were asked for, with their defaults.
    tables: Map<String, Value>,
}

impl PolicySetting<'_> {
    /// Reads the scenario's `[balance.NAME]` table. One that is not there reads as an empty one.
    ///
    /// # Errors
    /// If the table does not fit `T`.
    pub fn table<T: DeserializeOwned + Serialize>(&mut self, name: &str) -> Result<T, Problem> {
        let settings = self.document.read(&format!("balance.{name}"));
        let in_force = settings.as_ref().ok().and_then(|settings| serde_json::to_value(settings).ok());
        self.tables.insert(name.to_owned(), in_force.unwrap_or_default());
        settings
    }
}

type Install = dyn Fn(Simulation, &mut PolicySetting<'_>) -> Result<Simulation, Problem> + Send + Sync;

#[derive(Clone)]
struct Entry {
    name: String,
    install: Arc<Install>,
}

/// The first is the default.
#[derive(Clone)]
pub(super) struct Policies(Vec<Entry>);

impl Default for Policies {
    fn default() -> Policies {
        Policies(vec![Entry { name: "off".to_owned(), install: Arc::new(|simulation, _| Ok(simulation)) }])
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Balance {
    sample: Option<SampleLength>,
    decide_on: Site,
    decision_cost: Wall,
}

impl Policies {
    pub fn add<P: Policy + Clone>(
        &mut self,
        name: &str,
        make: impl Fn(&mut PolicySetting<'_>) -> Result<P, Problem> + Send + Sync + 'static,
    ) {
        let install: Arc<Install> = Arc::new(move |simulation, setting| Ok(simulation.policy(make(setting)?)));
        let entry = Entry { name: name.to_owned(), install };
        match self.0.iter_mut().find(|old| old.name.eq_ignore_ascii_case(name)) {
            Some(old) => *old = entry,
            None => self.0.push(entry),
        }
    }

    pub fn names(&self) -> Vec<&str> {
        self.0.iter().map(|entry| entry.name.as_str()).collect()
    }

    /// Gives `simulation` its policy. Also gives the settings in force that the engine cannot describe.
    pub fn apply(
        &self,
        document: &Document,
        mut simulation: Simulation,
    ) -> Result<(Simulation, Map<String, Value>), Problem> {
        let chosen = document.choice("balance.policy", &self.names())?.unwrap_or(0);
        if chosen == 0 && document.has("balance.policy") {
            // A run whose machine and policy are left open may give up nodes, which would move LPs.
            let nodes = simulation.machine.node_count();
            simulation = simulation.nodes(nodes);
        }
        let mut in_force = Map::new();
        let mut known = vec!["policy".to_owned()];
        // Making every policy checks every table, so that a file is sound whichever policy a flag picks.
        for (index, entry) in self.0.iter().enumerate() {
            let mut setting = PolicySetting { seed: simulation.seed, document, tables: Map::new() };
            let installed = (entry.install)(simulation.clone(), &mut setting);
            known.extend(setting.tables.keys().filter(|&name| !known.contains(name)).cloned().collect::<Vec<_>>());
            setting.tables.retain(|name, _| index == chosen || document.has(&format!("balance.{name}")));
            match installed {
                Ok(installed) if index == chosen => simulation = installed,
                Err(problem) if index == chosen || !setting.tables.is_empty() => return Err(document.locate(problem)),
                // A policy that is neither chosen nor given a table may well lack a key that it needs.
                Ok(_) | Err(_) => {}
            }
            in_force.extend(setting.tables);
        }

        let known: Vec<&str> = known.iter().map(String::as_str).collect();
        let Balance { sample, decide_on, decision_cost } = document.read_except("balance", &known)?;
        if decision_cost.0 > Duration::from_secs(3600) {
            let problem = Problem::new(format!("{decision_cost} for one decision is too long"), "give an hour or less");
            return Err(document.locate(problem.at_key("balance.decision_cost")));
        }
        simulation = simulation.decide_on(decide_on).decision_cost(decision_cost.0);
        simulation.sample = sample.map(|length| length.0);
        let sample = simulation.sample.map(|every| match every {
            Every::Messages(count) => json!(count),
            Every::Wall(time) => json!(Wall(time)),
        });
        in_force.shift_insert(0, "sample".to_owned(), json!(sample));
        // The policy may call itself something else, and a result must name it so that it can be run again.
        in_force.insert("policy".to_owned(), json!(self.0[chosen].name));
        Ok((simulation, in_force))
    }
}

struct SampleLength(Every);

impl<'de> Deserialize<'de> for SampleLength {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<SampleLength, D::Error> {
        struct Visitor;

        impl de::Visitor<'_> for Visitor {
            type Value = Every;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("1 or more messages, or a wall-clock time from \"1us\" to \"24h\"")
            }

            fn visit_i64<E: de::Error>(self, count: i64) -> Result<Every, E> {
                let messages = u64::try_from(count).ok().filter(|&count| count > 0);
                messages.map(Every::Messages).ok_or_else(|| E::invalid_value(de::Unexpected::Signed(count), &self))
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Every, E> {
                let sound = Duration::from_micros(1)..=Duration::from_secs(24 * 3600);
                let time = text.parse().ok().map(|Wall(time)| time).filter(|time| sound.contains(time));
                time.map(Every::Wall).ok_or_else(|| E::invalid_value(de::Unexpected::Str(text), &self))
            }
        }

        deserializer.deserialize_any(Visitor).map(SampleLength)
    }
}
