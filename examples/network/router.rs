//! The model's one type of LP: a router, with its ports and its host.

use crate::{
    host::{Host, Traffic},
    message::{Message, Packet, Payload},
    port::{Link, Port, Slot},
    topology::Topology,
};
use nullcube::{Context, LpId, Process, Shared, rand::RngExt};
use serde::{Deserialize, Serialize};

/// LPs share no counters, so this router counts the whole network's packets, and stops the run.
pub const COUNTING_ROUTER: LpId = LpId(0);

/// What all routers have in common.
#[derive(Serialize, Deserialize)]
pub struct Parameters {
    pub topology: Topology,
    pub link: Link,
    pub traffic: Traffic,
    pub stop_after: Option<u64>,
}

#[derive(Serialize, Deserialize)]
pub struct Router {
    parameters: Shared<Parameters>,
    ports: Vec<Port>,
    host: Host,
    /// How many packets the whole network has had acknowledged. Only [`COUNTING_ROUTER`] is told.
    progress: u64,
}

impl Process for Router {
    type Message = Message;

    fn start(&mut self, cx: &mut Context<'_, Message>) {
        cx.count("lost", 0);
        self.host.start(&self.parameters.traffic, cx);
    }

    fn handle(&mut self, message: Message, cx: &mut Context<'_, Message>) {
        match message {
            Message::Create => {
                let packet = self.host.create(&self.parameters.traffic, cx);
                self.forward(packet, None, cx);
            }
            Message::Arrive { packet, port } => self.receive(packet, Slot { neighbour: cx.sender(), port }, cx),
            Message::Credit { port } => self.ports[usize::from(port)].add_credit(&self.parameters.link, cx),
            Message::TimeOut { packet, waited } => {
                self.host.back_off(packet, waited, cx);
                self.forward(packet, None, cx);
            }
            Message::Progress => {
                self.progress += 1;
                if Some(self.progress) == self.parameters.stop_after {
                    cx.stop();
                }
            }
        }
    }

    fn describe(&self, message: &Message) -> Option<String> {
        Some(format!("{message:?}"))
    }
}

impl Router {
    pub fn new(id: LpId, parameters: Shared<Parameters>) -> Router {
        let neighbours = parameters.topology.neighbours(id);
        let ports = (0..).zip(neighbours).map(|(port, neighbour)| Port::new(port, neighbour, &parameters.link));
        Router { ports: ports.collect(), parameters, host: Host::default(), progress: 0 }
    }

    fn receive(&mut self, packet: Packet, slot: Slot, cx: &mut Context<'_, Message>) {
        let link = &self.parameters.link;
        if cx.stream("losses").random_bool(link.loss) {
            cx.count("lost", 1);
            cx.log(format_args!("lost packet {} of host {}", packet.number, packet.source));
            slot.free_at(cx.now(), link, cx);
        } else {
            self.forward(packet, Some(slot), cx);
        }
    }

    /// Queues `packet` at the port that leads towards its destination, or delivers it here.
    fn forward(&mut self, packet: Packet, slot: Option<Slot>, cx: &mut Context<'_, Message>) {
        let Parameters { topology, link, .. } = &*self.parameters;
        if let Some(port) = topology.route(cx.id(), packet.destination) {
            return self.ports[port].enqueue(packet, slot, link, cx);
        }
        if let Some(slot) = slot {
            slot.free_at(cx.now(), link, cx);
        }
        self.deliver(packet, cx);
    }

    fn deliver(&mut self, packet: Packet, cx: &mut Context<'_, Message>) {
        match packet.payload {
            Payload::Data => {
                let payload = Payload::Acknowledgement { delivered: cx.now() };
                self.forward(Packet { source: cx.id(), destination: packet.source, payload, ..packet }, None, cx);
            }
            Payload::Acknowledgement { delivered } => {
                let is_first = self.host.acknowledge(packet.number, delivered, cx);
                if is_first && self.parameters.stop_after.is_some() {
                    cx.send(COUNTING_ROUTER, self.parameters.link.propagation, Message::Progress);
                }
            }
        }
    }
}
