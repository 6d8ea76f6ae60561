//! The results: blocking overall, over time and for each link.

use super::{
    switch::{SLICES, Switch, Tally},
    topology::Topology,
};
use crate::{Gathered, Time, models::figures::mean};
use serde_json::{Value, json};
use std::ops::Range;

pub(super) fn results(topology: &Topology, switches: &[Switch], reached: Time) -> Gathered {
    let network = &*switches[0].network;
    let sum = |slices: Range<usize>, count: fn(&Tally) -> u64| -> u64 {
        switches.iter().flat_map(|switch| &switch.state.tallies[slices.clone()]).map(count).sum()
    };
    let start = |slice: usize| network.warmup + network.slice * slice as u64;
    let series = |of_no_call: Option<f64>| {
        (0..SLICES).take_while(|&slice| start(slice) < reached).map(|slice| {
        let (offered, blocked) = (sum(slice..slice + 1, |t| t.offered), sum(slice..slice + 1, |t| t.blocked));
        let time = network.scale.units(start(slice));
        json!({ "time": time, "offered": offered, "blocked": blocked, "blocking": mean(blocked, offered).or(of_no_call) })
    }).collect::<Value>()
    };
    let links = topology.links.iter().zip(&network.spans).map(|(link, span)| {
        let group = &switches[span.ends[0].index()].state.groups[span.group];
        json!({
            "from": topology.names[link.ends[0]],
            "to": topology.names[link.ends[1]],
            "length": link.length,
            "trunks": group.trunks,
            "offered": group.offered,
            "blocked": group.blocked,
            "blocking": mean(group.blocked, group.offered),
            "utilization": group.utilization(reached),
        })
    });
    let (offered, blocked) = (sum(0..SLICES, |t| t.offered), sum(0..SLICES, |t| t.blocked));
    let mut gathered = Gathered::from(json!({
        "offered": offered,
        "blocked": blocked,
        "blocking": mean(blocked, offered),
        "rerouted": sum(0..SLICES, |t| t.rerouted),
        "unroutable": sum(0..SLICES, |t| t.unroutable),
        "length_source": topology.length_source,
        "links": links.collect::<Value>(),
        // Released results give a slice without calls a blocking of 0.
        "series": series(Some(0.0)),
    }));
    gathered.for_means.push(("series", series(None)));
    gathered
}
