//! The nodes' own loop and hand-over under loom, which tries the threads' interleavings one by one.
//! It reports a lost wake-up as a deadlock. `scripts/model-check.sh` runs these.

use super::{
    Setup,
    control::{Halt, Order},
    layout::{Layout, Transition},
    node::{Node, Step},
    shared::Shared,
    store::{TypedStore, settlers},
    transport::{self, Mailbox},
};
use crate::{
    Context, Engine, Flow, LpId, Machine, Mapping, Model, Process, Simulation, Time, Work,
    engine::{ending::Ending, runner::Population},
    host::{Signal, Waiter},
    lp::{Stamp, digest},
};
use loom::{sync::atomic::AtomicUsize, thread};
use std::{
    sync::{Arc, atomic::Ordering::Relaxed},
    time::Duration,
};

/// Explores every schedule with up to this many preemptions.
fn check(preemptions: usize, test: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    (builder.preemption_bound, builder.max_branches) = (Some(preemptions), 100_000);
    let test = Arc::new(test);
    builder.check(move || {
        let test = Arc::clone(&test);
        spawn(move || test()).join().unwrap();
    });
}

/// Loom's own stacks are too small for a node.
fn spawn<T: Send + 'static>(body: impl FnOnce() -> T + Send + 'static) -> thread::JoinHandle<T> {
    thread::Builder::new().stack_size(1 << 14).spawn(body).unwrap()
}

#[test]
fn news_before_a_signal_is_never_missed() {
    for deadline in [None, Some(Duration::ZERO)] {
        check(4, move || {
            let shared = Arc::new((Signal::default(), AtomicUsize::new(0)));
            let senders = [0, 1].map(|_| {
                let shared = Arc::clone(&shared);
                thread::spawn(move || {
                    shared.1.fetch_add(1, Relaxed);
                    shared.0.raise();
                })
            });
            let (signal, news) = &*shared;
            signal.park(deadline);
            while !(signal.clear() && news.load(Relaxed) == 2) {
                signal.park(None);
            }
            senders.into_iter().for_each(|sender| sender.join().unwrap());
        });
    }
}

/// One of two LPs that pass a token back and forth. The token holds the hops that it has left.
struct Player {
    delay: Time,
}

impl Process for Player {
    type Message = u32;

    fn start(&mut self, cx: &mut Context<'_, u32>) {
        (cx.id() == LpId(0)).then(|| cx.schedule(Time(1), 2));
    }

    fn handle(&mut self, hops: u32, cx: &mut Context<'_, u32>) {
        (hops > 0).then(|| cx.send(LpId(1 - cx.id().0), self.delay, hops - 1));
    }
}

#[derive(Clone, Copy)]
enum Links {
    /// With this lookahead.
    Each(u64),
    /// Under the model checker, this gives even two nodes a bus.
    All,
}

/// Two real nodes, whose coordinator is the test.
struct Pair {
    shared: Arc<Shared>,
    layout: Arc<Layout>,
    nodes: Vec<Node>,
    has_started: bool,
    /// The reference engine's digest.
    expected: String,
}

impl Pair {
    fn new(flow: Flow, links: Links, delay: u64) -> Pair {
        let model = || {
            let mut model = Model::new();
            let [one, other] = [(); 2].map(|()| model.add(Player { delay: Time(delay) }));
            match links {
                Links::Each(lookahead) => [(one, other), (other, one)]
                    .into_iter()
                    .for_each(|(from, to)| model.link(from, to, Time(lookahead))),
                Links::All => model.link_all(Time(1)),
            }
            model
        };
        let machine = Machine::new().nodes(2).mapping(Mapping::Block).work(Work::Skip).flow(flow).buffer(2);
        let simulation = Simulation::new().machine(machine);
        let expected = simulation.clone().engine(Engine::Sequential).run(model()).unwrap().result.digest;
        let (lps, prepared) = simulation.prepare(model()).unwrap();
        let Setup { flows, layout, .. } = Setup::new(&prepared.settings, &prepared.graph, &prepared.homes).unwrap();
        let shared = Arc::new(Shared::new(Arc::new(prepared), flows, 0..2, None, TypedStore::<Player>::empty));
        let node = |(id, (transport, settler))| {
            let mut node = Node::new(id, &shared, &layout, Mailbox::new(id, 2, transport), None, Waiter::new(1));
            node.populate(vec![settler]);
            node
        };
        let settlers = settlers(Population::New(lps), &layout, &(0..2));
        let nodes = transport::connect(&shared).into_iter().zip(settlers).enumerate().map(node).collect();
        Pair { shared, layout, nodes, has_started: false, expected }
    }

