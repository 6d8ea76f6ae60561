//! What routers send each other, and themselves.

use nullcube::{LpId, Time};
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
pub enum Message {
    /// The router's host has a new packet to send.
    Create,
    /// A packet comes in from a neighbour, which sent it from its `port`.
    Arrive { packet: Packet, port: u8 },
    /// A slot has come free in the buffer at the far end of the router's `port`.
    Credit { port: u8 },
    /// The host has waited in vain for this packet's acknowledgement.
    TimeOut { packet: Packet, waited: Time },
    /// One more packet has been acknowledged somewhere in the network.
    Progress,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Packet {
    pub source: LpId,
    pub destination: LpId,
    /// Each host numbers its data packets. An acknowledgement has the number of the packet that it answers.
    pub number: u64,
    pub payload: Payload,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Payload {
    Data,
    Acknowledgement { delivered: Time },
}
