//! The machine's settings, which are also the `[machine]` table of a scenario.

use super::Mapping;
use crate::{
    host::{Clock, CoreTraffic, Schedule, Threads, Work, Worker, cores},
    input::{Problem, Wall},
    lp::math::cos,
};
use serde::{Deserialize, Serialize};
use std::{f64::consts::TAU, io, time::Duration};

/// The most nodes that a machine may have.
pub(crate) const MAX_NODES: usize = 512;
/// As much as a main thread commonly has, so that a handler that works in the reference engine works on a node.
const DEFAULT_STACK_MIB: usize = 8;
const MAX_STACK_MIB: usize = 1 << 16;
/// The cores of a virtual machine, unless its nodes or cores are given. The real computer must not decide that.
const VIRTUAL_CORES: usize = 8;

/// What happens when a sender is faster than its receiver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Flow {
    /// A sender that is a buffer ahead of its receiver waits. Every valid model finishes, at any buffer size.
    #[default]
    Safe,
    /// As on the Intel iPSC: all senders share one pool a node, and one that meets a full pool stops. This can hang.
    Ipsc,
    /// As in Nicol (1987): space is set aside for each neighbour and class of message.
    /// The model must declare its links with [`Model::link_with_room`](crate::Model::link_with_room).
    Reserve,
}

/// Other work that takes a share of one node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Background {
    pub(crate) node: usize,
    pub(crate) share: f64,
    #[serde(default)]
    pub(crate) from: Wall,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) until: Option<Wall>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) period: Option<Wall>,
}

impl Background {
    /// Takes `share` of `node`, from 0 to under 1, once the run is `from` old.
    pub fn step(node: usize, share: f64, from: Duration) -> Background {
        Background { node, share, from: Wall(from), until: None, period: None }
    }

    /// Takes a share of `node` that swings from 0 up to `share` and back in each `period`.
    pub fn sine(node: usize, share: f64, period: Duration) -> Background {
        Background { node, share, from: Wall::default(), until: None, period: Some(Wall(period)) }
    }

    /// Ends the load once the run is `until` old.
    #[must_use]
    pub fn until(self, until: Duration) -> Background {
        Background { until: Some(Wall(until)), ..self }
    }

    fn share_at(&self, elapsed: Duration) -> f64 {
        if elapsed < self.from.0 || self.until.is_some_and(|until| elapsed >= until.0) {
            return 0.0;
        }
        let turns = |period: Wall| (elapsed - self.from.0).div_duration_f64(period.0);
        self.share * self.period.map_or(1.0, |period| (1.0 - cos(TAU * turns(period))) / 2.0)
    }
}

/// A hypercube of nodes, each played by one thread.
///
/// ```
/// use nullcube::{Flow, Machine, Mapping};
///
/// let machine = Machine::new().nodes(4).mapping(Mapping::Block).flow(Flow::Ipsc).buffer(500);
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct Machine {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) nodes: Option<usize>,
    pub(crate) mapping: Mapping,
    pub(crate) flow: Flow,
    pub(crate) buffer: usize,
    pub(crate) work: Work,
    pub(crate) pin: bool,
    /// Empty for all that the process may use.
    pub(crate) cores: Vec<usize>,
    /// Nodes beyond the end of the list have speed 1.
    pub(crate) speeds: Vec<f64>,
    pub(crate) background: Vec<Background>,
    pub(crate) hop_latency: Wall,
    pub(crate) full_buffer_cost: Wall,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) stack_mib: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) clock: Clock,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) schedule_seed: u64,
    /// For a prediction: virtual cores are charged this for their traffic, and real time for all else.
    #[serde(skip)]
    pub(crate) measured: Option<CoreTraffic>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Default for Machine {
    fn default() -> Machine {
        Machine::new()
    }
}

impl Machine {
    /// One pinned node for each core that the process may use, with safe flow, a buffer of 65,536 and free links.
    ///
    /// Unless a node count, a mapping or a policy is then given, a run gives up the nodes that do not pay.
    pub fn new() -> Machine {
        Machine {
            nodes: None,
            mapping: Mapping::Auto,
            flow: Flow::Safe,
            buffer: 65_536,
            work: Work::Spin,
            pin: true,
            cores: Vec::new(),
            speeds: Vec::new(),
            background: Vec::new(),
            hop_latency: Wall::default(),
            full_buffer_cost: Wall::default(),
            stack_mib: None,
            clock: Clock::Real,
            schedule_seed: 0,
            measured: None,
        }
    }

    /// The number of nodes, from 1 to 512. It need not be a power of two.
    pub fn nodes(self, nodes: usize) -> Machine {
        Machine { nodes: Some(nodes), ..self }
    }

    /// Where LPs start.
    pub fn mapping(self, mapping: Mapping) -> Machine {
        Machine { mapping, ..self }
    }

    /// The flow control.
    pub fn flow(self, flow: Flow) -> Machine {
        Machine { flow, ..self }
    }

