//! What the coordinator wants of the nodes.

use super::layout::Transition;
use crate::lp::Stamp;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// What the nodes are to do.
#[derive(Clone, Debug, Default)]
pub enum Order {
    #[default]
    Run,
    /// Stand by, while a decision is taken on the nodes. Each hold has a number of its own.
    Hold(u64),
    /// Run on, and meanwhile find the events that this transition will move.
    Prepare(Arc<Transition>),
    /// Pause, and hand over.
    Move(Arc<Transition>),
    /// Final, until the next step.
    Halt,
}

/// The coordinator's latest request for the nodes' counters.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Request {
    pub number: u64,
    pub detail: Detail,
}

/// What a reading has besides the node's totals, and what the node's probe does afterwards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Detail {
    /// Nothing, and the probe goes on as it was.
    #[default]
    Totals,
    /// Nothing, and the probe is turned off.
    StopProbing,
    /// Each LP's load, and the probe goes on with this budget.
    Lps { traffic_budget: usize },
}

/// All that the coordinator wants of the nodes.
#[derive(Clone)]
pub struct Orders {
    pub order: Order,
    pub request: Request,
    /// No event with this stamp or a later one may run until the fence is moved.
    pub fence: Stamp,
}

impl Default for Orders {
    fn default() -> Orders {
        Orders { order: Order::Run, request: Request::default(), fence: Stamp::NEVER }
    }
}
