//! The parallel engine: a pinned thread for each node, with Chandy-Misra-Bryant null messages between them.
//!
//! Read [`layout`] for what is synchronised, [`node`] for what a thread does, and [`control`] for how threads agree.

mod control;
mod coordinator;
mod flow;
mod hang;
mod jump;
mod layout;
mod node;
mod notes;
mod pool;
mod queue;
mod shared;
mod summary;

use super::{
    Prepared, Run,
    ending::{Ending, Remains, Stopwatch, Timing},
};
use crate::{
    input::Problem,
    lp::{Graph, Process, Resident, Time},
    machine::{Machine, Work, Worker, cores},
};
use control::Stop;
use coordinator::Coordinator;
use crossbeam_channel::bounded;
use layout::{Components, Layout};
use node::{Departure, Node, Outfit, Reading};
use notes::Note;
use shared::{Common, Network};
use std::{panic::resume_unwind, sync::Arc, thread};

/// As much stack as a main thread commonly has, so that a handler that works in the reference engine works here.
const STACK_BYTES: usize = 8 << 20;

/// The timelines with which a run starts.
pub(super) struct Setup {
    components: Components,
    layout: Arc<Layout>,
}

impl Setup {
    pub fn new(machine: &Machine, graph: &Graph, homes: &[usize]) -> Result<Setup, Problem> {
        let components = Components::new(graph);
        let layout = Layout::new(graph, &components, homes.to_vec(), machine.node_count());
        flow::check(machine, graph, &layout)?;
        Ok(Setup { components, layout: Arc::new(layout) })
    }

    /// The warning for a cycle between nodes that has no lookahead.
    pub fn lock_step(&self, graph: &Graph) -> Option<String> {
        let lane = self.layout.zero_lookahead_lane()?;
        Some(format!(
            "the link from `{}` (node {}) to `{}` (node {}) is on a cycle with zero lookahead, which holds the run back \
             unless the LPs make promises; give it a delay, or map both ends to one node",
            graph.name(lane.ends.0),
            lane.from_node,
            graph.name(lane.ends.1),
            lane.to_node
        ))
    }
}

/// Says that a thread is ending. If it is dying, then also that nobody may wait for it.
struct Farewell<'a>(&'a Common<'a>);

impl Drop for Farewell<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.control.abandon();
        }
        self.0.notes.tell(Note::Gone);
    }
}

/// A node as it ended, and the core to which it was pinned.
type Played<P> = (Departure<P>, Option<usize>);

pub(super) fn run<P: Process>(
    residents: Vec<Resident<P>>,
    prepared: &Prepared,
    setup: &Setup,
) -> Result<Run<P>, Problem> {
    let common = Common::new(&prepared.settings.machine, prepared.rules(), setup.layout.by_node.len());
    let mut coordinator = Coordinator::new(&common, prepared, &setup.components, Arc::clone(&setup.layout));
    let (played, timing) = play(residents, prepared, &common, &mut coordinator)?;
    let (departures, pinned): (Vec<_>, Vec<_>) = played.into_iter().unzip();

    let (stop, jumps) = common.control.conclusion();
    let ending = match stop {
        Some(Stop::Ended(ending)) => ending,
        Some(Stop::Stuck(standstills)) => explain(&common, &coordinator.layout, &standstills, &departures, &timing),
        None => unreachable!("nodes leave only once the run has stopped"),
    };
    let (remains, meters): (Vec<Remains<P>>, Vec<_>) =
        departures.into_iter().map(|one| (one.remains, one.meter)).unzip();
    let readings: Vec<Reading> = (remains.iter().zip(&meters).enumerate())
        .map(|(node, (remains, meter))| {
            let (counters, lps) = (meter.counters.clone(), remains.residents.len());
            Reading { node, counters, lps, time: remains.earliest, ..Reading::default() }
        })
        .collect();
    let remains = remains.into_iter().reduce(Remains::merge).expect("a machine has a node");
    let promising = remains.residents.iter().any(|resident| resident.ledger.has_promised());

    let mut run = remains.conclude(prepared, ending, &timing, &coordinator.layout.homes);
    let result = &mut run.result;
    result.jumps = jumps;
    summary::file(&meters, &prepared.graph, result);
    for (id, node) in result.nodes.iter_mut().enumerate() {
        (node.core, node.lps, node.reserved) = (pinned[id], readings[id].lps, coordinator.reserved.get(id).copied());
    }
    if let Some(needless) = setup.lock_step(&prepared.graph).filter(|_| promising) {
        result.warnings.retain(|warning| *warning != needless);
    }
    if common.machine.pin && pinned.contains(&None) {
        result.warnings.push("the system refused to pin the nodes to cores, so times may vary more".to_owned());
    }
    coordinator.file(result, timing.wall, &readings);
    Ok(run)
}

