//! What a [session](super::Session) asks of either engine.

use super::{Simulation, ending::Ending, log::EventLog};
use crate::{
    lp::{Event, Graph, Ledger, LpId, Lps, Process, Resident, Stamp, Totals, record::Pooled},
    result::{Failure, RunResult},
};
use std::time::Duration;

/// The LPs with which an engine begins, in order of id.
pub(crate) enum Population<P: Process> {
    New(Lps<P>),
    Resumed {
        residents: Vec<Resident<P>>,
        /// Each is addressed to its LP's id.
        events: Vec<Event<P::Message>>,
        totals: Totals,
    },
}

/// All that a run begins from.
pub(super) struct Beginning<P: Process> {
    pub simulation: Simulation,
    pub population: Population<P>,
    pub graph: Graph,
}

/// An engine with a run in it, as far as that needs none of the model's types. Between two calls of `advance`, nothing runs.
pub(super) trait Running: Send {
    /// Executes the events before `limit`. The first call starts the LPs, unless they are resumed.
    /// The run has already been going for `elapsed`.
    fn advance(&mut self, limit: Stamp, elapsed: Duration, log: &mut EventLog) -> Ending;

    /// For how long the run has been going, if it is on the virtual clock.
    fn virtual_time(&self) -> Option<Duration> {
        None
    }

    /// The processor time that other ranks have taken so far.
    fn time_of_other_processes(&self) -> Duration {
        Duration::ZERO
    }

    /// What has gone wrong, if some LPs or events are out of reach, as those of other ranks are after a failure.
    fn loss(&self) -> Option<Failure> {
        None
    }

    fn ledger(&self, lp: LpId) -> &Ledger;

    /// Whether any event is pending, other than cancelled timers.
    fn has_pending(&mut self) -> bool;

    /// As [`Runner::visit_pending`], without the messages.
    fn visit_headers(&mut self, visit: &mut dyn FnMut(Event<()>));

    fn totals(&self) -> Totals;

    /// Moves the recorded values that the nodes have pooled into `pooled`.
    fn empty_pools(&mut self, pooled: &mut Pooled);

    /// The node on which `lp` is now.
    fn home(&self, lp: LpId) -> usize;
}

/// An engine with a run of LPs of type `P` in it.
pub(super) trait Runner<P: Process>: Running {
    fn resident(&self, lp: LpId) -> &Resident<P>;

    fn resident_mut(&mut self, lp: LpId) -> &mut Resident<P>;

    /// Adds an event, addressed to its LP's id, that is later than every event executed.
    fn insert(&mut self, event: Event<P::Message>);

    /// Shows `visit` each pending event with its receiver, in no order. Cancelled timers are left out.
    fn visit_pending(&mut self, visit: &mut dyn FnMut(&Event<P::Message>, LpId));

    /// Adds what only the engine knows to a `result` that is otherwise complete, and gives the LPs by id.
    fn finish(self: Box<Self>, result: &mut RunResult) -> Vec<P>;
}
