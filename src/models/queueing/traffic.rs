//! What the routes say before anything runs: whether the network can end, and how busy each station will be.

use super::design::Design;
use crate::{Problem, Setting, Time, lp::Components};

/// The traffic equations only weigh stations and prompt warnings, so a rough answer soon is better than an exact one late.
const MAX_SWEEPS: usize = 2_000;
const MAX_TERMS_SWEPT: usize = 5_000_000;
const SETTLED: f64 = 1e-6;

pub(super) struct Network<'a> {
    stations: &'a [Design],
    /// Each station's senders, with the chance that their job comes here.
    feeders: Vec<Vec<(usize, f64)>>,
    /// The strongly connected components, upstream first.
    pub groups: Vec<Group>,
}

pub(super) struct Group {
    pub members: Vec<usize>,
    /// No job that enters it ever leaves.
    pub closed: bool,
}

impl<'a> Network<'a> {
    pub fn new(stations: &'a [Design]) -> Network<'a> {
        let mut feeders = vec![Vec::new(); stations.len()];
        for (from, station) in stations.iter().enumerate() {
            for &(to, chance) in &station.routes {
                feeders[to.index()].push((from, chance));
            }
        }
        let routes = |from: u32| stations[from as usize].routes.iter().map(|(to, _)| to.0);
        let components = Components::new(stations.len(), routes);
        let groups = components.members().map(|members| {
            let members: Vec<usize> = members.iter().map(|&member| member as usize).collect();
            let keeps_jobs = |station: &Design| {
                !station.has_exit && station.routes.iter().all(|(to, _)| members.binary_search(&to.index()).is_ok())
            };
            Group { closed: members.iter().all(|&member| keeps_jobs(&stations[member])), members }
        });
        Network { stations, feeders, groups: groups.collect() }
    }

    /// Refuses a network that can never end.
    pub fn check_ends(&self, setting: &Setting<'_>) -> Result<(), Problem> {
        let stands_still = |what: String, remedy: &str, station: usize, field: &str| {
            let problem = Problem::new(format!("this model can never end: {what}, so time stands still"), remedy);
            Err(problem.at_key(format!("model.station.{station}.{field}")))
        };
        for (index, Design { name, arrivals, limit, .. }) in self.stations.iter().enumerate() {
            let (Some(gaps), None) = (arrivals, limit) else { continue };
            if gaps.mean() == Time::ZERO {
                let what = format!("jobs arrive at `{name}` with no gap and no limit");
                return stands_still(what, "give a gap above 0, or a `limit`", index, "arrivals");
            }
            setting.require_end(&format!("the arrivals at `{name}` have no `limit`"))?;
        }
        let reached = self.reached_from(|station| station.initial > 0 || station.has_arrivals());
        for Group { members, closed } in &self.groups {
            if reached[members[0]] && *closed {
                let what = format!("a job at `{}` never leaves the network", self.stations[members[0]].name);
                if members.iter().all(|&member| self.stations[member].service.mean() == Time::ZERO) {
                    let remedy = "give a station on its way a service time above 0";
                    return stands_still(what + " and is served in no time", remedy, members[0], "service");
                }
                setting.require_end(&what)?;
            }
        }
        Ok(())
    }

    /// By station: whether a job from one of the stations that `is_source` picks can get there.
    pub fn reached_from(&self, is_source: impl Fn(&Design) -> bool) -> Vec<bool> {
        let mut reached = vec![false; self.stations.len()];
        for Group { members, .. } in &self.groups {
            let is_reached = members.iter().any(|&member| {
                is_source(&self.stations[member]) || self.feeders[member].iter().any(|&(from, _)| reached[from])
            });
            members.iter().for_each(|&member| reached[member] = is_reached);
        }
        reached
    }

    /// By station: the jobs that arrive in a unit of time in the long run, given each station's rate from outside.
    /// It errs on the low side, so that a station which it shows to be overloaded is so.
    pub fn arrival_rates(&self, outside: impl Fn(&Design) -> f64) -> Vec<f64> {
        let throughput = |station: &Design, offered: f64| {
            let most = station.servers.min(station.capacity.unwrap_or(u64::MAX)) as f64 * station.service.rate();
            // Erlang's loss formula never exceeds `offered / (offered + most)`, and waiting room only lowers the loss.
            if station.capacity.is_some() { offered / (1.0 + offered / most) } else { offered.min(most) }
        };
        let mut rates = vec![0.0; self.stations.len()];
        for Group { members, .. } in &self.groups {
            self.settle(members, &mut rates, |at, rates| {
                let routed = self.feeders[at]
                    .iter()
                    .map(|&(from, chance)| chance * throughput(&self.stations[from], rates[from]));
                outside(&self.stations[at]) + routed.sum::<f64>()
            });
        }
        rates
    }

    /// About how many jobs will visit each station before `end`, from the traffic equations.
    pub fn expected_visits(&self, end: Option<Time>) -> Vec<f64> {
        let horizon = end.map_or(f64::INFINITY, |end| end.0.max(1) as f64);
        let capacity = |station: &Design| horizon * station.servers as f64 / station.service.mean().0 as f64;
        let mut visits = vec![0.0; self.stations.len()];
        let entering = |at: usize, visits: &[f64]| {
            let Design { arrivals, limit, initial, .. } = &self.stations[at];
            let outside = arrivals.as_ref().map_or(0.0, |gaps| horizon / gaps.mean().0 as f64);
            let routed = self.feeders[at].iter().map(|&(from, chance)| {
                let served = capacity(&self.stations[from]).min(visits[from]);
                served * chance
            });
            *initial as f64 + limit.map_or(outside, |limit| outside.min(limit as f64)) + routed.sum::<f64>()
        };
        for Group { members, closed } in &self.groups {
            if !closed {
                self.settle(members, &mut visits, entering);
                continue;
            }
            let population: f64 = members.iter().map(|&member| entering(member, &visits)).sum();
            if population == 0.0 {
                continue;
            }
            // Visit ratios. Keeping half of each old value lets a periodic network settle too.
            members.iter().for_each(|&member| visits[member] = 1.0);
            self.settle(members, &mut visits, |at, ratios| {
                let within = self.feeders[at].iter().filter(|(from, _)| members.binary_search(from).is_ok());
                (ratios[at] + within.map(|&(from, chance)| ratios[from] * chance).sum::<f64>()) / 2.0
            });
            // Throughput is bounded by jobs that never wait, and by the busiest station.
            let lap: f64 = members.iter().map(|&at| visits[at] * self.stations[at].service.mean().0 as f64).sum();
            let laps = members.iter().map(|&at| capacity(&self.stations[at]) / visits[at]);
            let laps = laps.fold(population * horizon / lap, f64::min);
            members.iter().for_each(|&member| visits[member] *= laps);
        }
        visits
    }

    /// Gauss-Seidel sweeps over `members`.
    fn settle(&self, members: &[usize], values: &mut [f64], equation: impl Fn(usize, &[f64]) -> f64) {
        let terms: usize = members.iter().map(|&member| 1 + self.feeders[member].len()).sum();
        for _ in 0..(MAX_TERMS_SWEPT / terms).clamp(1, MAX_SWEEPS) {
            let mut settled = true;
            for &member in members {
                let value = equation(member, values);
                settled &= (value - values[member]).abs() <= SETTLED * value;
                values[member] = value;
            }
            if settled {
                break;
            }
        }
    }
}