/// Runs the nodes' threads to their end, with the coordinator on this one.
fn play<P: Process>(
    residents: Vec<Resident<P>>,
    prepared: &Prepared,
    common: &Common<'_>,
    coordinator: &mut Coordinator<'_>,
) -> Result<(Vec<Played<P>>, Timing), Problem> {
    let (machine, nodes, network) = (common.machine, common.nodes(), &Network::new(common.nodes()));
    let mut crews: Vec<Vec<Resident<P>>> =
        (0..nodes).map(|node| Vec::with_capacity(coordinator.layout.lps_on(node))).collect();
    residents.into_iter().for_each(|resident| crews[prepared.homes[resident.ledger.id.index()]].push(resident));
    let may_spin = nodes <= cores::parallelism(machine) && machine.work != Work::Sleep;
    // Calibrates, if that is still to do, before the clock runs.
    Worker::new(machine.work);

    thread::scope(|scope| {
        // Each thread waits for its outfit, so if one cannot be started, the others end without having run.
        let spawn = |(id, core): (usize, Option<usize>)| {
            let (outfitter, outfit) = bounded(1);
            let builder = thread::Builder::new().name(format!("node {id}")).stack_size(STACK_BYTES);
            let thread = builder.spawn_scoped(scope, move || {
                let _farewell = Farewell(common);
                let core = core.filter(|&core| cores::pin(core));
                outfit.recv().ok().map(|outfit| (Node::play(id, common, network, outfit), core))
            });
            thread.map(|thread| (outfitter, thread))
        };
        let threads: Vec<_> =
            cores::assign(machine).into_iter().enumerate().map(spawn).collect::<Result<_, _>>().map_err(|error| {
                Problem::new(format!("cannot start {nodes} threads: {error}"), "use fewer nodes")
                    .at_key("machine.nodes")
            })?;

        let _farewell = Farewell(common);
        let (traffic_budget, trace) = (coordinator.traffic_budget(), prepared.settings.trace);
        let stopwatch = Stopwatch::start();
        for ((outfitter, _), residents) in threads.iter().zip(crews) {
            let (layout, start) = (Arc::clone(&coordinator.layout), stopwatch.start);
            // This fails only if the thread has died, which joining it shows.
            _ = outfitter.send(Outfit { residents, layout, start, traffic_budget, trace, may_spin });
        }
        coordinator.run(stopwatch.start);
        let timing = stopwatch.stop();
        let joined = threads.into_iter().map(|(_, thread)| thread.join().unwrap_or_else(|panic| resume_unwind(panic)));
        let mut played: Vec<Played<P>> = joined.flatten().collect();
        // If the run was cut short, a node may have sent to one that had already left.
        for ((Departure { remains, .. }, _), inbox) in played.iter_mut().zip(&network.inboxes) {
            for envelope in inbox.receiver.try_iter() {
                envelope.events().iter().for_each(|event| remains.count_pending(event.time));
            }
        }
        Ok((played, timing))
    })
}

/// The meaning of a standstill that no jump resolves.
fn explain<P>(
    common: &Common<'_>,
    layout: &Layout,
    standstills: &[jump::Standstill],
    nodes: &[Departure<P>],
    timing: &Timing,
) -> Ending {
    let last_event = nodes.iter().map(|node| node.meter.last_event - node.meter.start).max().unwrap_or_default();
    if let Some(hang) = hang::tell(common, layout, standstills, nodes, timing.wall.saturating_sub(last_event)) {
        return Ending::Hung(Box::new(hang));
    }
    let time =
        common.rules.graph.scale.show(nodes.iter().map(|node| node.remains.earliest).fold(Time::NEVER, Ord::min));
    if common.machine.flow == crate::Flow::Reserve {
        let cause = "more messages are on their way than the links' declared room";
        Ending::Broken("over-room", format!("at time {time}, {cause}; declare more with `Model::link_with_room`"))
    } else {
        Ending::Broken("internal", format!("at time {time}, the engine stalled; please report this as a bug"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Context, Model, Simulation};

    struct Once;

    impl Process for Once {
        type Message = ();

        fn start(&mut self, cx: &mut Context<'_, ()>) {
            cx.schedule(Time(1), ());
        }

        fn handle(&mut self, (): (), _: &mut Context<'_, ()>) {}
    }

    #[test]
    fn where_pinning_is_refused_the_run_warns_and_goes_on() {
        let mut model = Model::new();
        model.add(Once);
        let checked = Simulation::new().nodes(2);
        // A core that is not there stands for one that the system has taken away since the check.
        let refused = Simulation::new().machine(Machine::new().nodes(2).cores([1023]));
        let (residents, mut prepared) = checked.prepare(model).unwrap();
        prepared.settings = refused.clone();
        let setup = Setup::new(&refused.machine, &prepared.graph, &prepared.homes).unwrap();
        let result = run(residents, &prepared, &setup).unwrap().result;
        assert_eq!((result.events, result.nodes[0].core), (1, None));
        assert!(result.warnings[0].contains("refused to pin"), "{:?}", result.warnings);
    }
}
