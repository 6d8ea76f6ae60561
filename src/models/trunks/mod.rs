//! A circuit-switched network: Poisson calls seize a trunk on each link of their path, or are lost.

mod blocking;
mod gml;
mod group;
mod keys;
mod lengths;
mod record;
mod routes;
mod switch;
#[cfg(test)]
mod tests;
mod topology;
mod traffic;
mod warnings;

pub(crate) use keys::Trunks;

use super::figures;
use crate::{Built, Kind, LpId, Model, Problem, Setting, Shared, Time};
use group::Group;
use keys::amount;
use routes::{Pair, Routes};
use switch::{Network, SLICES, Span, State, Switch};
use topology::Topology;

/// The default hop delay, as a share of the mean holding time. A longer one gives more lookahead, but a call that is
/// blocked far along its path holds the earlier trunks meanwhile, which the classic formulas leave out.
const HOP_SHARE: f64 = 0.005;
/// The most paths of a stream that are followed to weigh the switches.
const PATHS_WEIGHED: usize = 100;

impl Kind for Trunks {
    const NAME: &'static str = "trunks";

    type Lp = Switch;

    fn build(&self, setting: &Setting<'_>) -> Result<Built<Switch>, Problem> {
        if setting.time("model.hold", self.hold)? == Time::ZERO {
            return Err(Problem::new("calls would last no time", "give a mean above 0").at_key("model.hold"));
        }
        let topology = Topology::parse(&setting.files.read(&self.topology)?, self.trunks, self.length.as_deref())
            .map_err(|problem| setting.in_file(&self.topology, problem))?;
        let end = setting.require_end("calls keep arriving")?;
        let (warmup, replaced) = figures::warm_up(self.warmup, setting)?;
        let routes = Routes::new(&topology, self.shortest, self.alternate)?;
        let streams = traffic::streams(self, &topology, setting)?;
        let mut states: Vec<State> = streams.iter().map(|_| State::default()).collect();
        let spans = self.spans(&topology, &mut states, warmup, setting)?;
        let slice = Time((end - warmup).0.div_ceil(SLICES as u64));
        let (hold, reserved, scale) = (self.hold, self.reserved.into(), setting.scale);
        let network = Shared::new(Network { routes, spans, streams, hold, reserved, warmup, slice, scale });

        let mut model = Model::new();
        model.warm_up(warmup);
        let loads = loads(&network, &topology, end);
        for ((name, state), load) in topology.names.iter().zip(states).zip(loads) {
            let lp = model.add_named(name, Switch { network: network.clone(), state: Box::new(state) });
            model.weigh(lp, load);
        }
        for &Span { ends: [a, b], delay, .. } in &network.spans {
            model.link(a, b, delay);
            model.link(b, a, delay);
        }
        let warnings = warnings::before_run(self, &topology, setting);
        let expects_calls = self.erlangs > 0.0 && warmup < end;
        let mut constants = vec!["time", "length", "trunks"];
        constants.extend((!self.alternate).then_some("rerouted"));
        constants.extend((topology.islands().len() == 1).then_some("unroutable"));
        let mut built = Built::new(model, move |switches, reached| {
            let mut gathered = blocking::results(&topology, &switches, reached);
            if expects_calls && gathered.results["offered"] == 0 {
                let warning = "no call was placed after the warm-up, so nothing was measured; run for longer";
                gathered.warnings.push(warning.into());
            }
            gathered
        });
        built.constants = constants;
        replaced.into_iter().chain(warnings).for_each(|warning| built.warn(warning));
        Ok(built)
    }
}

impl Trunks {
    /// Gives each link's trunks to the end with more links. A call through a hub then meets both of the hub's links
    /// at one instant, so on a star no trunk is ever held for a call that is lost.
    fn spans(
        &self,
        topology: &Topology,
        states: &mut [State],
        warmup: Time,
        setting: &Setting<'_>,
    ) -> Result<Vec<Span>, Problem> {
        let hop_delay = match self.hop_delay {
            Some(units) => setting.time("model.hop_delay", units)?,
            None => setting.scale.time(self.hold * HOP_SHARE),
        };
        let per_length = amount("model.delay_per_length", self.delay_per_length, 0.0)?;
        let mut degrees = vec![0; states.len()];
        topology.links.iter().flat_map(|link| link.ends).for_each(|switch| degrees[switch] += 1);
        let spans = topology.links.iter().map(|link| {
            let [a, b] = link.ends;
            let ends = if degrees[a] >= degrees[b] { [a, b] } else { [b, a] };
            let groups = &mut states[ends[0]].groups;
            groups.push(Group::new(link.trunks, warmup));
            let delay = hop_delay + setting.scale.time(per_length * link.length);
            Span { ends: ends.map(|switch| LpId(switch as u32)), group: groups.len() - 1, delay }
        });
        let spans: Vec<Span> = spans.collect();
        let longest = spans.iter().map(|span| span.delay).max().unwrap_or_default();
        if setting.end.unwrap_or_default() + longest * states.len() as u64 == Time::NEVER {
            let remedy = "shorten the run or the hops' delays, or set a coarser `resolution`";
            return Err(Problem::new("calls could last beyond the last time", remedy).at_key("model"));
        }
        Ok(spans)
    }
}

/// About how many calls would pass each switch if none were blocked.
fn loads(network: &Network, topology: &Topology, end: Time) -> Vec<f64> {
    let mut loads = vec![0.0; topology.names.len()];
    for (streams, origin) in network.streams.iter().zip(0u16..) {
        for stream in streams {
            let calls = network.scale.units(stream.until.min(end) - stream.from) / stream.mean_gap;
            loads[usize::from(origin)] += calls;
            let sample = stream.destinations.iter().step_by(stream.destinations.len().div_ceil(PATHS_WEIGHED));
            let calls_per_path = calls / sample.len() as f64;
            for &destination in sample {
                for (_, switch) in network.routes.first_choice(Pair { origin, destination }, topology) {
                    loads[switch] += calls_per_path;
                }
            }
        }
    }
    loads
}
