//! Sending on the [bus](crate::engine::parallel::bus): a pile of messages for each receiver, and one promise for all.

use super::{NullBudget, Turn};
use crate::{
    engine::parallel::{
        bus::Pile, layout::Layout, mailbox::Mailbox, measure::Meter, standstill::Outlook, timeline::promise::outlook,
    },
    lp::{Event, Stamp},
};

pub struct OnBus<M> {
    /// By the timeline that they are for, the messages of the present turn.
    piles: Vec<Pile<M>>,
    /// The timelines that have any.
    receivers: Vec<u32>,
    /// The lane out that has the least lookahead. What holds for it holds for all.
    tightest: usize,
    /// As of the latest turn.
    pub outlook: Outlook,
    promised: Stamp,
}

impl<M> OnBus<M> {
    /// `None` if no lane leads out of `timeline`. `clocks` go by lane.
    pub fn new(timeline: usize, layout: &Layout, clocks: &[Stamp]) -> Option<OnBus<M>> {
        let lanes = layout.timelines[timeline].lanes_out.clone();
        let tightest = lanes.min_by_key(|&lane| layout.lanes[lane].lookahead)?;
        Some(OnBus {
            piles: layout.timelines.iter().map(|_| Pile::default()).collect(),
            receivers: Vec::new(),
            tightest,
            outlook: Outlook { floor: clocks[tightest], delay: layout.lanes[tightest].lookahead },
            promised: clocks[tightest],
        })
    }

    #[inline(always)]
    pub fn put(&mut self, target: u32, mut event: Event<M>, slots: u64) {
        let pile = &mut self.piles[target as usize];
        if pile.events.is_empty() {
            self.receivers.push(target);
        }
        event.serial.mark_remote();
        pile.events.push(event);
        pile.slots += slots;
    }

    /// The promise goes out at the end of the next turn.
    pub fn jump(&mut self, clocks: &[Stamp]) {
        self.promised = self.promised.max(clocks[self.tightest]);
    }

    #[inline]
    pub fn flush<P>(
        &mut self,
        turn: &Turn<'_, P>,
        nulls: &mut NullBudget,
        layout: &Layout,
        mailbox: &mut Mailbox<M>,
        meter: &mut Meter,
    ) {
        for target in self.receivers.drain(..).map(|target| target as usize) {
            let pile = &mut self.piles[target];
            meter.sent(pile.events.len() as u64);
            mailbox.bus.iter_mut().for_each(|bus| bus.send(layout.timelines[target].node, pile, turn.reached));
        }
        self.outlook = outlook(&layout.lanes[self.tightest], turn.bound, turn.residents, turn.is_stalled);
        if self.outlook.floor > self.promised && !nulls.is_spent() {
            self.promised = self.outlook.floor;
            nulls.spend(u32::from(turn.events == 0));
        }
        mailbox.promise = self.promised;
    }
}
