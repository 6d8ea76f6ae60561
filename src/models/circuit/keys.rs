//! The `[model]` table of a circuit.

use super::logic::{GateKind, MuxSelect};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Circuit {
    pub(super) netlist: String,
    pub(super) mux_select: Option<MuxSelect>,
    pub(super) vectors: Option<String>,
    pub(super) random_vectors: Option<u64>,
    #[serde(default = "unit_delay")]
    pub(super) delay: f64,
    #[serde(default)]
    pub(super) delays: BTreeMap<GateKind, f64>,
    pub(super) period: Option<f64>,
    pub(super) vcd: Option<String>,
}

fn unit_delay() -> f64 {
    1.0
}
