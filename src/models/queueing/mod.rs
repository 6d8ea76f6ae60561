//! Networks of first-come, first-served stations with unlimited room, one LP a station.

mod keys;
mod law;
mod servers;
mod station;
mod tally;
#[cfg(test)]
mod tests;
mod traffic;

pub(crate) use keys::Queueing;

use crate::{Built, Kind, Model, Problem, Scale, Setting, Time};
use serde_json::{Value, json};
use station::Station;
use traffic::Network;

/// About what the engine spends on an event that declares no computation.
const BARE_EVENT_SECONDS: f64 = 5e-8;

impl Kind for Queueing {
    const NAME: &'static str = "queueing";

    type Lp = Station;

    fn build(&self, setting: &Setting<'_>) -> Result<Built<Station>, Problem> {
        let (designs, warmup) = self.check(setting)?;
        let network = Network::new(&designs);
        network.check_ends(setting)?;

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
        for (design, load) in designs.into_iter().zip(loads) {
            let (routes, least) = (design.routes.clone(), design.service.least());
            let lp = model.add_named(design.name.clone(), Station::new(design, warmup));
            routes.iter().for_each(|&(to, _)| model.link(lp, to, least));
            if mean_load.is_normal() {
                model.weigh(lp, load / mean_load);
            }
        }
        let (end, scale) = (setting.end.unwrap_or(Time::NEVER), setting.scale);
        let gather = move |stations: Vec<Station>, reached| results(&stations, reached, end, scale).into();
        Ok(Built { expected_messages, ..Built::new(model, gather) })
    }
}

fn results(stations: &[Station], reached: Time, end: Time, scale: Scale) -> Value {
    // A job that leaves the network is no event, so the last departure can lie beyond the time that the engine reached.
    let horizon = stations.iter().map(|station| station.tally.last_departure).fold(reached, Time::max).min(end);
    let finished = stations.iter().map(|station| station.awaited).sum::<i64>() == 0;
    let rows = stations.iter().map(|station| {
        // A run that was cut short leaves each station at a time of its own.
        let horizon = if finished { horizon } else { station.tally.last_departure.min(end) };
        station.tally.summary(&station.design.name, station.design.servers, horizon, scale)
    });
    json!({
        "departures": stations.iter().map(|station| station.tally.left_network).sum::<u64>(),
        "horizon": scale.units(horizon),
        "stations": rows.collect::<Vec<Value>>(),
    })
}
