//! One rank's nodes, and what the leader and the members do alike around a step.

use super::gateway::{Failed, Gateway, Roster};
use super::{border::MpiBorder, protocol::Rest, standstill::part_of};
use crate::{
    engine::{
        Prepared,
        ending::Ending,
        parallel::{
            Parallel, Setup,
            control::Control,
            layout::Layout,
            machine::Share,
            shared::Shared,
            transport::{self, mpi::MpiTransport},
        },
        runner::Population,
    },
    host::costs::{POLL_WHILE_RESTING, POLL_WHILE_RUNNING},
    input::Problem,
    lp::{Codec, Process},
};
use std::{sync::Arc, time::Duration};

pub struct Rank<P: Process> {
    pub(super) machine: Parallel<P>,
    pub(super) gateway: Arc<Gateway>,
    pub(super) codec: Codec<P>,
}

impl<P: Process> Rank<P> {
    pub(in crate::engine) fn new(
        population: Population<P>,
        prepared: Arc<Prepared>,
        setup: Setup,
        gateway: &Arc<Gateway>,
        roster: &Roster,
        codec: Codec<P>,
    ) -> Result<Rank<P>, Problem> {
        let nodes_per_rank = prepared.settings.machine.node_count() / gateway.ranks;
        let of_transport = Arc::clone(gateway);
        let share = Share {
            connect: Box::new(move |shared| match of_transport.ranks {
                1 => transport::connect(shared),
                _ => MpiTransport::connect(shared, &of_transport, codec),
            }),
            nodes: gateway.rank * nodes_per_rank..(gateway.rank + 1) * nodes_per_rank,
            rivals: roster.sharers(gateway.rank),
            border: Some(Box::new(MpiBorder { gateway: Arc::clone(gateway), codec, nodes_per_rank })),
        };
        let machine = Parallel::of_share(population, prepared, setup, share)?;
        gateway.signal_through(&machine.nodes.shared.control.signals);
        Ok(Rank { machine, gateway: Arc::clone(gateway), codec })
    }

    /// After the nodes have halted for `ending`, waits for the packets that are still on their way here.
    pub(super) fn end_step(&mut self, ending: Ending) -> Result<Ending, Failed> {
        if let Some(failure) = ending.failure(&self.machine.nodes.shared.prepared.graph) {
            return Err(self.gateway.fail(failure));
        }
        if self.gateway.has_failed() {
            return Err(Failed);
        }
        self.gateway.all_to_all(|_| Vec::new())?;
        self.machine.nodes.receive_all();
        if self.gateway.has_failed() { Err(Failed) } else { Ok(ending) }
    }
}

/// If all of this rank's nodes have come to rest anew, or `is_wanted_anyway` and they are at rest, their state.
pub fn rest(
    shared: &Shared,
    layout: &Layout,
    gateway: &Gateway,
    directives: u64,
    is_wanted_anyway: bool,
) -> Option<Rest> {
    shared.control.if_at_rest(is_wanted_anyway, |standstill, end| {
        let [sent, received] = gateway.packet_counts();
        Rest { directives, sent, received, end, standstill: part_of(standstill, layout, &shared.own_nodes) }
    })
}

/// Tells the other ranks of a failure here, and halts the nodes for a failure there. Tells whether there is either.
pub fn share_failure(shared: &Shared, gateway: &Gateway) -> bool {
    if let Some(failure) = shared.control.failure(&shared.prepared.graph) {
        gateway.fail(failure);
    }
    if gateway.has_failed() && !(shared.control.is_abandoned() && shared.control.is_halted()) {
        shared.control.abandon();
    }
    gateway.has_failed()
}

pub fn poll_interval(control: &Control) -> Duration {
    if control.is_any_resting() { POLL_WHILE_RESTING } else { POLL_WHILE_RUNNING }
}
