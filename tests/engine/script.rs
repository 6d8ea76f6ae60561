//! LPs written as plain functions, and the engines to try them on.

use nullcube::{Clock, Context, Engine, LpId, Machine, Mapping, Model, Process, Simulation, Time};

pub type Cx<'a, 'b> = &'a mut Context<'b, u64>;
pub type Handler = fn(u64, Cx<'_, '_>);

/// An LP that runs two functions, and notes each event's sender and message if it is to.
#[derive(Debug)]
pub struct Script {
    start: fn(Cx<'_, '_>),
    handle: Handler,
    pub log: Vec<(u32, u64)>,
}

impl Process for Script {
    type Message = u64;

    fn start(&mut self, cx: Cx<'_, '_>) {
        (self.start)(cx);
    }

    fn handle(&mut self, message: u64, cx: Cx<'_, '_>) {
        if self.log.len() < 1000 {
            self.log.push((cx.sender().0, message));
        }
        (self.handle)(message, cx);
    }
}

/// LPs called `a`, `b` and so on, with (from, to, lookahead) links.
pub fn scripted(lps: u8, links: &[(u32, u32, u64)], start: fn(Cx<'_, '_>), handle: Handler) -> Model<Script> {
    let mut model = Model::new();
    for letter in (b'a'..).take(lps.into()) {
        model.add_named(char::from(letter), Script { start, handle, log: Vec::new() });
    }
    links.iter().for_each(|&(from, to, lookahead)| model.link(LpId(from), LpId(to), Time(lookahead)));
    model
}

/// The first LP sends itself `message` for `time`, and the others do nothing.
pub fn kick_at(time: u64, message: u64, cx: Cx<'_, '_>) {
    if cx.id() == LpId(0) {
        cx.schedule(Time(time), message);
    }
}

/// The LP after this one, round the ring.
pub fn next(cx: Cx<'_, '_>) -> LpId {
    LpId((cx.id().0 + 1) % cx.lp_count())
}

pub fn machine(nodes: usize) -> Machine {
    Machine::new().nodes(nodes).mapping(Mapping::RoundRobin).pin(false)
}

pub fn parallel(nodes: usize) -> Simulation {
    Simulation::new().machine(machine(nodes))
}

/// On real threads, a short run may be over before the coordinator has had a core and asked the policy.
pub fn virtual_machine(nodes: usize) -> Machine {
    machine(nodes).clock(Clock::Virtual)
}

pub fn virtually(nodes: usize) -> Simulation {
    Simulation::new().machine(virtual_machine(nodes))
}

pub fn sequential() -> Simulation {
    Simulation::new().engine(Engine::Sequential)
}

/// The reference, and the parallel engine on several node counts.
pub fn engines() -> impl Iterator<Item = Simulation> {
    [sequential()].into_iter().chain([1, 2, 3, 8].map(parallel))
}
