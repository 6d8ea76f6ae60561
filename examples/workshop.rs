//! LPs of two types, recorded results, a policy of one's own, a speedup measurement and an HTML report.
//! Run it with `cargo run --release --example workshop`; it writes `workshop.html`.

use nullcube::{
    Address, Bench, Context, LpId, Model, Simulation, Time, TypedProcess,
    balance::{Move, Plan, Policy, Sample},
    rand::RngExt,
    report,
};
use std::time::Duration;

const LATHES: u64 = 8;
/// How long a job takes to get from the desk to a lathe.
const CARRY: Time = Time(5);

nullcube::typed_model! {
    enum Station { Desk(Desk), Lathe(Lathe) }
    enum Message { Order(Order), Job(Job) }
}

/// A customer comes to the desk.
struct Order;

struct Job {
    ordered: Time,
    length: Time,
}

/// Makes a job of each order, and hands it to a lathe at random.
struct Desk {
    lathes: Vec<Address<Job>>,
}

impl TypedProcess<Message> for Desk {
    type Message = Order;

    fn start(&mut self, cx: &mut Context<'_, Message>) {
        cx.post(Self::address(cx), Time(1), Order);
    }

    fn handle(&mut self, order: Order, cx: &mut Context<'_, Message>) {
        let lathe = self.lathes[cx.stream("lathes").random_range(0..self.lathes.len())];
        cx.post(lathe, CARRY, Job { ordered: cx.now(), length: Time(cx.stream("lengths").random_range(1..12)) });
        cx.post(Self::address(cx), Time(1), order);
    }
}

/// Turns its jobs in the order in which they come.
struct Lathe {
    /// The computation that each job costs, so that there is a load to balance.
    cost: Duration,
    free_at: Time,
}

impl TypedProcess<Message> for Lathe {
    type Message = Job;

    fn handle(&mut self, job: Job, cx: &mut Context<'_, Message>) {
        cx.work(self.cost);
        self.free_at = self.free_at.max(cx.now()) + job.length;
        cx.count("jobs", 1);
        cx.tally("lead time", self.free_at - job.ordered);
        cx.plot("backlog", self.free_at - cx.now());
    }
}

fn workshop() -> Model<Station> {
    let mut model = Model::new();
    let desk = model.reserve_typed();
    let mut lathes = Vec::new();
    for number in 1..=LATHES {
        let lathe = model.add_typed(Lathe { cost: Duration::from_micros(2 * number), free_at: Time::ZERO });
        model.set_name(lathe.id(), format!("lathe {number}"));
        model.link(desk.id(), lathe.id(), CARRY);
        lathes.push(lathe);
    }
    model.fill_typed(desk, Desk { lathes });
    model.set_name(desk.id(), "desk");
    model.warm_up(Time(2000));
    model
}

/// Moves one LP from the busiest node to the idlest, if that narrows the gap between them.
#[derive(Clone)]
struct Nudge;

impl Policy for Nudge {
    fn name(&self) -> &str {
        "nudge"
    }

    fn decide(&mut self, sample: &Sample) -> Option<Plan> {
        let by_load = |a: &usize, b: &usize| sample.nodes[*a].executing.total_cmp(&sample.nodes[*b].executing);
        let (from, to) = ((0..sample.nodes.len()).max_by(by_load)?, (0..sample.nodes.len()).min_by(by_load)?);
        let gap = sample.nodes[from].executing - sample.nodes[to].executing;
        let lp = sample.lps.iter().position(|lp| lp.node == from && lp.events > 0 && lp.seconds < 0.7 * gap)?;
        Some(Plan::new(vec![Move { lp: LpId(lp as u32), to }], format!("node {from} is the busiest")))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let simulation = Simulation::new().end(Time(40_000)).machine(nullcube::Machine::new().buffer(500)).policy(Nudge);

    let run = simulation.run(workshop())?;
    println!("{}", report::summary(&run.result));
    std::fs::write("workshop.html", report::html(&run.result))?;

    println!("{}", Bench::new(simulation).nodes([1, 2]).runs(3).measure("workshop", workshop)?);
    Ok(())
}
