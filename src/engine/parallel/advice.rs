//! What a run tells its user about the number of nodes, and about a hang.

use crate::{
    engine::Prepared,
    result::{RunResult, WaitReason},
};

/// With more LPs than this, `auto` seldom finds a mapping that cannot hang.
const MOST_LPS_FOR_AUTO: usize = 64;
/// A hang that comes before so many events, or so many seconds, leaves `auto` no time to act.
const SOONEST_FOR_AUTO: (u64, f64) = (400, 0.005);

/// Says so if nodes were given up.
pub fn on_nodes(result: &RunResult, prepared: &Prepared) -> Option<String> {
    let (nodes, used) = (result.nodes.len(), result.nodes.iter().filter(|node| node.lps > 0).count());
    (prepared.is_thrifty && used < nodes && result.migration_count > 0).then(|| {
        format!(
            "the run went on with {used} of {nodes} nodes, because more nodes mostly waited for each other; \
             give a node count (--nodes) to keep them all"
        )
    })
}

/// What may cure the hang in `result`, and how to see it again.
pub fn on_hang(result: &RunResult, prepared: &Prepared) -> Vec<String> {
    let (graph, settings) = (&*prepared.graph, &prepared.settings);
    let machine = &settings.machine;
    let mut advice = vec!["Use `safe` flow (--flow safe), which finishes at any buffer size.".to_owned()];
    // On a cycle every LP holds back the next, so there is no one slow path to relieve.
    if graph.any_lookahead.is_none() && graph.components().count() == graph.lp_count() {
        let mut waits = result.hang.iter().flat_map(|hang| &hang.cycle);
        let auto_can_help = result.scenario["balance"]["policy"] != "auto"
            && graph.lp_count() <= MOST_LPS_FOR_AUTO
            && result.events >= SOONEST_FOR_AUTO.0
            && result.wall_seconds >= SOONEST_FOR_AUTO.1;
        let or_migrate = if auto_can_help { ", or let LPs migrate (--balance auto)" } else { "" };
        advice.push(match waits.find(|wait| wait.reason == WaitReason::Clock) {
            Some(wait) => {
                format!("Take load off the path through {}, which lags: map it differently{or_migrate}.", wait.peer)
            }
            None => "Map the LPs so that no two nodes send to each other, directly or through others.".to_owned(),
        });
    }
    advice.push(format!(
        "Give the pools more than {} slots (--buffer); the `buffer` command finds how many. \
         If a node is overloaded, that only puts the hang off.",
        machine.buffer
    ));
    advice.push(if machine.is_virtual() {
        format!(
            "To replay this hang exactly, `run` its saved result (--json), or give the same settings with \
             `--clock virtual --schedule-seed {}`.",
            machine.schedule_seed
        )
    } else {
        format!(
            "On real threads the hang differs from run to run. For one that replays exactly, add \
             `--clock virtual --nodes {} --schedules 20`{}.",
            machine.node_count(),
            if settings.ranks > 1 { ", and leave out --mpi" } else { "" }
        )
    });
    advice
}
