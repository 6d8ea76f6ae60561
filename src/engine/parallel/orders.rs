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
    /// If each LP's load is wanted too, the traffic budget from then on.
    pub detail: Option<usize>,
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
