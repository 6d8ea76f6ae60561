//! The tasks that enter the system at one node.

use super::{config::Need, task::Task, world::World};
use crate::Time;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(super) struct Arrivals {
    node: usize,
    /// A stream that nothing else draws from, so that under one seed every strategy meets the same tasks.
    #[serde(with = "super::saved::generator")]
    rng: Pcg64Mcg,
    period: usize,
    count: u64,
}

impl Arrivals {
    pub fn new(node: usize, rng: Pcg64Mcg) -> Arrivals {
        Arrivals { node, rng, period: 0, count: 0 }
    }

    /// The time of the next arrival. Each period starts afresh, which for exponential gaps is exact.
    pub fn next_after(&mut self, now: Time, world: &World) -> Option<Time> {
        while let Some(period) = world.config.nodes[self.node].schedule.get(self.period) {
            let gap = world.config.loads[period.load].gap.sample(&mut self.rng) / world.intensity;
            let time = now.max(period.from) + world.interval(gap);
            if time < period.to {
                return Some(time);
            }
            self.period += 1;
        }
        None
    }

    pub fn task(&mut self, now: Time, world: &World) -> Task {
        let (config, rng) = (&world.config, &mut self.rng);
        let mix = &config.loads[config.nodes[self.node].schedule[self.period].load].mix;
        let point = rng.random::<f64>() * mix[mix.len() - 1].0;
        let kind = mix[mix.partition_point(|&(sum, _)| sum <= point).min(mix.len() - 1)].1;
        let of_kind = &config.types[kind];
        let duration = of_kind.duration.sample(rng);
        let needs = of_kind.needs.iter().map(|&Need { resource, amount, active, dedicated }| {
            let amount = amount.sample(rng);
            // Rates are divided by an active amount, and passive ones are whole units.
            Need { resource, amount: if active { amount.max(1e-30) } else { amount.ceil() }, active, dedicated }
        });
        let needs = needs.collect();
        self.count += 1;
        Task {
            origin: self.node,
            number: self.count,
            kind,
            arrived: now,
            started: None,
            deadline: of_kind.deadline.map(|deadline| now + world.scale.time(deadline.sample(rng))),
            duration,
            stretch: duration,
            beyond: 0.0,
            needs,
            bytes: of_kind.bytes.sample(rng).ceil() as u64,
            moves: 0,
            messages: 0,
        }
    }
}
