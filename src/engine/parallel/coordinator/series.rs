//! The nodes' load over time, at a bounded size.

use crate::{
    engine::parallel::measure::{Counters, Differ, Load, Reading, Stretch, Utilisation},
    lp::{Scale, Time},
    result::{NodePoint, Point},
};
use std::time::Duration;

const MOST_POINTS: usize = 256;
/// Pi over fewer events than this, on a node of average load, is mostly noise.
const LEAST_EVENTS_A_NODE: u64 = 250;

struct Step {
    from: Duration,
    to: Duration,
    time: Time,
    generated: u64,
    events: u64,
    messages: u64,
    remote_messages: u64,
    /// By node.
    stretches: Vec<Stretch>,
    holdings: Vec<Holding>,
}

/// What a node had at the end of a step.
struct Holding {
    lps: usize,
    buffered: u64,
}

impl Step {
    fn absorb(&mut self, later: Step) {
        (self.to, self.time, self.generated) = (later.to, later.time, later.generated);
        self.events += later.events;
        self.messages += later.messages;
        self.remote_messages += later.remote_messages;
        self.stretches.iter_mut().zip(&later.stretches).for_each(|(own, later)| own.add(later));
        self.holdings = later.holdings;
    }
}

pub struct Series {
    differ: Differ,
    steps: Vec<Step>,
    /// The last step takes in later ones until it is this long.
    shortest: Duration,
}

impl Series {
    pub fn new(nodes: usize) -> Series {
        Series { differ: Differ::new(nodes), steps: Vec::new(), shortest: Duration::ZERO }
    }

    pub fn end(&self) -> Duration {
        self.steps.last().map_or(Duration::ZERO, |last| last.to)
    }

    pub fn add(&mut self, at: Duration, readings: &[Reading]) {
        let gained = |count: fn(&Counters) -> u64| -> u64 {
            readings.iter().zip(&self.differ.before).map(|(now, before)| count(&now.counters) - count(before)).sum()
        };
        let (events, messages) = (gained(|node| node.events), gained(|node| node.messages));
        let remote_messages = gained(|node| node.remote_messages);
        let stretches = self.differ.advance(readings.iter().map(|reading| reading.counters.clone()).collect());
        let step = Step {
            from: self.end(),
            to: at,
            time: readings.iter().map(|reading| reading.bound.time).fold(Time::NEVER, Ord::min),
            generated: readings.iter().map(|reading| reading.counters.generated).sum(),
            events,
            messages,
            remote_messages,
            stretches,
            holdings: readings.iter().map(|one| Holding { lps: one.lps, buffered: one.counters.buffered }).collect(),
        };
        self.push(step);
        while self.steps.len() > MOST_POINTS {
            self.shortest = (at / (MOST_POINTS as u32 / 2)).max(self.shortest * 2);
            std::mem::take(&mut self.steps).into_iter().for_each(|step| self.push(step));
        }
    }

    fn push(&mut self, step: Step) {
        let least_events = LEAST_EVENTS_A_NODE * step.stretches.len() as u64;
        match self.steps.last_mut() {
            Some(last) if last.to - last.from < self.shortest || last.events < least_events => last.absorb(step),
            _ => self.steps.push(step),
        }
    }

    /// No point's time is given as later than `reached`, the time that the run got to.
    pub fn points(&self, scale: Scale, reached: f64) -> Vec<Point> {
        let node = |(load, &Holding { lps, buffered }): (Load, &Holding)| NodePoint {
            pi: load.pi,
            lambda: load.lambda,
            psi: load.psi,
            lps,
            buffered,
        };
        let mut utilisation = Utilisation::default();
        let point = |step: &Step| Point {
            at_seconds: step.to.as_secs_f64(),
            time: scale.units(step.time).min(reached),
            generated: step.generated,
            local_share: (step.messages > 0)
                .then(|| (1.0 - step.remote_messages as f64 / step.messages as f64).max(0.0)),
            nodes: utilisation.loads(&step.stretches).into_iter().zip(&step.holdings).map(node).collect(),
        };
        self.steps.iter().map(point).collect()
    }
}
