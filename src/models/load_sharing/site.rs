//! What a node can do, of its own accord or at its agent's word: run tasks, pass messages and record what became of tasks.

use super::{
    config::Node,
    logbook::Logbook,
    message::{Body, Cx, Event, Packet, SentTask, schedule_at},
    processor::Processor,
    record::Fate,
    task::Task,
    world::World,
};
use crate::{Shared, Time};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

#[derive(Serialize, Deserialize)]
pub(super) struct Site {
    pub index: usize,
    pub world: Shared<World>,
    pub processor: Processor,
    /// For every choice but the arrivals.
    #[serde(with = "super::saved::generator")]
    pub rng: Pcg64Mcg,
    pub logbook: Logbook,
    /// (source, body) of the messages that are being unpacked.
    pub inbox: VecDeque<(usize, Body)>,
    #[serde(default)]
    pub sent: VecDeque<SentTask>,
    /// Tasks that a checkpoint of version 0.2 had on their way beyond the end, each with the node that it left.
    pub stranded: Vec<(usize, Task)>,
}

impl World {
    /// The least time for which `node` handles a message before it goes on a line.
    pub(super) fn least_handling(&self, node: &Node) -> Time {
        let per_byte = if node.lines.len() > 1 { node.packing.min(node.routing) } else { node.packing };
        self.scale.time(self.config.header.header_bytes as f64 * per_byte)
    }
}

impl Site {
    pub fn new(index: usize, world: Shared<World>, rng: Pcg64Mcg) -> Site {
        let (processor, logbook) = (Processor::new(index, world.clone()), Logbook::new(&world));
        Site {
            index,
            world,
            processor,
            rng,
            logbook,
            inbox: VecDeque::new(),
            sent: VecDeque::new(),
            stranded: Vec::new(),
        }
    }

    pub fn node(&self) -> &Node {
        &self.world.config.nodes[self.index]
    }

    /// Runs `task` here, or rejects it if this node lacks what it needs.
    pub fn keep(&mut self, mut task: Task, now: Time) {
        if !task.can_run_on(self.node()) {
            return self.logbook.enter(task, self.index, now, Fate::Rejected, &self.world);
        }
        task.run_for(self.execution_between_messages(task.kind, task.origin));
        self.processor.admit(task);
    }

    fn execution_between_messages(&mut self, kind: usize, origin: usize) -> f64 {
        let gap = self.world.config.types[kind].message_gap.filter(|_| origin != self.index);
        gap.map_or(f64::INFINITY, |gap| gap.sample(&mut self.rng))
    }

    /// Deals with the job at `place`, whose stretch is over. Tells whether that ended its task.
    pub fn end_stretch(&mut self, place: usize, cx: &mut Cx<'_>) -> bool {
        let job = self.processor.job(place);
        let (id, kind, origin) = (job.id, job.task.kind, job.task.origin);
        // What is left over from sums of floats is no reason for another message.
        if job.task.beyond <= job.task.duration * 1e-12 {
            let task = self.processor.remove(place);
            self.logbook.enter(task, self.index, cx.now(), Fate::Completed, &self.world);
            return true;
        }
        let execution = self.execution_between_messages(kind, origin);
        let bytes = self.world.config.types[kind].message_bytes.map_or(0.0, |bytes| bytes.sample(&mut self.rng));
        let task = self.processor.suspend(place);
        task.messages += 1;
        task.stretch = 0.0;
        task.run_for(execution);
        self.send(vec![origin], Body::Home { job: id, bytes: bytes.ceil() as u64 }, cx);
        false
    }

    pub fn send_task(&mut self, mut task: Task, to: usize, cx: &mut Cx<'_>) {
        task.moves += 1;
        self.send(vec![to], Body::Task(task), cx);
    }

    /// Packs a message once, for any number of other nodes.
    pub fn send(&mut self, to: Vec<usize>, body: Body, cx: &mut Cx<'_>) {
        let header = &self.world.config.header;
        let bytes = header.header_bytes.saturating_add(match &body {
            Body::Task(task) => task.bytes,
            Body::Home { bytes, .. } => *bytes,
            _ => header.control_bytes,
        });
        self.pass_on(Box::new(Packet { source: self.index, to, bytes, body }), self.node().packing, cx);
    }

    /// Takes a packet off a line. What is for others is passed on before this node unpacks its own copy.
    pub fn receive(&mut self, mut packet: Box<Packet>, cx: &mut Cx<'_>) {
        let (packing, routing) = (self.node().packing, self.node().routing);
        let Some(own) = packet.to.iter().position(|&to| to == self.index) else {
            return self.pass_on(packet, routing, cx);
        };
        packet.to.remove(own);
        if !packet.to.is_empty() {
            self.pass_on(packet.clone(), routing, cx);
        }
        let ready = self.processor.handle_message(self.world.scale.time(packet.bytes as f64 * packing));
        self.inbox.push_back((packet.source, packet.body));
        schedule_at(ready, Event::Unpacked, cx);
    }

    fn pass_on(&mut self, packet: Box<Packet>, per_byte: f64, cx: &mut Cx<'_>) {
        let world = &*self.world;
        let handling = self.processor.handle_message(world.scale.time(packet.bytes as f64 * per_byte)) - cx.now();
        packet.split(
            |to| world.routes.hop(self.index, to).0,
            |line, copy| copy.post(world.line_lp(line), handling + world.lead(line), &mut self.sent, cx),
        );
    }
}
