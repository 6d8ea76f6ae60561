//! What would make a trunk network's figures misleading.

use super::{keys::Trunks, topology::Topology};
use crate::{Setting, models::wording::some_names};

/// An empty network reaches its steady load within about this many mean holding times.
const HOLDS_TO_FILL: f64 = 5.0;
/// With a shorter mean, rounding to whole ticks distorts the holding times.
const LEAST_HOLD_TICKS: u64 = 20;
const ISLANDS_SHOWN: usize = 8;

pub(super) fn before_run(keys: &Trunks, topology: &Topology, setting: &Setting<'_>) -> Vec<String> {
    let of_file = islands(topology).into_iter().chain(closed_links(topology)).chain(topology.warnings.iter().cloned());
    let mut warnings: Vec<String> = of_file.map(|warning| format!("{}: {warning}", keys.topology)).collect();
    let mut warn_if = |applies: bool, warning: &str| warnings.extend(applies.then(|| warning.to_owned()));
    warn_if(keys.erlangs == 0.0, "`model.erlangs` is 0, so no call is placed and nothing is measured");
    warn_if(keys.reserved > 0 && !keys.alternate, "`model.reserved` has no effect unless `model.alternate` is true");
    warn_if(
        setting.scale.time(keys.hold).0 < LEAST_HOLD_TICKS,
        "`model.hold` is only a few ticks, so rounding distorts the load; set a finer `resolution`",
    );
    warn_if(
        setting.end.is_some_and(|end| setting.scale.units(end) < HOLDS_TO_FILL * keys.hold),
        "the network starts empty, and the run ends before it has filled, so `blocking` is too low; \
         make `end` many times `model.hold`",
    );
    warnings
}

fn islands(topology: &Topology) -> Option<String> {
    let islands = topology.islands();
    let (mainland, others) = islands.split_first().filter(|(_, others)| !others.is_empty())?;
    let pairs = |switches: usize| switches * (switches - 1) / 2;
    let all = pairs(islands.iter().map(Vec::len).sum());
    let joined: usize = islands.iter().map(|island| pairs(island.len())).sum();
    let named = |island: &Vec<usize>| format!("[{}]", some_names(island.iter().map(|&at| &topology.names[at])));
    let mut list: Vec<String> = others.iter().take(ISLANDS_SHOWN).map(named).collect();
    if others.len() > ISLANDS_SHOWN {
        list.push(format!("and {} more", others.len() - ISLANDS_SHOWN));
    }
    Some(format!(
        "no path leads from `{}` to these islands: {}. The calls of {} of the {all} pairs are unroutable, and count \
         in `blocking`; link the islands, or remove them",
        topology.names[mainland[0]],
        list.join(", "),
        all - joined
    ))
}

fn closed_links(topology: &Topology) -> Option<String> {
    let closed = topology.links.iter().filter(|link| link.trunks == 0);
    let closed: Vec<String> = closed.map(|link| link.ends.map(|end| &*topology.names[end]).join(" - ")).collect();
    (!closed.is_empty()).then(|| {
        format!(
            "there are no trunks on {}, so every call whose path leads there is blocked; remove an edge to route \
             calls round it",
            some_names(closed)
        )
    })
}
