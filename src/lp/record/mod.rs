//! What LPs record as they run.

/// One LP's records.
#[derive(Default)]
pub(super) struct Recorder;
