//! What nodes have in common besides their transport: control words, and what never changes during a run.

use super::{
    control::{Border, Control, Exchange},
    flow::Flows,
    queue::Shape,
    store::Store,
};
use crate::{engine::Prepared, machine::Machine};
use crossbeam_utils::CachePadded;
use std::{
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

/// Running totals that one node writes and others seldom read.
#[derive(Default)]
pub struct Gauges {
    pub events: AtomicU64,
    pub generated: AtomicU64,
    pub pending: AtomicU64,
}

pub struct Shared {
    pub prepared: Arc<Prepared>,
    /// The nodes of this process, which are all unless it is one of several ranks.
    pub own_nodes: Range<usize>,
    pub flows: Flows,
    pub control: Control,
    /// By node.
    pub gauges: Vec<CachePadded<Gauges>>,
    pub exchange: Exchange,
    /// Makes a store for the run's type of LP.
    pub empty_store: fn(Shape) -> Box<dyn Store>,
}

impl Shared {
    pub fn new(
        prepared: Arc<Prepared>,
        flows: Flows,
        own_nodes: Range<usize>,
        border: Option<Box<dyn Border>>,
        empty_store: fn(Shape) -> Box<dyn Store>,
    ) -> Shared {
        let nodes = prepared.settings.machine.node_count();
        Shared {
            prepared,
            flows,
            control: Control::new(own_nodes.clone(), nodes, border.is_some()),
            own_nodes,
            gauges: (0..nodes).map(|_| CachePadded::default()).collect(),
            exchange: Exchange::new(nodes, border),
            empty_store,
        }
    }

    #[inline]
    pub fn machine(&self) -> &Machine {
        &self.prepared.settings.machine
    }

    pub fn nodes(&self) -> usize {
        self.gauges.len()
    }

    pub fn total(&self, gauge: impl Fn(&Gauges) -> &AtomicU64) -> u64 {
        self.gauges.iter().map(|gauges| gauge(gauges).load(Relaxed)).sum()
    }
}
