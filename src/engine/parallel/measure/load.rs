//! From the nodes' counters to lambda, psi and pi (Shanker, Kelton and Padman, 1989).
//!
//! A message is *new* to a node if it comes from another node, or a source there makes it. Psi is the execution time for
//! each new message, lambda is the rate at which they are offered, and pi is their product.
//!
//! Counting arrivals would give a wrong lambda. They are too few while a sender is held up for buffer space, and too many
//! while it works off a backlog or spends fresh credit. But a node gets the same messages per tick of simulated time
//! however it is driven. So lambda is that number times the ticks per second that its senders can
//! [keep up](offered_paces). Where no source drives a node, lambda is the rate at which it consumes.

use super::meter::{Counters, NodeSet, Source};
use crate::{
    balance::{Speed, offered_paces},
    result::{Activity, TimeSplit},
};

/// One node over a stretch of time. Stretches add up.
#[derive(Clone, Debug, Default)]
pub struct Stretch {
    pub events: u64,
    /// Seconds, without those spent idle or migrating.
    active: f64,
    executing: f64,
    /// The seconds that it needed for its progress, so without most waiting.
    needed: f64,
    /// In ticks.
    progress: f64,
    /// New messages executed.
    consumed: f64,
    has_source: bool,
    senders: NodeSet,
}

impl Stretch {
    pub fn between(before: &Counters, after: &Counters) -> Stretch {
        let (time, generated) = (time_between(before, after), after.generated - before.generated);
        let busy = time.executing + time.messaging;
        let source = before.source.max(after.source);
        let mut senders = before.senders.clone();
        senders.add_all(&after.senders);
        Stretch {
            events: after.events - before.events,
            active: busy + time.waiting_for_clock + time.waiting_for_buffer,
            executing: time.executing,
            needed: busy + if source == Source::Clocked { time.waiting_for_clock } else { 0.0 },
            progress: after.progress - before.progress,
            consumed: (generated + after.consumed - before.consumed) as f64,
            has_source: generated > 0 || matches!(source, Source::Free | Source::Clocked) && !after.are_sources_done,
            senders,
        }
    }

    pub fn add(&mut self, later: &Stretch) {
        self.events += later.events;
        self.active += later.active;
        self.executing += later.executing;
        self.needed += later.needed;
        self.progress += later.progress;
        self.consumed += later.consumed;
        self.has_source |= later.has_source;
        self.senders.add_all(&later.senders);
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Load {
    pub lambda: f64,
    pub psi: f64,
    pub pi: f64,
}

/// Works out the nodes' loads for one stretch after another.
#[derive(Clone, Default)]
pub struct Utilisation {
    /// The ticks per second that each node could do when it last got anywhere. It stands while the node is held up.
    capacities: Vec<f64>,
}

impl Utilisation {
    /// `stretches` go by node.
    pub fn loads(&mut self, stretches: &[Stretch]) -> Vec<Load> {
        self.capacities.resize(stretches.len(), 0.0);
        for (capacity, stretch) in self.capacities.iter_mut().zip(stretches).filter(|(_, one)| one.progress > 0.0) {
            *capacity = ratio(stretch.progress, stretch.needed);
        }
        let sends = |from, to: usize| stretches[to].senders.contains(from);
        let speed = |(stretch, &capacity): (&Stretch, &f64)| Speed {
            capacity,
            actual: ratio(stretch.progress, stretch.active),
            has_source: stretch.has_source,
        };
        let paces = offered_paces(&stretches.iter().zip(&self.capacities).map(speed).collect::<Vec<_>>(), sends);
        let load = |(stretch, pace): (&Stretch, f64)| {
            // The time over which the stretch's work would be offered.
            let seconds = if pace > 0.0 && stretch.progress > 0.0 { stretch.progress / pace } else { stretch.active };
            let Stretch { executing, consumed, .. } = *stretch;
            Load { lambda: ratio(consumed, seconds), psi: ratio(executing, consumed), pi: ratio(executing, seconds) }
        };
        stretches.iter().zip(paces).map(load).collect()
    }
}

fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}

pub fn time_between(before: &Counters, after: &Counters) -> TimeSplit {
    let spent = |activity: Activity| after.time[activity as usize] - before.time[activity as usize];
    TimeSplit::from_fn(|activity| spent(activity).as_secs_f64())
}

/// Turns successive counters into stretches.
pub struct Differ {
    pub before: Vec<Counters>,
}

impl Differ {
    pub fn new(nodes: usize) -> Differ {
        Differ { before: vec![Counters::default(); nodes] }
    }

    /// Each node's stretch since the last call.
    pub fn advance(&mut self, after: Vec<Counters>) -> Vec<Stretch> {
        let stretches = self.before.iter().zip(&after).map(|(before, after)| Stretch::between(before, after)).collect();
        self.before = after;
        stretches
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One stretch of a pipeline, in which each stage executes so many `messages` at its cost, and waits for the rest.
    fn pi(utilisation: &mut Utilisation, costs: [f64; 3], messages: [f64; 3]) -> Vec<f64> {
        let stage = |node: usize| {
            let (executing, mut senders) = (costs[node] * messages[node], NodeSet::default());
            node.checked_sub(1).into_iter().for_each(|sender| senders.add(sender));
            let (progress, consumed, has_source) = (1000.0 * messages[node], messages[node], node == 0);
            Stretch { events: 0, active: 4500.0, executing, needed: executing, progress, consumed, has_source, senders }
        };
        utilisation.loads(&[0, 1, 2].map(stage)).iter().map(|load| load.pi).collect()
    }

    fn assert_close(found: &[f64], expected: [f64; 3]) {
        assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-9), "{found:?}");
    }

    /// The worked example of Shanker, Padman and Kelton (2001): stages of 60, 74 and 60 units.
    #[test]
    fn back_pressure_does_not_hide_an_overload() {
        let (mut utilisation, costs) = (Utilisation::default(), [60.0, 74.0, 60.0]);
        for generated in [74.0, 60.0, 2.0] {
            assert_close(&pi(&mut utilisation, costs, [generated, 60.0, 60.0]), [1.0, 74.0 / 60.0, 60.0 / 74.0]);
        }
        assert_close(&pi(&mut utilisation, costs, [0.0, 60.0, 60.0]), [0.0, 74.0 / 60.0, 60.0 / 74.0]);
    }

    #[test]
    fn a_backlog_that_is_passed_on_is_no_overload() {
        let found = pi(&mut Utilisation::default(), [75.0, 10.0, 60.0], [60.0, 450.0, 75.0]);
        assert_close(&found, [1.0, 10.0 / 75.0, 60.0 / 75.0]);
    }
}
