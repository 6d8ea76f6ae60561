//! PHOLD (Fujimoto, 1990): a fixed population of events that hop between LPs for ever.

use crate::{
    Built, Context, Kind, LpId, Model, Problem, Process, Scale, Setting, Shared, Time, distributions::Exponential,
    input::Wall,
};
use rand::{RngExt, distr::Distribution};
use serde::{Deserialize, Serialize};
use serde_json::json;
use std::time::Duration;

#[derive(Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Phold {
    lps: u64,
    events_per_lp: u32,
    lookahead: f64,
    mean: f64,
    remote: f64,
    cost: Wall,
}

impl Default for Phold {
    fn default() -> Phold {
        Phold { lps: 1024, events_per_lp: 16, lookahead: 1.0, mean: 1.0, remote: 0.25, cost: Wall::default() }
    }
}

#[derive(Serialize, Deserialize)]
struct Hops {
    events_per_lp: u32,
    lookahead: Time,
    mean: f64,
    scale: Scale,
    remote: f64,
    cost: Duration,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Hopper(Shared<Hops>);

impl Hopper {
    #[inline(always)]
    fn hop(&self, to: LpId, cx: &mut Context<'_, ()>) {
        let draw = Exponential::STANDARD.sample(&mut cx.random());
        cx.send(to, self.0.lookahead + self.0.scale.time(draw * self.0.mean), ());
    }
}

impl Process for Hopper {
    type Message = ();

    fn start(&mut self, cx: &mut Context<'_, ()>) {
        (0..self.0.events_per_lp).for_each(|_| self.hop(cx.id(), cx));
    }

    #[inline(always)]
    fn handle(&mut self, (): (), cx: &mut Context<'_, ()>) {
        cx.work(self.0.cost);
        let lps = cx.lp_count();
        let to =
            if cx.random().random::<f64>() < self.0.remote { LpId(cx.random().random_range(0..lps)) } else { cx.id() };
        self.hop(to, cx);
    }

    fn describe(&self, (): &()) -> Option<String> {
        Some("Hop".to_owned())
    }
}

impl Kind for Phold {
    const NAME: &'static str = "phold";

    type Lp = Hopper;

    fn build(&self, setting: &Setting<'_>) -> Result<Built<Hopper>, Problem> {
        let lps = setting.lp_count("model.lps", self.lps)?;
        let population = self.lps * u64::from(self.events_per_lp);
        setting.pending("model.events_per_lp", population)?;
        let lookahead = setting.time("model.lookahead", self.lookahead)?;
        if lookahead + setting.time("model.mean", self.mean)? == Time::ZERO {
            return Err(Problem::new("time never advances when `lookahead` and `mean` are both 0", "raise either")
                .at_key("model.mean"));
        }
        let hops = Shared::new(Hops {
            events_per_lp: self.events_per_lp,
            lookahead,
            mean: self.mean,
            scale: setting.scale,
            remote: setting.chance("model.remote", self.remote)?,
            cost: self.cost.0,
        });
        if population > 0 {
            setting.require_end("every PHOLD event makes another")?;
        }
        let mut model = Model::new();
        model.add_many(lps as u32, move |_| Hopper(hops.clone()));
        model.link_all(lookahead);
        Ok(Built::new(model, move |_, _| json!({ "population": population }).into()))
    }
}
