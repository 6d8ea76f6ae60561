//! The queue, the channels and a migration, each stressed by a model that does little else.

#![allow(missing_docs, reason = "criterion's macro makes a public function")]

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use nullcube::{
    Context, Engine, LpId, Machine, Mapping, Model, Process, Simulation, Time,
    balance::Shuffle,
    rand::{Rng, RngExt},
};
use std::time::Duration;

const LOOKAHEAD: Time = Time(1000);

/// Keeps `tokens` events going: each makes one more, for the LP `step` further on.
struct Holder {
    tokens: u32,
    step: u32,
    delay: fn(u64) -> u64,
}

impl Process for Holder {
    type Message = ();

    fn start(&mut self, cx: &mut Context<'_, ()>) {
        (0..self.tokens).for_each(|_| self.handle((), cx));
    }

    fn handle(&mut self, (): (), cx: &mut Context<'_, ()>) {
        let delay = LOOKAHEAD + Time((self.delay)(cx.random().next_u64()));
        let step = self.step * (2 * cx.random().random_range(0..8) + 1);
        cx.send(LpId((cx.id().0 + step) % cx.lp_count()), delay, ());
    }
}

fn holders(lps: u32, tokens: u32, step: u32, delay: fn(u64) -> u64) -> Model<Holder> {
    let mut model = Model::new();
    (0..lps).for_each(|_| _ = model.add(Holder { tokens, step, delay }));
    model.link_all(LOOKAHEAD);
    model
}

/// Measures whole runs by their own clock, which leaves out building the model.
fn measure(criterion: &mut Criterion, name: &str, simulation: &Simulation, model: impl Fn() -> Model<Holder>) {
    let run = || simulation.run(model()).expect("the model is sound").result;
    let (group, case) = name.split_once('/').expect("a name has a group");
    let mut group = criterion.benchmark_group(group);
    group.sample_size(10).throughput(Throughput::Elements(run().events));
    group.bench_function(case, |bencher| {
        bencher.iter_custom(|runs| Duration::from_secs_f64((0..runs).map(|_| run().wall_seconds).sum()));
    });
}

fn queue(criterion: &mut Criterion) {
    let dense: fn(u64) -> u64 = |draw| draw % 2000;
    let cases = [
        ("dense", 16, 100_000, dense),
        ("ties", 16, 50_000, |_| 0),
        ("sparse", 1, 500_000_000, |draw| draw % 1_000_000),
        ("outliers", 16, 200_000, |draw| if draw % 1000 == 0 { draw % 1_000_000 } else { draw % 2000 }),
    ];
    for (name, tokens, end, delay) in cases {
        let (buckets, model) = (Simulation::new().nodes(1).end(Time(end)), || holders(1024, tokens, 1, delay));
        measure(criterion, &format!("queue/{name}, buckets"), &buckets, model);
        measure(criterion, &format!("queue/{name}, heap"), &buckets.engine(Engine::Sequential), model);
    }
}

/// With an odd step every message crosses to the other node, and with an even one none does.
fn channels(criterion: &mut Criterion) {
    let cases = [("all local", 1024, 2, 100_000), ("all remote", 1024, 1, 100_000), ("tiny batches", 2, 1, 20_000_000)];
    for (name, lps, step, end) in cases {
        let simulation = Simulation::new().machine(Machine::new().nodes(2).mapping(Mapping::RoundRobin)).end(Time(end));
        measure(criterion, &format!("channels/{name}"), &simulation, || holders(lps, 16, step, |draw| draw % 2000));
    }
}

fn migration(criterion: &mut Criterion) {
    let simulation = Simulation::new().nodes(2).end(Time(200_000)).policy(Shuffle::new(1));
    let pause = || {
        let run = simulation.run(holders(1024, 16, 1, |draw| draw % 2000)).expect("the model is sound");
        run.result.histograms.pause.mean
    };
    criterion.benchmark_group("migration").sample_size(10).bench_function("pause, 16,384 events pending", |bencher| {
        // A run has dozens of pauses, so each stands for as many iterations.
        bencher.iter_custom(|pauses| {
            let runs = pauses.div_ceil(50);
            Duration::from_secs_f64((0..runs).map(|_| pause()).sum::<f64>() / runs as f64 * pauses as f64)
        });
    });
}

criterion_group!(benches, queue, channels, migration);
criterion_main!(benches);
