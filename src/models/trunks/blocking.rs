//! The results: blocking overall, over time and for each link.

use super::{
    switch::{Network, SLICES, Switch, Tally},
    topology::Topology,
};
use crate::Time;
use serde_json::{Value, json};
use std::ops::Range;

pub(super) fn results(topology: &Topology, network: &Network, switches: &[Switch], reached: Time) -> Value {
    let sum = |slices: Range<usize>, count: fn(&Tally) -> u64| -> u64 {
        switches.iter().flat_map(|switch| &switch.state.tallies[slices.clone()]).map(count).sum()
    };
    let start = |slice: usize| network.warmup + network.slice * slice as u64;
    let series = (0..SLICES).take_while(|&slice| start(slice) < reached).map(|slice| {
        let (offered, blocked) = (sum(slice..slice + 1, |t| t.offered), sum(slice..slice + 1, |t| t.blocked));
        let time = network.scale.units(start(slice));
        json!({ "time": time, "offered": offered, "blocked": blocked, "blocking": share(blocked, offered) })
    });
    let links = topology.links.iter().zip(&network.spans).map(|(link, span)| {
        let group = &switches[span.ends[0].index()].state.groups[span.group];
        json!({
            "from": topology.names[link.ends[0]],
            "to": topology.names[link.ends[1]],
            "length": link.length,
            "trunks": group.trunks,
            "offered": group.offered,
            "blocked": group.blocked,
            "blocking": share(group.blocked, group.offered),
            "utilization": group.utilization(reached),
        })
    });
    let (offered, blocked) = (sum(0..SLICES, |t| t.offered), sum(0..SLICES, |t| t.blocked));
    json!({
        "offered": offered,
        "blocked": blocked,
        "blocking": share(blocked, offered),
        "rerouted": sum(0..SLICES, |t| t.rerouted),
        "unroutable": sum(0..SLICES, |t| t.unroutable),
        "length_source": topology.length_source,
        "links": links.collect::<Value>(),
        "series": series.collect::<Value>(),
    })
}

fn share(part: u64, whole: u64) -> f64 {
    part as f64 / whole.max(1) as f64
}
