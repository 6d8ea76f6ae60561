//! What a node tells the coordinator when it is asked.

use super::{meter::Counters, probe::Findings};
use crate::lp::{LoggedEvent, LpId, Stamp, Time};

/// A node's answer to a request.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Reading {
    pub node: usize,
    pub counters: Counters,
    pub lps: usize,
    /// The node will execute nothing before this stamp.
    pub bound: Stamp,
    /// It has executed nothing after this one.
    pub front: Stamp,
    /// The entries of the event log since the last reading.
    pub log: Vec<LoggedEvent>,
    /// Empty unless detail was requested.
    pub lp_readings: Vec<(LpId, LpReading)>,
    pub findings: Findings,
}

#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct LpReading {
    pub events: u64,
    /// It has executed all that it has before this time.
    pub reached: Time,
    pub source: bool,
}
