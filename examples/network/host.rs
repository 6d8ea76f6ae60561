//! The computer at a router. It sends packets to other hosts, and repeats each until it is acknowledged.
//!
//! Arrivals and destinations have random streams of their own. So for a given seed a host makes the same packets at the
//! same times, whatever the network does to them, and two networks can be compared on the same traffic.

use crate::message::{Message, Packet, Payload};
use nullcube::{Context, Time, Timer, distributions::Exponential, rand::RngExt};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// How every host behaves.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Traffic {
    /// The time from one new packet to the next.
    pub gap: Exponential,
    /// How long a host first waits for an acknowledgement.
    pub time_out: Time,
}

#[derive(Serialize, Deserialize)]
struct Unacknowledged {
    created: Time,
    time_out: Timer,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Host {
    packets_created: u64,
    /// By packet number.
    unacknowledged: BTreeMap<u64, Unacknowledged>,
}

impl Host {
    pub fn start(&self, traffic: &Traffic, cx: &mut Context<'_, Message>) {
        cx.count("retransmitted", 0);
        cx.level("unacknowledged", 0);
        cx.schedule(cx.stream("arrivals").delay(traffic.gap), Message::Create);
    }

    /// Makes a packet for any other host, and schedules the next.
    pub fn create(&mut self, traffic: &Traffic, cx: &mut Context<'_, Message>) -> Packet {
        let hosts = cx.lp_count();
        let destination = (cx.id() + cx.stream("destinations").random_range(1..hosts)) % hosts;
        let packet = Packet { source: cx.id(), destination, number: self.packets_created, payload: Payload::Data };
        self.packets_created += 1;

        let time_out = cx.set_timer(traffic.time_out, Message::TimeOut { packet, waited: traffic.time_out });
        self.unacknowledged.insert(packet.number, Unacknowledged { created: cx.now(), time_out });
        cx.count("created", 1);
        cx.level("unacknowledged", self.unacknowledged.len());

        cx.schedule(cx.stream("arrivals").delay(traffic.gap), Message::Create);
        packet
    }

    /// Waits twice as long for the next copy of `packet`, so that repeats do not swamp a slow network.
    pub fn back_off(&mut self, packet: Packet, waited: Time, cx: &mut Context<'_, Message>) {
        let entry = self.unacknowledged.get_mut(&packet.number).expect("an acknowledgement cancels the time-out");
        entry.time_out = cx.set_timer(2 * waited, Message::TimeOut { packet, waited: 2 * waited });
        cx.count("retransmitted", 1);
    }

    /// Takes in the acknowledgement of a packet, and tells whether it is the first for that packet.
    pub fn acknowledge(&mut self, number: u64, delivered: Time, cx: &mut Context<'_, Message>) -> bool {
        let Some(Unacknowledged { created, time_out }) = self.unacknowledged.remove(&number) else { return false };
        cx.cancel_timer(time_out);
        cx.tally("latency", delivered - created);
        cx.plot("round_trip", cx.now() - created);
        cx.level("unacknowledged", self.unacknowledged.len());
        true
    }
}
