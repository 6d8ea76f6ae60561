//! Finding, before the run, the nodes whose tasks will pile up for good.

use super::config::{Config, Load, Node, Resource};
use crate::{Time, models::wording::some_names};

/// Agents may move any excess elsewhere, so only a system without them is judged.
pub(super) fn warning(config: &Config, intensity: f64, end: Time) -> Option<String> {
    if config.agents.iter().any(Option::is_some) {
        return None;
    }
    let is_overloaded = |node: &&Node| {
        let last_period = node.schedule.iter().find(|period| period.from < end && end <= period.to);
        last_period.is_some_and(|period| intensity * utilization(config, node, &config.loads[period.load]) > 1.0)
    };
    let names: Vec<&String> = config.nodes.iter().filter(is_overloaded).map(|node| &node.name).collect();
    (!names.is_empty()).then(|| {
        format!(
            "more work is offered to {} than can be done there, so tasks pile up, and the response times depend on the \
             length of the run; lower the load, or set a `model.strategy`",
            some_names(names)
        )
    })
}

/// The share of the node's scarcest active resource that `load` asks for.
fn utilization(config: &Config, node: &Node, load: &Load) -> f64 {
    let mut shares = vec![0.0; node.resources.len()];
    let mut percent_before = 0.0;
    for &(percent_so_far, kind) in &load.mix {
        let rate = (percent_so_far - percent_before) / 100.0 / load.gap.mean;
        percent_before = percent_so_far;
        let kind = &config.types[kind];
        if !kind.needs.iter().all(|need| node.meets(need.resource, need.active, need.amount.mean)) {
            continue;
        }
        for need in &kind.needs {
            if let Some(Resource::Active(capacity)) = node.resources[need.resource] {
                shares[need.resource] += rate * kind.duration.mean * need.amount.mean / capacity;
            }
        }
    }
    shares.into_iter().fold(0.0, f64::max)
}
