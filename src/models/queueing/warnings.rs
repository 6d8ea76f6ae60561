//! What would make a network's figures misleading: as far as the keys tell, and as far as only the run does.

use super::{
    design::Design,
    station::Station,
    traffic::{Group, Network},
};
use crate::{Scale, Setting, Time, models::wording::some_names};

/// Fewer arrivals than this are a batch, which a station may be meant to work off.
const LEAST_LASTING_ARRIVALS: u64 = 1000;
/// The traffic equations are solved to well within this share.
const TOLERANCE: f64 = 1e-4;
/// Routes that were meant to sum to 1 miss it by up to this much when they are written with two decimals.
const ROUNDED_ROUTES: f64 = 0.0201;
/// The most warnings of one kind.
const SHOWN: usize = 5;

/// What can be told before the run.
pub(super) struct Forecast {
    pub warnings: Vec<String>,
    /// By station: whether a job can ever get there.
    reached: Vec<bool>,
    empties_in_warmup: bool,
}

impl Forecast {
    pub fn new(stations: &[Design], network: &Network<'_>, warmup: Time, setting: &Setting<'_>) -> Forecast {
        let reached = network.reached_from(|station| station.initial > 0 || station.has_arrivals());
        let fed = network.reached_from(Design::has_arrivals);
        let mut warnings = Vec::new();
        let unreached = || stations.iter().zip(&reached).filter(|(_, reached)| !**reached);
        if unreached().next().is_some() {
            warnings.push(format!(
                "no job can reach {}, so there are no results there; add `arrivals`, `initial` jobs or a route",
                some_names(unreached().map(|(station, _)| &station.name))
            ));
        }
        warnings.extend(stations.iter().flat_map(coarse_ticks).take(SHOWN));
        warnings.extend(overloads(stations, network, setting).into_iter().take(SHOWN));
        warnings.extend(stations.iter().filter_map(idle_servers).take(SHOWN));
        let in_use = network.groups.iter().filter(|group| reached[group.members[0]]);
        warnings.extend(in_use.flat_map(|group| leaks(stations, group, fed[group.members[0]])).take(SHOWN));

        let lifetime = lifetime(stations, network, &reached).filter(|&lifetime| lifetime < warmup.0 as f64);
        let empties_in_warmup = lifetime.is_some() && reached.contains(&true);
        if empties_in_warmup {
            warnings.push(format!(
                "the network is likely to be empty before the warm-up ends at {}, which leaves nothing to measure; \
                 shorten the warm-up, or give it more jobs",
                setting.scale.units(warmup)
            ));
        }
        Forecast { warnings, reached, empties_in_warmup }
    }

    /// The further warnings for a run that has no event left, and whose figures stop at `horizon`.
    pub fn after_run(
        &self,
        stations: &[Station],
        horizon: Time,
        is_empty: bool,
        end: Time,
        scale: Scale,
    ) -> Option<String> {
        let warmup = stations[0].tally.warmup;
        if self.empties_in_warmup || !self.reached.contains(&true) {
            return None;
        }
        if horizon <= warmup && warmup > Time::ZERO {
            return is_empty.then(|| {
                format!(
                    "the network was empty at {}, before the warm-up ended at {}, so nothing was measured; \
                 shorten the warm-up, or give it more jobs",
                    scale.units(horizon),
                    scale.units(warmup)
                )
            });
        }
        let has_arrivals = stations.iter().any(|station| station.design.has_arrivals());
        if !has_arrivals && is_empty && end < Time::NEVER {
            return Some(format!(
                "the network had lost all its jobs at {}, and the statistics stop there and not at `end`; \
                 to keep it closed, make each station's routes sum to 1, and give none a `capacity`",
                scale.units(horizon)
            ));
        }
        let idle =
            stations.iter().zip(&self.reached).filter(|(station, reached)| **reached && station.tally.completed == 0);
        let idle: Vec<&String> = idle.map(|(station, _)| &station.design.name).collect();
        (!idle.is_empty()).then(|| {
            format!(
                "no job was completed at {} after the warm-up, so there are no mean times there; run for longer",
                some_names(idle)
            )
        })
    }
}

fn coarse_ticks(station: &Design) -> impl Iterator<Item = String> {
    let laws = [("arrivals", station.arrivals.as_ref()), ("service", Some(&station.service))];
    laws.into_iter().filter(|(_, law)| law.is_some_and(|law| law.is_distorted())).map(|(key, _)| {
        format!(
            "the `{key}` times at `{}` are so few ticks that rounding distorts them; set a finer `resolution`",
            station.name
        )
    })
}