    /// Runs the nodes until they halt, and tells why they did. This thread does `meanwhile`, or else plays a node, since
    /// loom allows only five threads in all.
    fn step(&mut self, limit: Stamp, meanwhile: Option<fn(&Pair)>) -> Ending {
        let starts_lps = !std::mem::replace(&mut self.has_started, true);
        let play = move |mut node: Node| {
            let transition = starts_lps.then(|| Transition::in_place(&node.layout));
            node.run(Step { limit, starts_lps, transition: transition.as_ref() });
            node
        };
        let own = self.nodes.pop_if(|_| meanwhile.is_none());
        let threads: Vec<_> = self.nodes.drain(..).map(|node| spawn(move || play(node))).collect();
        meanwhile.inspect(|meanwhile| meanwhile(self));
        let own = own.map(play);
        self.nodes = threads.into_iter().map(|thread| thread.join().unwrap()).chain(own).collect();
        self.nodes.iter_mut().for_each(Node::receive_all);
        assert!(Arc::ptr_eq(&self.nodes[0].layout, &self.nodes[1].layout), "only one node has handed over");
        match self.shared.control.reset() {
            Some(Halt::Ended(ending)) => ending,
            other => panic!("{other:?}"),
        }
    }

    /// Orders the two LPs to change places.
    fn swap(&self) {
        let graph = &self.shared.prepared.graph;
        let transition = Transition::new(&self.layout, graph, vec![1, 0]);
        self.shared.control.command(Order::Prepare(Arc::new(transition)));
    }

    fn finish(mut self, meanwhile: Option<fn(&Pair)>) {
        assert!(matches!(self.step(Stamp::NEVER, meanwhile), Ending::Reached));
        let ledgers = self.nodes.iter().flat_map(|node| &node.timelines).map(|timeline| timeline.store.ledger(0));
        assert_eq!(format!("{:016x}", digest(ledgers)), self.expected);
    }
}

#[test]
fn the_end_is_declared_exactly_when_nothing_is_in_flight() {
    for (flow, links) in [(Flow::Safe, Links::Each(1)), (Flow::Ipsc, Links::Each(1)), (Flow::Safe, Links::All)] {
        check(1, move || Pair::new(flow, links, 1).finish(None));
    }
}

#[test]
fn jumps_drive_a_cycle_without_lookahead() {
    check(1, || Pair::new(Flow::Safe, Links::Each(0), 1000).finish(None));
}

#[test]
fn a_move_at_any_moment_takes_all_nodes_or_none_and_loses_no_message() {
    check(1, || Pair::new(Flow::Safe, Links::Each(1), 1).finish(Some(Pair::swap)));
}

#[test]
fn a_move_at_any_moment_loses_no_message_and_no_promise_on_the_bus() {
    check(1, || Pair::new(Flow::Safe, Links::All, 1).finish(Some(Pair::swap)));
}

#[test]
fn a_run_goes_on_whole_after_an_interrupt_that_races_with_a_move() {
    check(1, || {
        let mut pair = Pair::new(Flow::Safe, Links::Each(1), 1);
        pair.swap();
        pair.step(Stamp::NEVER, Some(|pair| pair.shared.control.halt(Ending::Interrupted)));
        pair.finish(None);
    });
}
