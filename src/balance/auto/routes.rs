//! Who sends how much to whom, among few LPs.
//!
//! A short sample may hold eight messages on one link of a pipeline and nine on the next. Where links are slow, that
//! would pass for a gain of a ninth. So counts have a long memory, and are scaled to the sample by its events.

use crate::{
    balance::{Sample, Traffic},
    lp::LpId,
};
use std::collections::BTreeMap;

/// Old samples are forgotten once the counts rest on this many events an LP.
const MEMORY: f64 = 500.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Routes {
    /// By pair of LPs, lower number first.
    messages: BTreeMap<(LpId, LpId), f64>,
    events: f64,
    latest_events: f64,
}

impl Routes {
    pub fn observe(&mut self, sample: &Sample) {
        self.latest_events = sample.events() as f64;
        let kept = (1.0 - self.latest_events / (MEMORY * sample.lps.len() as f64)).max(0.5);
        self.events = self.events * kept + self.latest_events;
        self.messages.values_mut().for_each(|messages| *messages *= kept);
        for one in &sample.traffic {
            *self.messages.entry((one.from.min(one.to), one.from.max(one.to))).or_default() += one.messages;
        }
    }

    /// What a sample as long as the latest would hold on average, with one record for each pair.
    pub fn traffic(&self) -> Vec<Traffic> {
        let scale = self.latest_events / self.events.max(1.0);
        self.messages.iter().map(|(&(from, to), messages)| Traffic { from, to, messages: messages * scale }).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::balance::{LpLoad, NodeLoad};

    #[test]
    fn a_message_that_straddles_two_samples_makes_no_link_look_busier() {
        let mut routes = Routes::default();
        for round in 0..20 {
            let link = |from, messages| Traffic { from: LpId(from), to: LpId(from + 1), messages };
            routes.observe(&Sample {
                nodes: vec![NodeLoad { events: 24, ..NodeLoad::default() }],
                lps: vec![LpLoad::default(); 3],
                traffic: vec![link(0, 8.0), link(1, [7.0, 9.0][round % 2])],
                ..Sample::default()
            });
        }
        let counts: Vec<f64> = routes.traffic().iter().map(|pair| pair.messages).collect();
        assert!(counts.len() == 2 && counts.iter().all(|count| (count - 8.0).abs() < 0.1), "{counts:?}");
    }
}
