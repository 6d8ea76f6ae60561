//! Following a sequential pass event by event, to learn what a model asks of each LP.

use crate::{
    input::Problem,
    lp::{Event, Graph, LpId},
};
use parking_lot::Mutex;
use std::sync::Arc;

pub(super) trait Tracer: Send {
    /// `lp` is about to execute `event`.
    fn begin(&mut self, lp: LpId, event: Event<()>);

    /// `lp` has started, or has executed the event, and declared `work` nanoseconds.
    fn executed(&mut self, lp: LpId, work: u64);

    /// The LP that has just done so has sent `event`.
    fn sent(&mut self, _event: Event<()>) {}
}

/// The engine has one handle on a tracer, and whoever wants its findings keeps another.
pub(super) type SharedTracer = Arc<Mutex<dyn Tracer>>;

pub(super) type MakeTracer<'a> = dyn Fn(&Arc<Graph>) -> Result<SharedTracer, Problem> + 'a;
