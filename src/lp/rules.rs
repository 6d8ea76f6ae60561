//! What every event of a run is checked against.

use super::{Graph, Selection, Time};

#[derive(Clone, Copy)]
pub(crate) struct Rules<'a> {
    pub graph: &'a Graph,
    pub seed: u64,
    /// [`Time::NEVER`] if the run has no end time.
    pub end: Time,
    pub max_depth: u32,
    pub max_pending: usize,
    /// The events that are logged, if any are.
    pub log: Option<&'a Selection>,
    pub(super) lps: u32,
    /// A delay of this much is allowed between any two LPs, and is not zero.
    pub(super) free_delay: Time,
}

impl<'a> Rules<'a> {
    pub fn new(graph: &'a Graph, seed: u64, end: Option<Time>, max_depth: u32, max_pending: usize) -> Rules<'a> {
        let end = end.unwrap_or(Time::NEVER);
        let free_delay = graph.any_lookahead.unwrap_or(Time::NEVER).max(Time(1));
        Rules { graph, seed, end, max_depth, max_pending, log: None, lps: graph.lps as u32, free_delay }
    }

    pub fn logging(self, log: Option<&'a Selection>) -> Rules<'a> {
        Rules { log, ..self }
    }
}
