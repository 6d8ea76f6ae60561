//! What a [session](super::Session) asks of either engine.

use super::{Simulation, ending::Ending, log::EventLog};
use crate::{
    lp::{Event, Graph, LpId, Lps, Process, Resident, Stamp, Totals},
    result::{Failure, RunResult},
};
use std::time::Duration;

/// An LP that is handed to an engine.
pub(super) enum Entrant<P> {
    /// It has yet to start.
    New(LpId, P),
    /// It goes on from where an earlier run left it.
    Resumed(Resident<P>),
}

impl<P: Process> Entrant<P> {
    pub fn id(&self) -> LpId {
        match self {
            Entrant::New(id, _) => *id,
            Entrant::Resumed(resident) => resident.ledger.id,
        }
    }

    pub fn into_resident(self, seed: u64, graph: &Graph) -> Resident<P> {
        match self {
            Entrant::New(id, process) => Resident::new(process, id, seed, graph),
            Entrant::Resumed(resident) => resident,
        }
    }
}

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

/// An engine with a run in it. Between two calls of `advance`, nothing runs.
pub(super) trait Runner<P: Process>: Send {
    /// Executes the events before `limit`. The first call starts the LPs, unless they are resumed.
    /// The run has already been going for `elapsed`.
    fn advance(&mut self, limit: Stamp, elapsed: Duration, log: &mut EventLog) -> Ending;

    /// What has gone wrong, if some LPs or events are out of reach, as those of other ranks are after a failure.
    fn loss(&self) -> Option<Failure> {
        None
    }

    fn resident(&self, lp: LpId) -> &Resident<P>;

    fn resident_mut(&mut self, lp: LpId) -> &mut Resident<P>;

    /// Adds an event, addressed to its LP's id, that is later than every event executed.
    fn insert(&mut self, event: Event<P::Message>);

    /// Whether any event is pending, other than cancelled timers.
    fn has_pending(&mut self) -> bool;

    /// Shows `visit` each pending event with its receiver, in no order. Cancelled timers are left out.
    fn visit_pending(&mut self, visit: &mut dyn FnMut(&Event<P::Message>, LpId));

    fn totals(&self) -> Totals;

    /// The node on which `lp` is now.
    fn home(&self, lp: LpId) -> usize;

    /// Adds what only the engine knows to a `result` that is otherwise complete, and gives the LPs by id.
    fn finish(self: Box<Self>, result: &mut RunResult) -> Vec<P>;
}
