//! A library model keeps the digest that it had in the first release. Nothing in this file may be changed.

use nullcube::{
    Context, Engine, LpId, Mixed, Model, Process, Scale, Simulation, Time,
    rand::{RngExt, seq::IndexedRandom},
    rand_distr::{Distribution, Exp, Normal},
};

/// Uses every kind of send and draw: ties, zero delays, promises, and sends that fall beyond the end.
struct Wanderer {
    neighbours: Vec<LpId>,
}

impl Process for Wanderer {
    type Message = u32;

    fn start(&mut self, cx: &mut Context<'_, u32>) {
        (0..3).for_each(|time| cx.schedule(Time(time), 0));
    }

    fn handle(&mut self, hops: u32, cx: &mut Context<'_, u32>) {
        // Ticks are coarse, so that the last bit of a draw, which can depend on the processor, changes nothing.
        let scale = Scale::with_resolution(0.1);
        let delay = match cx.rng().random_range(0..4) {
            0 => scale.time(Exp::new(0.5).unwrap().sample(cx.rng())),
            1 => scale.time(cx.rng().sample(Normal::new(3.0, 1.0).unwrap())),
            2 => Time(u64::from(cx.rng().random::<u8>())),
            _ => return cx.schedule(Time::ZERO, hops + 1),
        };
        let to = *self.neighbours.choose(cx.rng()).unwrap();
        cx.send(to, Time(2) + delay, hops + 1);
        if hops.is_multiple_of(50) {
            cx.schedule(Time(1_000_000), 0);
            cx.promise(cx.now() + Time(1), Time(2));
        }
    }
}

fn model(is_dense: bool) -> Model<Mixed<u32>> {
    let mut model = Model::new();
    for id in 0..20 {
        let neighbours = vec![LpId((id + 1) % 20), LpId((id * 7 + 3) % 20)];
        neighbours.iter().filter(|_| !is_dense).for_each(|&to| model.link(LpId(id), to, Time(2)));
        model.add(Mixed::new(Wanderer { neighbours }));
    }
    is_dense.then(|| model.link_all(Time(2)));
    model
}

#[test]
fn digests_are_those_of_the_first_release() {
    for simulation in [Simulation::new().engine(Engine::Sequential), Simulation::new().nodes(3)] {
        let digest = |(seed, is_dense)| {
            simulation.clone().seed(seed).end(Time(5000)).run(model(is_dense)).unwrap().result.digest
        };
        assert_eq!(
            [(1, false), (2, true), (u64::MAX, false)].map(digest),
            ["6ed5f656c7fd2e96", "db357cde97b04b77", "3d5b1a2ff57b2f2d"]
        );
    }
}
