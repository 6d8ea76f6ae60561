//! Declaring which LPs may end the run.

use super::{LpId, Model, Process, Time};

impl<P: Process> Model<P> {
    /// Lets `lp` end the run with [`Context::stop`](super::Context::stop), which takes effect `delay` later.
    ///
    /// Other LPs may be further on in simulated time when `lp` decides to stop, so a stop needs lookahead as a message
    /// does: no LP gets more than `delay` ahead of `lp`. A delay of zero is exact, but holds all nodes in lock step.
    /// Of repeated calls for one LP, the least delay holds.
    pub fn allow_stop(&mut self, lp: impl Into<LpId>, delay: Time) {
        let least = self.graph.stoppers.entry(lp.into()).or_insert(delay);
        *least = delay.min(*least);
    }
}
