//! What rank 0 does for the other ranks while the nodes run. It passes on the coordinator's orders, collects the replies,
//! and finds out when the whole machine has come to a standstill.
//!
//! **The proof across ranks.** A rank reports when all its nodes rest, with its counts of packets sent to and taken from
//! each other rank (Mattern, 1987). Only a packet or a directive can end a rest. So if the latest reports agree on every
//! count, and each comes after the latest directive, nothing was in flight and no rank can have acted since.

use super::gateway::{Gateway, Recipient};
use super::{
    protocol::{Directive, Report, Rest},
    rank::{poll_interval, rest, share_failure},
    standstill::assemble,
};
use crate::{
    engine::{
        ending::Ending,
        parallel::{
            control::{Order, Orders, Reply},
            coordinator::Peers,
            layout::{Layout, Transition},
            shared::Shared,
        },
    },
    lp::Stamp,
};
use std::{
    sync::{Arc, atomic::Ordering::Relaxed},
    time::Duration,
};

pub struct Leader<'a> {
    shared: &'a Shared,
    gateway: &'a Gateway,
    layout: Arc<Layout>,
    /// What the members were told last.
    told: Orders,
    directives: u64,
    /// By rank.
    rests: Vec<Option<Rest>>,
    has_news: bool,
    /// How many ranks have prepared the next move, and how many nodes have yet to resume after one.
    prepared: usize,
    pausing: usize,
    /// How often this rank's barriers will have opened once its own part of that move is over.
    openings: u64,
    is_interrupted: bool,
}

impl<'a> Leader<'a> {
    pub fn new(shared: &'a Shared, gateway: &'a Gateway, layout: Arc<Layout>) -> Leader<'a> {
        Leader {
            shared,
            gateway,
            layout,
            told: Orders::default(),
            directives: 0,
            rests: vec![None; gateway.ranks],
            has_news: false,
            prepared: 0,
            pausing: 0,
            openings: 0,
            is_interrupted: false,
        }
    }

    fn direct(&mut self, directive: &Directive) {
        self.directives += 1;
        self.gateway.tell_all(Recipient::Control, directive);
    }

    /// Tells the members what has changed in this rank's own orders.
    fn pass_on_orders(&mut self) {
        let orders = self.shared.control.orders();
        if matches!(self.told.order, Order::Halt) {
            return;
        }
        if orders.fence != self.told.fence {
            self.direct(&Directive::Fence(orders.fence));
        }
        match (&orders.order, &self.told.order) {
            (Order::Run, Order::Run | Order::Move(_)) | (Order::Move(_), _) => {}
            (Order::Hold(number), Order::Hold(told)) if number == told => {}
            (Order::Prepare(transition), Order::Prepare(told)) if Arc::ptr_eq(transition, told) => {}
            (Order::Run, _) => self.direct(&Directive::Run),
            (Order::Hold(number), _) => self.direct(&Directive::Hold(*number)),
            (Order::Prepare(transition), _) => self.direct(&Directive::Prepare(moves(&self.layout, transition))),
            (Order::Halt, _) => self.direct(&Directive::Halt),
        }
        if orders.request.number != self.told.request.number && !matches!(orders.order, Order::Halt) {
            self.gateway.tell_all(Recipient::Control, &Directive::Request(orders.request));
        }
        self.told = orders;
    }

    /// Takes in what the members have reported.
    pub fn collect_reports(&mut self) {
        let shared = self.shared;
        while let Some(frame) = self.gateway.take(Recipient::Control) {
            let Ok(report) = self.gateway.read(&frame.bytes) else { return };
            match report {
                Report::Reply(reply) => {
                    self.pausing -= usize::from(matches!(reply, Reply::Resumed { .. }));
                    shared.control.reply(reply);
                }
                Report::Gauges(sums) => {
                    let first = &shared.gauges[frame.from * shared.own_nodes.len()];
                    [&first.events, &first.generated, &first.pending]
                        .iter()
                        .zip(sums)
                        .for_each(|(gauge, sum)| gauge.store(sum, Relaxed));
                }
                Report::ReadyToMove => self.prepared += 1,
                Report::AtRest(rest) => (self.rests[frame.from], self.has_news) = (Some(rest), true),
                Report::Alert => shared.control.alert(),
                Report::Interrupted => self.is_interrupted = true,
            }
        }
    }

    fn start_move_when_prepared(&mut self) {
        let control = &self.shared.control;
        self.prepared += usize::from(control.take_ready_to_move());
        if let Order::Prepare(transition) = self.told.order.clone()
            && self.prepared == self.gateway.ranks
        {
            self.direct(&Directive::Move);
            (self.prepared, self.pausing) = (0, self.shared.nodes() - self.shared.own_nodes.len());
            (self.layout, self.openings) = (Arc::clone(&transition.layout), control.openings() + 2);
            self.told.order = Order::Move(Arc::clone(&transition));
            control.command(Order::Move(transition));
        }
    }

    fn look_for_standstill(&mut self) {
        let is_stale = self.rests[0].as_ref().is_none_or(|rest| rest.directives != self.directives);
        if let Some(rest) = rest(self.shared, &self.layout, self.gateway, self.directives, is_stale) {
            (self.rests[0], self.has_news) = (Some(rest), true);
        }
        if !std::mem::take(&mut self.has_news) || self.shared.control.is_halted() {
            return;
        }
        let rests: Vec<&Rest> = self.rests.iter().flatten().filter(|rest| rest.directives == self.directives).collect();
        let is_quiet = |from: usize| (0..rests.len()).all(|to| rests[from].sent[to] == rests[to].received[from]);
        if rests.len() < self.gateway.ranks || !(0..rests.len()).all(is_quiet) {
            return;
        }
        let end = rests.iter().map(|rest| rest.end).fold(Stamp::NEVER, Ord::min);
        let whole = assemble(&Vec::from_iter(rests.iter().map(|rest| &rest.standstill)), &self.layout);
        if let Some(clocks) = self.shared.control.judge(whole, &self.layout, end) {
            self.direct(&Directive::Jump(clocks.to_vec()));
        }
    }
}

fn moves(layout: &Layout, transition: &Transition) -> Vec<(u32, usize)> {
    let homes = (0..).zip(transition.layout.homes.iter().copied());
    homes.filter(|&(lp, node)| layout.homes[lp as usize] != node).collect()
}

impl Peers for Leader<'_> {
    fn serve(&mut self) -> Duration {
        if !share_failure(self.shared, self.gateway) {
            self.collect_reports();
            if self.is_interrupted && !self.is_moving() {
                self.shared.control.halt_unless_halted(Ending::Interrupted);
            }
            self.pass_on_orders();
            self.start_move_when_prepared();
            self.look_for_standstill();
            self.pass_on_orders();
        }
        poll_interval(&self.shared.control)
    }

    fn is_moving(&self) -> bool {
        self.pausing > 0 || self.shared.control.openings() < self.openings
    }
}
