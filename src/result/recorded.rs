//! What the LPs recorded, for each LP and merged.

use super::RunResult;
use crate::lp::{Graph, Ledger, Time};

impl RunResult {
    /// Adds what the LPs recorded in a run that got to `reached`. Their `ledgers` come in order of id.
    pub(crate) fn add_records<'a>(
        &mut self,
        _ledgers: impl Iterator<Item = &'a Ledger>,
        _graph: &Graph,
        _reached: Time,
    ) {
    }
}
