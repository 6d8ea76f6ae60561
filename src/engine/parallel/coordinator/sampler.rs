//! From the nodes' readings to the sample that a policy sees.

use crate::{
    balance::{LpLoad, NodeLoad, Sample},
    engine::parallel::{
        measure::{Counters, Differ, Load, LpReading, Reading, Stretch, Utilisation, share_out, time_between},
        shared::Shared,
    },
    lp::{LpId, Time},
};
use std::{sync::Arc, time::Duration};

pub struct Sampler {
    differ: Differ,
    utilisation: Utilisation,
    /// By LP, as of the latest reading that had LPs.
    lps: Vec<LpReading>,
    since: Duration,
    /// Kept from one sample to the next, for what does not change and for its vectors' memory.
    sample: Sample,
}

impl Sampler {
    pub fn new(shared: &Shared) -> Sampler {
        let (machine, graph, pool) =
            (shared.machine(), Arc::clone(&shared.prepared.graph), shared.flows.remote.pool_size());
        let ranks = shared.prepared.settings.ranks;
        let sample = Sample {
            graph,
            nodes_per_rank: (ranks > 1).then(|| shared.nodes() / ranks),
            hop_seconds: machine.hop_latency.0.as_secs_f64(),
            full_buffer_seconds: if pool.is_some() { machine.full_buffer_cost.0.as_secs_f64() } else { 0.0 },
            pool,
            ..Sample::default()
        };
        Sampler {
            differ: Differ::new(shared.nodes()),
            utilisation: Utilisation::default(),
            lps: Vec::new(),
            since: Duration::ZERO,
            sample,
        }
    }

    /// The sample since the last one, with each node's stretch.
    pub fn sample(&mut self, at: Duration, readings: Vec<Reading>, pause: Duration) -> (&Sample, Vec<Stretch>) {
        let sample = &mut self.sample;
        (sample.at_seconds, sample.seconds) = (at.as_secs_f64(), (at - self.since).as_secs_f64());
        sample.time = readings.iter().map(|reading| reading.bound.time).fold(Time::NEVER, Ord::min);
        sample.pause_seconds = pause.as_secs_f64();
        self.since = at;

        let before = self.differ.before.clone();
        let stretches = self.differ.advance(readings.iter().map(|reading| reading.counters.clone()).collect());
        let lps = readings.iter().map(|reading| reading.lp_readings.len()).sum();
        sample.lps.resize(lps, LpLoad::default());
        self.lps.resize(lps.max(self.lps.len()), LpReading::default());
        sample.nodes.clear();
        sample.traffic.clear();
        let loads = self.utilisation.loads(&stretches);
        for (reading, (before, load)) in readings.into_iter().zip(before.iter().zip(loads)) {
            let node = node_load(before, &reading.counters, load);
            let gained = |&(lp, now): &(LpId, LpReading)| (lp, now.events - self.lps[lp.index()].events);
            let events: Vec<_> = reading.lp_readings.iter().map(gained).collect();
            let seconds = share_out(node.executing, &events, &reading.findings);
            for (&(lp, now), seconds) in reading.lp_readings.iter().zip(seconds) {
                let before = self.lps[lp.index()];
                self.lps[lp.index()] = LpReading { reached: now.reached.max(before.reached), ..now };
                sample.lps[lp.index()] = LpLoad {
                    node: reading.node,
                    events: now.events - before.events,
                    seconds,
                    advanced: if now.reached == Time::NEVER { Time::NEVER } else { now.reached - before.reached },
                    source: now.source,
                };
            }
            sample.nodes.push(node);
            sample.traffic.extend(reading.findings.traffic);
        }
        (sample, stretches)
    }

    /// Each node's stretch from the last sample to the end of the run.
    pub fn finish(mut self, readings: &[Reading]) -> Vec<Stretch> {
        self.differ.advance(readings.iter().map(|reading| reading.counters.clone()).collect())
    }
}

fn node_load(before: &Counters, after: &Counters, load: Load) -> NodeLoad {
    let time = time_between(before, after);
    let elapsed = after.time.iter().sum::<Duration>() - before.time.iter().sum::<Duration>();
    let off_core = elapsed.saturating_sub(after.on_core.saturating_sub(before.on_core) + (after.ceded - before.ceded));
    NodeLoad {
        pi: load.pi,
        lambda: load.lambda,
        psi: load.psi,
        events: after.events - before.events,
        generated: after.generated - before.generated,
        received: after.arrived - before.arrived,
        buffered: after.buffered,
        executing: time.executing,
        messaging: time.messaging,
        waiting_for_clock: time.waiting_for_clock,
        waiting_for_buffer: time.waiting_for_buffer,
        off_core: off_core.as_secs_f64(),
    }
}