fn idle_servers(station: &Design) -> Option<String> {
    let capacity = station.capacity.filter(|&capacity| capacity < station.servers)?;
    Some(format!(
        "`{}` can use only {capacity} of its {} servers, because `capacity` counts the jobs in service too; \
         make it the servers plus the places to wait",
        station.name, station.servers
    ))
}

/// The stations whose queues grow for as long as jobs arrive.
fn overloads(stations: &[Design], network: &Network<'_>, setting: &Setting<'_>) -> Vec<String> {
    let lasting_rate = |station: &Design| match &station.arrivals {
        Some(gaps) if gaps.mean() > Time::ZERO => {
            let outlasts_run = |limit| setting.end.is_some_and(|end| gaps.mean() * limit >= end);
            let lasts = station.limit.is_none_or(|limit| limit >= LEAST_LASTING_ARRIVALS || outlasts_run(limit));
            if lasts { gaps.rate() } else { 0.0 }
        }
        _ => 0.0,
    };
    let rates = network.arrival_rates(lasting_rate);
    // Clockwork can keep a server busy all the time without a queue. Any chance makes one grow.
    let is_clockwork = stations.iter().all(|station| {
        let has_one_way_on = station.routes.len() + usize::from(station.has_exit) == 1;
        has_one_way_on
            && station.service.is_constant()
            && station.arrivals.as_ref().is_none_or(|gaps| gaps.is_constant())
    });
    let least_overload = if is_clockwork { 1.0 + TOLERANCE } else { 1.0 - TOLERANCE };

    let mut warnings = Vec::new();
    for Group { members, closed } in &network.groups {
        let unlimited = members.iter().filter(|&&at| stations[at].capacity.is_none());
        if *closed && unlimited.clone().count() == members.len() && rates[members[0]] > 0.0 {
            warnings.push(format!(
                "jobs keep arriving and never leave {}, so they pile up, and the means depend on the length of the run; \
                 let some routes sum to less than 1",
                some_names(members.iter().map(|&at| &stations[at].name))
            ));
            continue;
        }
        for &at in unlimited {
            let load = rates[at] / (stations[at].servers as f64 * stations[at].service.rate());
            if load >= least_overload {
                warnings.push(format!(
                    "`{}` is overloaded: it is offered {load:.2} times the work that it can do, so its queue keeps \
                     growing, and its means depend on the length of the run; add servers, shorten the service, or give \
                     it a `capacity`",
                    stations[at].name
                ));
            }
        }
    }
    warnings
}

/// Where jobs leave a group of stations in a way that was probably not meant. `is_fed` if arrivals replace them.
fn leaks<'a>(stations: &'a [Design], group: &'a Group, is_fed: bool) -> impl Iterator<Item = String> {
    group.members.iter().filter_map(move |&at| {
        let station = &stations[at];
        let is_on_cycle = group.members.len() > 1 || station.routes.iter().any(|(to, _)| to.index() == at);
        let is_closed_loop = is_on_cycle && !is_fed;
        let shares_equally =
            station.routes.len() > 2 && station.routes.iter().all(|route| route.1 == station.routes[0].1);
        let leak = 1.0 - station.routed();
        let looks_rounded =
            is_closed_loop || shares_equally || (station.routes.len() > 1 && leak < ROUNDED_ROUTES / 10.0);
        (station.has_exit && leak < ROUNDED_ROUTES && looks_rounded).then(|| {
            format!(
                "the routes from `{}` sum to {}, so some jobs leave the network there{}; if none should, make the \
                 routes sum to exactly 1",
                station.name,
                (station.routed() * 1e9).round() / 1e9,
                if is_closed_loop { ", and no arrivals replace them" } else { "" }
            )
        })
    })
}

/// The ticks until the last arrival, plus those of all services one after another. `None` if it may never empty.
fn lifetime(stations: &[Design], network: &Network<'_>, reached: &[bool]) -> Option<f64> {
    if network.groups.iter().any(|group| group.closed && reached[group.members[0]]) {
        return None;
    }
    let mut last_arrival = Time::ZERO;
    for Design { arrivals, limit, .. } in stations {
        if let Some(gaps) = arrivals {
            last_arrival = last_arrival.max(gaps.mean() * (*limit)?);
        }
    }
    let visits = network.expected_visits(None);
    let work = stations.iter().zip(visits).map(|(station, visits)| visits * station.service.mean().0 as f64);
    Some(last_arrival.0 as f64 + work.sum::<f64>())
}