    /// How many messages from other nodes a node can hold. One that states a [size](crate::Process::size) counts once
    /// for every 4 KiB.
    pub fn buffer(self, buffer: usize) -> Machine {
        Machine { buffer, ..self }
    }

    /// How declared computation is done.
    pub fn work(self, work: Work) -> Machine {
        Machine { work, ..self }
    }

    /// Whether each node is pinned to a core.
    pub fn pin(self, pin: bool) -> Machine {
        Machine { pin, ..self }
    }

    /// The cores to which nodes are pinned, in turn.
    pub fn cores(self, cores: impl IntoIterator<Item = usize>) -> Machine {
        Machine { cores: cores.into_iter().collect(), ..self }
    }

    /// Each node's speed. At 0.5 its events take twice as long; above 1 only declared computation gets shorter.
    pub fn speeds(self, speeds: impl IntoIterator<Item = f64>) -> Machine {
        Machine { speeds: speeds.into_iter().collect(), ..self }
    }

    /// Adds other work to a node.
    pub fn background(mut self, load: Background) -> Machine {
        self.background.push(load);
        self
    }

    /// How long one message takes on one link of the cube. A link carries one message at a time.
    pub fn hop_latency(self, latency: Duration) -> Machine {
        Machine { hop_latency: Wall(latency), ..self }
    }

    /// In [`Flow::Ipsc`], how long a message that meets a full pool ties up its route and its receiver.
    pub fn full_buffer_cost(self, cost: Duration) -> Machine {
        Machine { full_buffer_cost: Wall(cost), ..self }
    }

    /// The stack on which handlers run, in MiB. Without it a node has 8 MiB, and the sequential engine uses the stack
    /// of the calling thread. With it, that engine runs on a thread of its own.
    pub fn stack_mib(self, mebibytes: usize) -> Machine {
        Machine { stack_mib: Some(mebibytes), ..self }
    }

    /// The clock. On the virtual one, each node has a core of its own. Without a number of [`nodes`](Machine::nodes), there
    /// are then as many cores as [`cores`](Machine::cores) lists, or else 8.
    pub fn clock(self, clock: Clock) -> Machine {
        Machine { clock, ..self }
    }

    /// On the virtual clock, picks one of the ways in which the nodes can interleave. It changes no answer. The default
    /// is 0. Seeds from 2³² up also stall nodes at awkward moments, as a very busy computer would.
    pub fn schedule_seed(self, schedule_seed: u64) -> Machine {
        Machine { schedule_seed, ..self }
    }

    pub(crate) fn is_virtual(&self) -> bool {
        self.clock == Clock::Virtual
    }

    pub(crate) fn stack_bytes(&self) -> usize {
        self.stack_mib.unwrap_or(DEFAULT_STACK_MIB) << 20
    }

    /// Unless the count was given, this follows the affinity mask, which can change at any moment. So a run asks once.
    pub(crate) fn node_count(&self) -> usize {
        self.nodes.unwrap_or_else(|| self.parallelism().min(MAX_NODES))
    }

    /// How many nodes can really run at once.
    pub(crate) fn parallelism(&self) -> usize {
        match self.clock {
            Clock::Real => cores::parallelism(&self.cores),
            Clock::Virtual => {
                self.nodes.unwrap_or(if self.cores.is_empty() { VIRTUAL_CORES } else { self.cores.len() })
            }
        }
    }

    /// Something to run on for each of so many nodes. Other runs avoid its cores until it is dropped.
    pub(crate) fn start_threads(&self, nodes: usize, nodes_per_core: usize) -> io::Result<Threads> {
        if self.is_virtual() {
            return Threads::virtual_cores(Schedule::new(self.schedule_seed, self.measured), nodes, self.stack_bytes());
        }
        Threads::real(self.claim_cores(nodes), self.stack_bytes(), nodes_per_core)
    }

    /// The real core for each of so many nodes, if it is to be pinned.
    pub(crate) fn claim_cores(&self, nodes: usize) -> cores::Claim {
        if self.pins() { cores::claim(&self.cores, nodes) } else { cores::Claim::none(nodes) }
    }

    /// Where the system cannot pin, it is tried only for cores that were listed.
    pub(crate) fn pins(&self) -> bool {
        self.pin && !self.is_virtual() && (cores::CAN_PIN || !self.cores.is_empty())
    }

    pub(crate) fn worker(&self) -> Worker {
        Worker::new(self.work, self.is_virtual())
    }

    /// Whether nothing was asked of it but speed: no node count, cores or mapping, and no machine to be modelled.
    pub(crate) fn is_left_open(&self) -> bool {
        let Machine { buffer, pin, stack_mib, clock, schedule_seed, measured, .. } = *self;
        let cores = if self.is_virtual() { self.cores.clone() } else { Vec::new() };
        let work = if self.work == Work::Skip { Work::Skip } else { Work::Spin };
        *self == Machine { buffer, pin, stack_mib, clock, schedule_seed, measured, work, cores, ..Machine::new() }
    }

