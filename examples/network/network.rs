//! The keys of a scenario's `[model]` table, and the model that is built from them.

use crate::{
    host::Traffic,
    port::Link,
    router::{COUNTING_ROUTER, Parameters, Router},
    topology::Topology,
};
use nullcube::{Built, Kind, Model, Problem, Setting, Shared, distributions::Exponential};
use serde::{Deserialize, Serialize};

/// torus.toml says what each key means.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Network {
    radix: u32,
    dimensions: u32,
    transmission: f64,
    propagation: f64,
    buffer: u32,
    #[serde(default)]
    loss: f64,
    mean_gap: f64,
    time_out: f64,
    stop_after: Option<u64>,
}

impl Kind for Network {
    const NAME: &'static str = "network";
    type Lp = Router;

    fn build(&self, setting: &Setting<'_>) -> Result<Built<Router>, Problem> {
        let parameters = Shared::new(self.check(setting)?);
        let Parameters { topology, link, stop_after, .. } = *parameters;

        let mut model = Model::new();
        let routers = model.add_many(topology.routers(), move |id| Router::new(id, parameters.clone()));

        // Nothing crosses a wire sooner than its propagation time, so that is the lookahead.
        for &router in &routers {
            for neighbour in topology.neighbours(router) {
                model.link(router, neighbour, link.propagation);
            }
        }
        if stop_after.is_some() {
            model.allow_stop(COUNTING_ROUTER, link.propagation);
            for &router in routers.iter().filter(|&&router| router != COUNTING_ROUTER) {
                model.link(router, COUNTING_ROUTER, link.propagation);
            }
        }

        // Consecutive ids make a slab of the torus, so few wires run between nodes.
        model.place_with(move |router, nodes| router.index() * nodes / topology.routers() as usize);
        Ok(model.into())
    }
}

impl Network {
    /// Checks the keys, and converts their times to ticks.
    fn check(&self, setting: &Setting<'_>) -> Result<Parameters, Problem> {
        at_least(2, "model.radix", self.radix.into())?;
        at_least(1, "model.dimensions", self.dimensions.into())?;
        at_least(2, "model.buffer", self.buffer.into())?;
        setting.lp_count("model.dimensions", u64::from(self.radix).saturating_pow(self.dimensions))?;
        above_zero("model.mean_gap", self.mean_gap)?;
        above_zero("model.time_out", self.time_out)?;
        setting.time("model.mean_gap", self.mean_gap)?;
        if let Some(packets) = self.stop_after {
            at_least(1, "model.stop_after", packets)?;
        }
        if self.stop_after.is_none() || self.loss == 1.0 {
            setting.require_end("the hosts send until `model.stop_after` packets have got through")?;
        }

        Ok(Parameters {
            topology: Topology { radix: self.radix, dimensions: self.dimensions },
            link: Link {
                transmission: setting.time("model.transmission", self.transmission)?,
                propagation: setting.time("model.propagation", self.propagation)?,
                buffer: self.buffer,
                loss: setting.chance("model.loss", self.loss)?,
            },
            traffic: Traffic {
                gap: Exponential::with_mean(self.mean_gap)?,
                time_out: setting.time("model.time_out", self.time_out)?,
            },
            stop_after: self.stop_after,
        })
    }
}

fn at_least(least: u64, key: &str, value: u64) -> Result<(), Problem> {
    if value >= least {
        return Ok(());
    }
    Err(Problem::new(format!("{value} is too few"), format!("give {least} or more")).at_key(key))
}

fn above_zero(key: &str, time: f64) -> Result<(), Problem> {
    if time > 0.0 {
        return Ok(());
    }
    Err(Problem::new(format!("{time} would keep time from advancing"), "give a time above 0").at_key(key))
}
