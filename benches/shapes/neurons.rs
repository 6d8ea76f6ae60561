//! Leaky integrate-and-fire neurons, each of which has synapses on 500 others at random, after Brunel (2000).

use crate::UNIT;
use nullcube::{Context, LpId, Model, Process, Time, math, rand::RngExt, seeded_stream};

const SYNAPSES: usize = 500;
/// The potential at which a neuron fires, in millivolts above rest.
const THRESHOLD: f64 = 20.0;
/// The potential decays by a factor of e in this many ticks. One unit of time is a millisecond.
const DECAY: f64 = 20.0 * UNIT as f64;

pub enum Input {
    /// A spike from another neuron, with its effect in millivolts.
    Spike(f32),
    /// A pulse from outside the network.
    Stimulus,
}

pub struct Neuron {
    /// Each one's target and delay.
    synapses: Vec<(LpId, Time)>,
    effect: f32,
    potential: f64,
    updated: Time,
}

impl Process for Neuron {
    type Message = Input;

    fn start(&mut self, cx: &mut Context<'_, Input>) {
        self.potential = cx.random().random_range(0.0..THRESHOLD);
        self.handle(Input::Stimulus, cx);
    }

    fn handle(&mut self, input: Input, cx: &mut Context<'_, Input>) {
        self.potential *= math::exp(-((cx.now() - self.updated).0 as f64) / DECAY);
        self.updated = cx.now();
        match input {
            Input::Spike(effect) => self.potential += f64::from(effect),
            Input::Stimulus => {
                self.potential += 2.0;
                let pause = Time(cx.random().random_range(1..4 * UNIT));
                cx.schedule(pause, Input::Stimulus);
            }
        }
        if self.potential >= THRESHOLD {
            self.potential = 0.0;
            self.synapses.iter().for_each(|&(to, delay)| cx.send(to, delay, Input::Spike(self.effect)));
        }
    }
}

/// Four neurons in five excite their targets, and the fifth inhibits them.
pub fn model(neurons: u32) -> Model<Neuron> {
    let (mut model, mut rng) = (Model::new(), seeded_stream(1, "links"));
    for neuron in 0..neurons {
        let synapse = |_| (LpId(rng.random_range(0..neurons)), Time(rng.random_range(1..=5) * UNIT));
        let synapses: Vec<_> = (0..SYNAPSES).map(synapse).collect();
        synapses.iter().for_each(|&(to, delay)| model.link(LpId(neuron), to, delay));
        let effect = if neuron % 5 == 4 { -0.5 } else { 0.1 };
        model.add(Neuron { synapses, effect, potential: 0.0, updated: Time::ZERO });
    }
    model
}
