//! Who calls whom, when and how often.

use super::{
    keys::{Trunks, amount},
    routes::Pair,
    switch::Stream,
    topology::Topology,
};
use crate::{Problem, Setting, Time};

const MAX_SURGES: usize = 1_000;
/// With fewer ticks between calls, rounding would distort the load.
const LEAST_MEAN_GAP: Time = Time(20);

/// The streams of each switch. A surge adds streams of its own, since Poisson streams sum to a Poisson stream.
pub(super) fn streams(keys: &Trunks, topology: &Topology, setting: &Setting<'_>) -> Result<Vec<Vec<Stream>>, Problem> {
    if keys.surge.len() > MAX_SURGES {
        let cause = format!("there are {} surges", keys.surge.len());
        return Err(Problem::new(cause, format!("give at most {MAX_SURGES}")).at_key("model.surge"));
    }
    let erlangs = amount("model.erlangs", keys.erlangs, 0.0)?;
    let mut streams: Vec<Vec<Stream>> = topology.names.iter().map(|_| Vec::new()).collect();
    let terminals = &topology.terminals;
    let mut offer = |key: &str, erlangs: f64, pairs: &mut dyn Iterator<Item = Pair>, from: Time, until: Time| {
        let mut lists = vec![Vec::new(); streams.len()];
        pairs.filter(|_| erlangs > 0.0).for_each(|pair| lists[usize::from(pair.origin)].push(pair.destination));
        // A switch remembers each call that it has let through for the call's duration.
        let calls = erlangs * lists.iter().map(Vec::len).sum::<usize>() as f64;
        setting.pending(key, calls as u64)?;
        for (streams, destinations) in streams.iter_mut().zip(lists).filter(|(_, list)| !list.is_empty()) {
            let mean_gap = keys.hold / (erlangs * destinations.len() as f64);
            if setting.scale.time(mean_gap) < LEAST_MEAN_GAP {
                let cause = format!("a switch would place a call every {mean_gap:.1e}, which is only a few ticks");
                return Err(Problem::new(cause, "raise `hold`, or set a finer `resolution`").at_key(key));
            }
            streams.push(Stream { destinations, mean_gap, from, until });
        }
        Ok(())
    };
    let mut all_pairs = (0..terminals.len()).flat_map(|place| Pair::placed_by(terminals, place));
    offer("model.erlangs", erlangs, &mut all_pairs, Time::ZERO, Time::NEVER)?;
    for (number, surge) in keys.surge.iter().enumerate() {
        let key = |name: &str| format!("model.surge.{number}.{name}");
        let switch = topology.switch(&surge.switch).map_err(|problem| problem.at_key(key("switch")))?;
        let place = terminals.binary_search(&switch).map_err(|_| {
            let cause = format!("`{}` is a junction, which places and takes no calls", surge.switch);
            Problem::new(cause, "name a node without `hyperedge 1`").at_key(key("switch"))
        })?;
        let others = (0..terminals.len()).filter(|&other| other != place);
        let mut pairs = others.map(|other| Pair::of(terminals, place, other));
        let from = setting.time(&key("at"), surge.at)?;
        let duration = surge.duration.map_or(Ok(Time::NEVER), |units| setting.time(&key("duration"), units))?;
        let extra = erlangs * (amount(&key("factor"), surge.factor, 1.0)? - 1.0);
        offer(&key("factor"), extra, &mut pairs, from, from + duration)?;
    }
    Ok(streams)
}
