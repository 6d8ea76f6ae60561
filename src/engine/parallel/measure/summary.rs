//! The nodes' part of a result.

use super::{Counters, Load, Meter, Stretch, Utilisation, histogram, time_between};
use crate::{
    lp::Graph,
    result::{Bottleneck, Distribution, HotLp, MOST_HOT_LPS, NodeResult, RunResult},
};
use hdrhistogram::Histogram;

/// Adds what the `meters` measured to `result`. Each node's core, LPs and reservation are the caller's to fill in.
pub fn summarise(meters: &[Meter], graph: &Graph, result: &mut RunResult) {
    let whole_run = |meter: &Meter| {
        Stretch::between(&Counters::default(), &Counters { progress: meter.progress.ticks(), ..meter.counters.clone() })
    };
    let loads = Utilisation::default().loads(&meters.iter().map(whole_run).collect::<Vec<_>>());
    let node = |(meter, load): (&Meter, Load)| NodeResult {
        events: meter.counters.events,
        pi: load.pi,
        lambda: load.lambda,
        psi: load.psi,
        buffer_peak: meter.buffer_peak,
        time: time_between(&Counters::default(), &meter.counters),
        lost_seconds: meter.lost.as_secs_f64(),
        ..NodeResult::default()
    };
    result.nodes = meters.iter().zip(loads).map(node).collect();
    result.remote_messages = meters.iter().map(|meter| meter.counters.remote_messages).sum();
    result.null_messages = meters.iter().map(|meter| meter.counters.null_messages).sum();
    let migrating: f64 = result.nodes.iter().map(|node| node.time.migrating).sum();
    result.balancing_share = migrating / (result.wall_seconds * meters.len() as f64).max(f64::MIN_POSITIVE);

    let merged = |pick: fn(&Meter) -> &Histogram<u64>, unit| {
        let mut all = histogram();
        meters.iter().for_each(|meter| all += pick(meter));
        Distribution::new(&all, unit)
    };
    result.histograms.service = merged(|meter| &meter.service, 1e-9);
    result.histograms.waiting = merged(|meter| &meter.waiting, 1e-9);
    // The histogram rounds, and must not show more than a buffer ever held.
    let peak = meters.iter().map(|meter| meter.buffer_peak).max().unwrap_or(0);
    result.histograms.occupancy = merged(|meter| &meter.occupancy, 1.0).at_most(peak as f64);

    for (pool, meter) in result.hang.iter_mut().flat_map(|hang| &mut hang.pools).zip(meters) {
        pool.history = meter.history.until(result.wall_seconds, pool.held);
    }

    weigh_hot_lps(meters, graph, result);
    let longest = meters.iter().flat_map(|meter| &meter.waited_for).max_by_key(|(_, waited)| **waited);
    result.bottleneck = longest.map(|(link, waited)| Bottleneck {
        from: graph.name(link.ends.0).into_owned(),
        to: graph.name(link.ends.1).into_owned(),
        from_node: link.from_node,
        to_node: link.to_node,
        lookahead: graph.scale.units(link.lookahead),
        seconds: waited.as_secs_f64(),
    });
    result.trace = meters.iter().filter_map(|meter| Some(meter.trace.as_ref()?.spans())).collect();
}

/// The hot LPs come with their shares of the events. They keep those shares of the time that is no known LP's.
fn weigh_hot_lps(meters: &[Meter], graph: &Graph, result: &mut RunResult) {
    let timed: f64 = meters.iter().map(|meter| meter.costly.total as f64).sum();
    let all = result.nodes.iter().map(|node| node.time.executing * 1e9).sum::<f64>().max(timed).max(1.0);
    let hot_lps = &mut result.hot_lps;
    hot_lps.iter_mut().for_each(|lp| lp.share *= 1.0 - timed / all);
    for (node, meter) in meters.iter().enumerate() {
        let mut costly = meter.costly.slots.clone();
        costly.sort_by_key(|&(lp, nanos)| (std::cmp::Reverse(nanos), lp));
        for (lp, nanos) in costly.into_iter().take(MOST_HOT_LPS).filter(|slot| slot.1 > 0) {
            let (name, share) = (graph.name(lp).into_owned(), nanos as f64 / all);
            match hot_lps.iter_mut().find(|known| known.name == name) {
                Some(known) => known.share += share,
                None => hot_lps.push(HotLp { name, share, node: Some(node) }),
            }
        }
    }
    hot_lps.sort_by(|a, b| b.share.total_cmp(&a.share));
    hot_lps.truncate(MOST_HOT_LPS);
}
