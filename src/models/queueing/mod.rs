//! Networks of first-come, first-served stations, with one LP for each station.

mod design;
mod keys;
mod law;
mod law_keys;
mod observations;
mod servers;
mod station;
mod tally;
#[cfg(test)]
mod tests;
mod traffic;
mod warnings;
mod weights;

pub(crate) use keys::Queueing;

use super::{Cover, figures, wording::some_names};
use crate::{Built, Gathered, Kind, Model, Problem, Scale, Setting, Time};
use serde_json::{Value, json};
use station::Station;
use traffic::Network;
use warnings::Forecast;

/// About what the engine spends on an event that declares no computation.
const BARE_EVENT_SECONDS: f64 = 5e-8;

impl Kind for Queueing {
    const NAME: &'static str = "queueing";

    type Lp = Station;

    fn build(&self, setting: &Setting<'_>) -> Result<Built<Station>, Problem> {
        let (warmup, replaced) = figures::warm_up(self.warmup, setting)?;
        let designs = self.check(setting)?;
        let can_lose = designs.iter().any(|design| design.capacity.is_some());
        let network = Network::new(&designs);
        network.check_ends(setting)?;

        let mut forecast = Forecast::new(&designs, &network, warmup, setting);
        let laws = designs.iter().flat_map(|design| design.arrivals.iter().chain([&design.service]));
        let doubts = std::collections::BTreeSet::from_iter(laws.flat_map(|law| law.doubts.iter().cloned()));
        forecast.warnings.extend(doubts);
        let visits = network.expected_visits(setting.end);
        let loads = designs
            .iter()
            .zip(visits)
            .map(|(design, visits)| visits * (design.cost.as_secs_f64() + BARE_EVENT_SECONDS));
        let loads: Vec<f64> = loads.collect();
        let mean_load = loads.iter().sum::<f64>() / loads.len() as f64;
        let limits = designs.iter().filter(|design| design.arrivals.is_some()).map(|design| design.limit);
        let expected_messages = limits.reduce(|a, b| Some(a?.saturating_add(b?))).flatten();

        let mut model = Model::new();
        model.warm_up(warmup);
        for (design, load) in designs.into_iter().zip(loads) {
            let (routes, least) = (design.routes.clone(), design.service.least());
            let lp = model.add_named(design.name.clone(), Station::new(design, warmup));
            routes.iter().for_each(|&(to, _)| model.link(lp, to, least));
            if mean_load.is_normal() {
                model.weigh(lp, load / mean_load);
            }
        }
        let (end, scale) = (setting.end.unwrap_or(Time::NEVER), setting.scale);
        let warnings = std::mem::take(&mut forecast.warnings);
        let mut built = Built::covering(model, move |stations, cover| gather(stations, &forecast, cover, end, scale));
        built.constants = if can_lose { Vec::new() } else { vec!["lost", "loss_ratio"] };
        built.expected_messages = expected_messages;
        replaced.into_iter().chain(warnings).for_each(|warning| built.warn(warning));
        Ok(built)
    }
}

fn gather(mut stations: Vec<Station>, forecast: &Forecast, cover: Cover, end: Time, scale: Scale) -> Gathered {
    let mut overcounted = Vec::new();
    for station in &mut stations {
        if !station.tally.close(cover.before, end) {
            overcounted.push(station.design.name.clone());
        }
    }
    let tallies = || stations.iter().map(|station| &station.tally);
    // A job that leaves the network is no event, so the last departure can lie beyond the last event.
    let horizon = tallies().map(|tally| tally.last_departure).fold(cover.reached, Time::max).min(cover.before);
    let rows = stations
        .iter()
        .map(|Station { design, tally, .. }| tally.summary(&design.name, design.servers, horizon, scale));
    let departures: u64 = tallies().map(|tally| tally.left_network).sum();
    let response_ticks = figures::mean(tallies().map(|tally| tally.responses).sum::<u128>(), departures);
    let mut gathered = Gathered::from(json!({
        "departures": departures,
        "lost": tallies().map(|tally| tally.lost).sum::<u64>(),
        "mean_response": response_ticks.map(|ticks| ticks * scale.units(Time(1))),
        "horizon": scale.units(horizon),
        "stations": rows.collect::<Vec<Value>>(),
    }));
    if !overcounted.is_empty() {
        gathered.warnings.push(format!(
            "the figures of {} count jobs that leave after the run stopped, because the queue was too long to remember \
             or comes from a checkpoint of version 0.2; go on to the end for true ones",
            some_names(overcounted)
        ));
    }
    if stations.iter().map(|station| station.awaited).sum::<i64>() == 0 {
        gathered.warnings.extend(forecast.after_run(&stations, horizon, horizon < cover.before, end, scale));
    }
    gathered
}
