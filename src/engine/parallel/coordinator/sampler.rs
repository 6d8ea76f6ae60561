//! From the nodes' detailed readings to the sample that a policy sees.

use crate::{
    balance::{LpLoad, NodeLoad, Sample},
    engine::parallel::{
        measure::{Counters, Differ, LpReading, Reading, Stretch, time_between},
        shared::Shared,
    },
    lp::Time,
};
use std::{sync::Arc, time::Duration};

pub struct Sampler {
    differ: Differ,
    lps: Vec<LpReading>,
    since: Duration,
    /// Kept from one sample to the next, for what does not change and for its vectors' memory.
    sample: Sample,
}

impl Sampler {
    pub fn new(shared: &Shared) -> Sampler {
        let (machine, graph, pool) =
            (shared.machine(), Arc::clone(&shared.prepared.graph), shared.flows.remote.pool_size());
        let sample = Sample {
            graph,
            hop_seconds: machine.hop_latency.0.as_secs_f64(),
            full_buffer_seconds: if pool.is_some() { machine.full_buffer_cost.0.as_secs_f64() } else { 0.0 },
            pool,
            ..Sample::default()
        };
        Sampler { differ: Differ::new(shared.nodes()), lps: Vec::new(), since: Duration::ZERO, sample }
    }

    /// The sample since the last one.
    pub fn sample(&mut self, at: Duration, readings: Vec<Reading>, pause: Duration) -> &Sample {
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
        for (reading, (before, stretch)) in readings.into_iter().zip(before.iter().zip(stretches)) {
            let node = node_load(before, &reading.counters, &stretch);
            let mut timed = 0.0;
            for &(lp, now) in &reading.lp_readings {
                let before = std::mem::replace(&mut self.lps[lp.index()], now);
                self.lps[lp.index()].reached = now.reached.max(before.reached);
                let load = LpLoad {
                    node: reading.node,
                    events: now.events - before.events,
                    seconds: 0.0,
                    advanced: if now.reached == Time::NEVER { Time::NEVER } else { now.reached - before.reached },
                    source: now.source,
                };
                sample.lps[lp.index()] = load;
            }
            for (lp, &nanos) in &reading.timed {
                sample.lps[lp.index()].seconds += nanos as f64 / 1e9;
                timed += nanos as f64 / 1e9;
            }
            // Cheap events are timed by the burst, so they are taken to cost the same.
            let untimed_each = (node.executing - timed).max(0.0) / node.events.max(1) as f64;
            for (lp, _) in &reading.lp_readings {
                let load = &mut sample.lps[lp.index()];
                load.seconds += untimed_each * load.events as f64;
            }
            sample.nodes.push(node);
            sample.traffic.extend(reading.traffic);
        }
        sample
    }

    /// Each node's pi from the last sample to the end of the run.
    pub fn final_pi(&mut self, counters: Vec<Counters>) -> Vec<f64> {
        self.differ.advance(counters).iter().map(Stretch::pi).collect()
    }
}

fn node_load(before: &Counters, after: &Counters, stretch: &Stretch) -> NodeLoad {
    let time = time_between(before, after);
    NodeLoad {
        pi: stretch.pi(),
        lambda: stretch.lambda(),
        psi: stretch.psi(),
        events: after.events - before.events,
        generated: after.generated - before.generated,
        received: after.arrived.iter().sum::<u64>() - before.arrived.iter().sum::<u64>(),
        buffered: after.buffered,
        executing: time.executing,
        messaging: time.messaging,
        waiting_for_clock: time.waiting_for_clock,
        waiting_for_buffer: time.waiting_for_buffer,
    }
}
