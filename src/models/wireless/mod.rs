//! The mobile ad hoc network of Bononi, Bracuto, D'Angelo and Donatiello (2006).
//!
//! Hosts find their neighbours by messages alone. Each walks a *lease* of some steps ahead and announces its track to
//! the cells nearby. Its own cell answers with a roster of tracks, from which it works out whom to ping at which
//! step. That takes at most five messages a lease, so nearly all traffic is pings. Every message takes one step.

mod cell;
mod host;
#[cfg(test)]
mod tests;
mod torus;
mod world;

use super::figures::mean;
use crate::{Built, Context, Kind, LpId, Model, Problem, Process, Setting, Shared, Time, input::Wall};
use cell::Cell;
use host::Host;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::f64::consts::PI;
use world::{Message, NOTICE, Notice, World};

#[derive(Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Wireless {
    hosts: u32,
    side: f64,
    range: f64,
    steps: u32,
    /// The most that a host moves in a step.
    speed: f64,
    /// Computation for each host and step.
    cost: Wall,
    /// The nodes' relative shares of the hosts under the mapping `auto`. Empty for equal ones.
    shares: Vec<f64>,
}

impl Default for Wireless {
    fn default() -> Wireless {
        let (cost, shares) = (Wall::default(), Vec::new());
        Wireless { hosts: 9000, side: 10_000.0, range: 250.0, steps: 1000, speed: 5.0, cost, shares }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Radio {
    Host(Host),
    Cell(Cell),
}

impl Process for Radio {
    type Message = Message;

    fn start(&mut self, cx: &mut Context<'_, Message>) {
        if let Radio::Host(host) = self {
            host.start(cx);
        }
    }

    #[inline]
    fn handle(&mut self, message: Message, cx: &mut Context<'_, Message>) {
        match (self, message) {
            (Radio::Host(host), Message::Bare) if cx.sender() != cx.id() => host.hear(cx.now()),
            (radio, message) => radio.act(message, cx),
        }
    }

    fn describe(&self, message: &Message) -> Option<String> {
        let Message::Notice(notice) = message else { return Some("Ping, or its own timer".to_owned()) };
        Some(match &**notice {
            Notice::Announce(listing) => format!("Announcement of LP {}", listing.host),
            Notice::Roster(roster) => format!("Roster of {}", roster.len()),
        })
    }
}

impl Radio {
    /// Everything but a ping, kept out of the engine's inner loop.
    #[inline(never)]
    fn act(&mut self, message: Message, cx: &mut Context<'_, Message>) {
        match (self, message) {
            (Radio::Host(host), Message::Bare) => host.step(cx),
            (Radio::Cell(cell), Message::Bare) => cell.publish(cx),
            (radio, Message::Notice(notice)) => match (radio, *notice) {
                (Radio::Host(host), Notice::Roster(roster)) => host.renew(&roster, cx),
                (Radio::Cell(cell), Notice::Announce(listing)) => cell.list(listing, cx),
                _ => cx.fail("a notice reached the wrong kind of LP"),
            },
        }
    }
}

impl Wireless {
    fn world(&self, setting: &Setting<'_>) -> Result<World, Problem> {
        setting.lp_count("model.hosts", self.hosts.into())?;
        if !(self.side.is_finite() && self.side > 0.0) {
            let cause = format!("{} is not the side of a torus", self.side);
            return Err(Problem::new(cause, "give a finite number above 0").at_key("model.side"));
        }
        for (key, length) in [("model.range", self.range), ("model.speed", self.speed)] {
            if !(length.is_finite() && length >= 0.0) {
                let cause = format!("{length} is not a distance");
                return Err(Problem::new(cause, "give a finite number, 0 or more").at_key(key));
            }
        }
        // Any two points are less than a side apart, so longer lengths change nothing.
        let [range, speed] = [self.range, self.speed].map(|length| (length / self.side).min(1.0));
        let hosts = f64::from(self.hosts);
        let neighbours = (hosts - 1.0) * (PI * range * range).min(1.0);
        setting.pending("model.hosts", (hosts * (neighbours + 5.0)) as u64)?;
        let step = setting.time("resolution", 1.0)?;
        setting.time("model.steps", f64::from(self.steps) + f64::from(NOTICE))?;
        Ok(World::new(self.hosts, range, speed, self.steps, step, self.cost.0, setting.warmup.unwrap_or_default()))
    }

    /// Deals out runs of hosts. A host's number says nothing of its position, so the deal is random in space.
    fn deal(&self, model: &mut Model<Radio>) -> Result<(), Problem> {
        let total: f64 = self.shares.iter().sum();
        if !(total.is_finite() && total > 0.0 && self.shares.iter().all(|&share| share >= 0.0)) {
            let remedy = "give a finite number for each node, none negative and not all 0";
            return Err(Problem::new(format!("{:?} are not shares", self.shares), remedy).at_key("model.shares"));
        }
        let (hosts, mut dealt) = (self.hosts, 0.0);
        let ends = self.shares.iter().map(|share| {
            dealt += share / total;
            (dealt * f64::from(hosts)).round() as u32
        });
        let ends: Vec<u32> = ends.collect();
        model.place_with(
            move |LpId(lp), _| if lp < hosts { ends.partition_point(|&end| end <= lp) } else { lp as usize },
        );
        Ok(())
    }
}

impl Kind for Wireless {
    const NAME: &'static str = "wireless";

    type Lp = Radio;

    fn build(&self, setting: &Setting<'_>) -> Result<Built<Radio>, Problem> {
        let world = Shared::new(self.world(setting)?);
        setting.lp_count("model.hosts", u64::from(self.hosts + world.cells()))?;
        let mut model = Model::new();
        if !self.shares.is_empty() {
            self.deal(&mut model)?;
        }
        for _ in 0..self.hosts {
            model.add(Radio::Host(Host::new(world.clone())));
        }
        for cell in 0..world.cells() {
            let cell = model.add_named(format!("cell{cell}"), Radio::Cell(Cell::new(world.clone())));
            model.weigh(cell, 0.5);
        }
        model.link_all(world.step);
        model.warm_up(world.warmup);
        Ok(Built::covering(model, |radios, cover| results(&radios, cover.before).into()))
    }
}

fn results(radios: &[Radio], before: Time) -> Value {
    let hosts = radios.iter().filter_map(|radio| if let Radio::Host(host) = radio { Some(host) } else { None });
    let hosts = Vec::from_iter(hosts);
    let (world, pings) = (&hosts[0].world, hosts.iter().map(|host| host.pings_before(before)).sum::<u64>());
    json!({
        "pings": pings,
        "mean_neighbours": mean(pings, hosts.len() as u64 * world.steps_heard(before)),
        "cells": world.cells(),
        "lease": world.lease,
    })
}
