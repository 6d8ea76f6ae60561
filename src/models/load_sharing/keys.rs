//! The scenario's keys: the file, and what a design may want to vary without editing it.

use super::{
    analysis::Window,
    config::{self, Agent, Config},
    overload,
    policy::{Information, MAX_COUNT, Selection, Strategy},
    routes::Routes,
    system::{self, Part},
    world::World,
};
use crate::{Built, Kind, Problem, Setting, Shared, Time, models::figures};
use serde::{Deserialize, Serialize};

/// For a node that `strategy` gives an agent, where neither the keys nor the file say otherwise.
const THRESHOLD: u32 = 2;
const PROBES: u32 = 3;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LoadSharing {
    config: String,
    strategy: Option<Strategy>,
    threshold: Option<u32>,
    probes: Option<u32>,
    selection: Option<Selection>,
    #[serde(default = "unchanged")]
    intensity: f64,
    warmup: Option<f64>,
    /// Where to save a record of each task.
    tasks: Option<String>,
}

fn unchanged() -> f64 {
    1.0
}

impl Kind for LoadSharing {
    const NAME: &'static str = "load-sharing";

    type Lp = Part;

    fn build(&self, setting: &Setting<'_>) -> Result<Built<Part>, Problem> {
        self.check()?;
        let mut config = self.read(setting)?;
        config.agents = (0..config.nodes.len()).map(|node| self.agent(&config, node)).collect();

        let end = setting.require_end("its configuration has no `simulation_end`")?;
        let own = self.warmup.unwrap_or(config.header.begin);
        let (warmup, replaced) = figures::warm_up(own, setting)?;
        let begin = setting.warmup.map_or(own, |warmup| setting.scale.units(warmup));
        let warning = overload::warning(&config, self.intensity, end);
        let world = Shared::new(World {
            routes: Routes::new(&config, setting.scale),
            window: Window { warmup: begin, until: f64::INFINITY, interval: config.header.report_interval },
            config,
            scale: setting.scale,
            intensity: self.intensity,
            warmup,
            end,
            saves_records: self.tasks.is_some(),
        });
        let mut built = Built::new(system::model(&world), system::gather);
        built.constants = vec!["warmup", "from"];
        built.outputs.extend(self.tasks.iter().map(|path| setting.files.locate(path)));
        replaced.into_iter().chain(warning).for_each(|warning| built.warn(warning));
        Ok(built)
    }

    fn end(&self, setting: &Setting<'_>) -> Result<Option<Time>, Problem> {
        Ok(self.read(setting)?.header.end)
    }
}

impl LoadSharing {
    fn read(&self, setting: &Setting<'_>) -> Result<Config, Problem> {
        config::read(&setting.files.read(&self.config)?, setting.scale)
            .map_err(|problem| setting.in_file(&self.config, problem))
    }

    fn check(&self) -> Result<(), Problem> {
        for (key, count, least) in [("model.threshold", self.threshold, 0), ("model.probes", self.probes, 1)] {
            if let Some(count) = count.filter(|count| !(least..=MAX_COUNT).contains(count)) {
                let remedy = format!("give a whole number from {least} to {MAX_COUNT}");
                return Err(Problem::new(format!("{count} is out of range"), remedy).at_key(key));
            }
        }
        if !(1e-6..=1e6).contains(&self.intensity) {
            let cause = format!("{} cannot be a factor on the rate of arrivals", self.intensity);
            return Err(Problem::new(cause, "give a number from 1e-6 to 1e6").at_key("model.intensity"));
        }
        Ok(())
    }

    /// The agent of `node` once the keys have had their say. A strategy keeps the peers and numbers of the file's agent.
    fn agent(&self, config: &Config, node: usize) -> Option<Agent> {
        let written = config.agents[node].clone();
        let mut agent = match self.strategy {
            None => written?,
            Some(strategy) => {
                let old = written.as_ref().map(|agent| agent.policies);
                let probes = match old.map(|old| old.information) {
                    Some(Information::Poll(probes)) => probes,
                    _ => PROBES,
                };
                let (threshold, moves) = old.map_or((THRESHOLD, 1), |old| (old.threshold, old.moves));
                let retry = old.and_then(|old| old.transfer.retry()).unwrap_or_else(|| config.usual_retry());
                let policies = strategy.policies(threshold, probes, moves, retry)?;
                Agent { policies, peers: written.map_or_else(|| config.reachable(node), |agent| agent.peers) }
            }
        };
        let policies = &mut agent.policies;
        policies.threshold = self.threshold.unwrap_or(policies.threshold);
        policies.selection = self.selection.unwrap_or(policies.selection);
        if let (Information::Poll(_), Some(probes)) = (policies.information, self.probes) {
            policies.information = Information::Poll(probes);
        }
        Some(agent)
    }
}
