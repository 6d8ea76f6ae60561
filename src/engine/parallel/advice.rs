//! What a run tells its user about the number of nodes.

use crate::{
    engine::Prepared,
    result::{RunResult, TimeSplit},
};

/// A shorter run says too little about its nodes.
const TELLING_SECONDS: f64 = 0.2;

/// Says that nodes were given up, or that it would have been better to use fewer.
pub fn on_nodes(result: &RunResult, prepared: &Prepared) -> Option<String> {
    let (machine, nodes) = (&prepared.settings.machine, result.nodes.len());
    let used = result.nodes.iter().filter(|node| node.lps > 0).count();
    if prepared.is_thrifty {
        return (used < nodes && result.migration_count > 0).then(|| {
            format!(
                "the run went on with {used} of {nodes} nodes, because more mostly waited for each other; \
                 give a node count (--nodes) to keep them all"
            )
        });
    }
    let sum = |part: fn(&TimeSplit) -> f64| result.nodes.iter().map(|node| part(&node.time)).sum::<f64>();
    let (executing, in_step) = (sum(|time| time.executing), sum(|time| time.waiting_for_clock + time.messaging));
    let is_real = !machine.is_emulated() && nodes <= machine.parallelism();
    (is_real && used > 1 && result.wall_seconds >= TELLING_SECONDS && in_step > executing).then(|| {
        format!(
            "the nodes executed for only {:.0}% of their time, and mostly waited for each other; \
             declare more lookahead, use fewer nodes, or give no node count and let the run choose",
            100.0 * executing / (result.wall_seconds * used as f64)
        )
    })
}
