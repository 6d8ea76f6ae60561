//! GAIA+: one-way moves from slow nodes as well.

use super::{
    keys::GaiaKeys,
    plain::{Gaia, plan},
    speeds::Speeds,
};
use crate::{
    balance::{Every, Plan, Policy, Sample},
    input::Problem,
};

/// [`Gaia`], and one-way moves from nodes that have been slow over recent samples, in proportion to the gap.
///
/// ```
/// use nullcube::{Machine, Simulation, balance::GaiaPlus};
///
/// let machine = Machine::new().nodes(3).speeds([1.0, 1.0, 0.5]);
/// let simulation = Simulation::new().machine(machine).policy(GaiaPlus::new().tolerance(0.05));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct GaiaPlus {
    gaia: Gaia,
    speeds: Speeds,
}

impl GaiaPlus {
    /// The exchanges of [`Gaia::new`], a tolerance of 0.02 and a window of 3.
    pub fn new() -> GaiaPlus {
        GaiaPlus::default()
    }

    pub(crate) fn from_keys(keys: GaiaKeys) -> Result<GaiaPlus, Problem> {
        Gaia::from_keys(keys).map(|gaia| GaiaPlus { gaia, ..GaiaPlus::default() })
    }

    /// Makes its exchanges as `gaia` does.
    pub fn exchanges(mut self, gaia: Gaia) -> GaiaPlus {
        let GaiaKeys { tolerance, window, .. } = self.gaia.keys;
        self.gaia.keys = GaiaKeys { tolerance, window, ..gaia.keys };
        self
    }

    /// A node is slow if it takes longer over its LPs than a balanced machine would, by more than this share.
    pub fn tolerance(mut self, tolerance: f64) -> GaiaPlus {
        self.gaia.keys.tolerance = tolerance;
        self
    }

    /// In how many samples in a row a node must be slow before LPs leave it; at least 1.
    pub fn window(mut self, samples: usize) -> GaiaPlus {
        self.gaia.keys.window = samples.max(1);
        self
    }
}

impl Policy for GaiaPlus {
    fn name(&self) -> &str {
        "gaia+"
    }

    fn check(&self) -> Result<(), String> {
        self.gaia.check()
    }

    fn decide(&mut self, sample: &Sample) -> Option<Plan> {
        let GaiaKeys { tolerance, window, .. } = self.gaia.keys;
        let mut homes = sample.homes();
        self.speeds.observe(sample, window);
        let mut reasons = Vec::from_iter(self.gaia.cluster(sample, &mut homes));
        if let Some((node, lag)) = self.speeds.slow_node(&homes, window, tolerance)
            && let moved @ 1.. = self.speeds.level(sample, &self.gaia.affinity, &mut homes)
        {
            reasons.push(format!("node {node} lags by {:.0}%, so {moved} LPs go to faster nodes", 100.0 * lag));
        }
        plan(sample, &homes, reasons.join("; "))
    }

    fn next_sample(&self) -> Every {
        self.gaia.next_sample()
    }

    fn traffic_budget(&self) -> usize {
        self.gaia.traffic_budget()
    }
}
