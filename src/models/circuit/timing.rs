//! Delays, and a clock period in which the logic always settles.
//!
//! All the slack of the period goes into the delay from a clock edge to the outputs of flip-flops and inputs.
//! Settled values do not depend on where the slack lies, and there it is lookahead.

use super::{keys::Circuit, logic::Driver, netlist::Netlist};
use crate::{Problem, Setting, Time};
use std::collections::BTreeMap;

pub(super) struct Timing {
    /// By signal: from the cause of a change to the change.
    pub delays: Vec<Time>,
    /// Through gates alone.
    pub longest_path: Time,
    pub period: Time,
}

impl Timing {
    pub fn new(keys: &Circuit, netlist: &Netlist<'_>, setting: &Setting<'_>) -> Result<Timing, Problem> {
        let delay = |key: &str, units| match setting.time(key, units)? {
            Time::ZERO => Err(Problem::new("a gate's delay is 0", "give a delay above 0").at_key(key)),
            delay => Ok(delay),
        };
        let usual = delay("model.delay", keys.delay)?;
        let mut special = BTreeMap::new();
        for (kind, &units) in &keys.delays {
            special.insert(kind, delay(&format!("model.delays.{kind:?}").to_lowercase(), units)?);
        }
        let gate_delay = |signal: usize| match &netlist.signals[signal].driver {
            Driver::Gate(kind, _) => Some(special.get(kind).copied().unwrap_or(usual)),
            Driver::Input | Driver::FlipFlop { .. } | Driver::Tied(_) => None,
        };

        let mut arrivals = vec![Time::ZERO; netlist.signals.len()];
        for (gate, _, inputs) in netlist.gates() {
            let latest = inputs.iter().map(|&input| arrivals[input]).max().unwrap_or_default();
            arrivals[gate] = latest + gate_delay(gate).unwrap_or_default();
        }
        let longest_path = arrivals.into_iter().max().unwrap_or_default();

        // Signals are steady for one `delay` before each edge, so that no change ever ties with an edge.
        let settling = longest_path + usual;
        let period = match keys.period {
            Some(units) => setting.time("model.period", units)?,
            None => settling * 2,
        };
        if period <= settling && keys.period.is_some() {
            let needed = setting.scale.units(settling);
            let cause = format!("the longest path and one `delay` of set-up time take {needed}");
            return Err(Problem::new(cause, "give a period above that, or none").at_key("model.period"));
        }
        let delays = (0..netlist.signals.len()).map(|signal| gate_delay(signal).unwrap_or(period - settling));
        Ok(Timing { delays: delays.collect(), longest_path, period })
    }
}
