//! A first model: tokens go round a ring of relays. Run it with `cargo run --release --example ring`.

use nullcube::{Context, LpId, Model, Process, Simulation, Time, rand::RngExt};

const RELAYS: u32 = 1000;

struct Relay {
    next: LpId,
    passed: u64,
}

impl Process for Relay {
    type Message = ();

    fn start(&mut self, cx: &mut Context<'_, ()>) {
        cx.schedule(Time(0), ());
    }

    fn handle(&mut self, token: (), cx: &mut Context<'_, ()>) {
        self.passed += 1;
        cx.send(self.next, Time(cx.random().random_range(100..200)), token);
    }
}

fn main() -> Result<(), nullcube::Error> {
    let mut model = Model::new();
    for _ in 0..RELAYS {
        let relay = model.reserve();
        let next = (relay + 1) % RELAYS;
        model.fill(relay, Relay { next, passed: 0 });
        model.link(relay, next, Time(100));
    }
    let run = Simulation::new().end(Time(1_000_000)).run(model)?;
    println!("relay 0 passed {} tokens; digest {}", run.lps[0].passed, run.result.digest);
    Ok(())
}