    /// Whether wall-clock times are played rather than earned.
    pub(crate) fn is_emulated(&self) -> bool {
        // A node that is faster than normal does less of the declared computation than the reference.
        self.is_virtual() || self.work != Work::Spin || self.speeds.iter().any(|&speed| speed > 1.0)
    }

    /// Whether a message takes time on the cube's links.
    pub(crate) fn has_costly_links(&self) -> bool {
        !(self.hop_latency.0.is_zero() && self.full_buffer_cost.0.is_zero())
    }

    /// Whether any node may be slower or faster than normal.
    pub(crate) fn is_uneven(&self) -> bool {
        !(self.speeds.is_empty() && self.background.is_empty())
    }

    /// How many times longer than normal `node` takes over its work, `elapsed` into the run.
    pub(crate) fn slowdown(&self, node: usize, elapsed: Duration) -> f64 {
        let loads = self.background.iter().filter(|load| load.node == node);
        let left: f64 = loads.map(|load| 1.0 - load.share_at(elapsed)).product();
        (self.speeds.get(node).unwrap_or(&1.0) * left).recip()
    }

    pub(crate) fn check(&self) -> Result<(), Problem> {
        let refuse =
            |key: &str, cause: String, remedy: &str| Err(Problem::new(cause, remedy).at_key(format!("machine.{key}")));
        let nodes = self.node_count();
        if !(1..=MAX_NODES).contains(&nodes) {
            return refuse("nodes", format!("there are {nodes} nodes"), &format!("give from 1 to {MAX_NODES}"));
        }
        if self.buffer == 0 {
            return refuse("buffer", "a buffer of 0 holds no message".into(), "give 1 or more");
        }
        if let Some(stack) = self.stack_mib.filter(|stack| !(1..=MAX_STACK_MIB).contains(stack)) {
            let remedy = format!("give from 1 to {MAX_STACK_MIB}");
            return refuse("stack_mib", format!("a stack of {stack} MiB cannot be made"), &remedy);
        }
        if let Some(speed) = self.speeds.iter().find(|speed| !(1e-3..=1e3).contains(*speed)) {
            return refuse("speeds", format!("{speed} is not a speed"), "give from 0.001 to 1000; 1 is normal");
        }
        for (key, cost) in [("hop_latency", self.hop_latency), ("full_buffer_cost", self.full_buffer_cost)] {
            if cost.0 > Duration::from_secs(3600) {
                return refuse(key, format!("{cost} for one message is too long"), "give an hour or less");
            }
        }
        for (index, load) in self.background.iter().enumerate() {
            let key = format!("background.{index}");
            if !(0.0..=0.99).contains(&load.share) {
                return refuse(&key, format!("{} is not a share of a node", load.share), "give from 0 to 0.99");
            }
            if load.period.is_some_and(|period| period.0.is_zero()) {
                return refuse(&key, "the period is zero".into(), "give a longer one, or none for a step");
            }
            if load.until.is_some_and(|until| until.0 <= load.from.0) {
                return refuse(&key, "it ends before it starts".into(), "make `until` later than `from`");
            }
        }
        if self.is_virtual() { Ok(()) } else { cores::check(&self.cores) }
    }

    pub(crate) fn unused_schedule_seed(&self) -> Option<String> {
        let warning = "the schedule seed has no effect on real threads; add --clock virtual";
        (self.schedule_seed != 0 && !self.is_virtual()).then(|| warning.to_owned())
    }

    /// A warning if a setting is for a node that is not there. It is no error, because `--nodes` can shrink a machine.
    pub(crate) fn missing_node(&self) -> Option<String> {
        let loaded = self.background.iter().map(|load| ("background", load.node));
        let (key, node) =
            loaded.chain(self.speeds.len().checked_sub(1).map(|last| ("speeds", last))).max_by_key(|one| one.1)?;
        let last = self.node_count() - 1;
        (node > last).then(|| format!("`{key}` has an entry for node {node}, but the last node is {last}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn speed_and_background_load_multiply() {
        let second = Duration::from_secs(1);
        let machine = Machine::new()
            .speeds([1.0, 0.5])
            .background(Background::step(1, 0.5, second))
            .background(Background::sine(0, 0.75, second * 2));
        assert_eq!(machine.slowdown(1, Duration::ZERO), 2.0);
        assert_eq!(machine.slowdown(1, second), 4.0);
        assert_eq!(machine.slowdown(0, Duration::ZERO), 1.0);
        assert_eq!(machine.slowdown(0, second), 4.0);
        assert_eq!(machine.slowdown(2, second), 1.0);
    }

    #[test]
    fn a_load_that_can_have_no_effect_is_pointed_out() {
        let load = Background::step(4, 0.5, Duration::from_secs(2));
        let machine = Machine::new().speeds([1.0]).background(load.clone());
        assert!(machine.clone().nodes(4).missing_node().unwrap().contains("node 4"));
        assert_eq!(machine.nodes(5).missing_node(), None);
        assert!(Machine::new().background(load.until(Duration::from_secs(1))).check().is_err());
    }
}
