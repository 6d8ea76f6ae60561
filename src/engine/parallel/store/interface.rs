//! What a timeline asks of its LPs and events.

use super::{Events, Visit};
use crate::{
    engine::parallel::{
        control::{Contribution, Transfer},
        layout::{Fate, Place},
        measure::Probe,
        queue::Shape,
        timeline::Outputs,
    },
    host::sync::AtomicBool,
    lp::{Effects, Event, Key, Ledger, Rules, Stamp, Time},
};
use std::any::Any;

/// A timeline's LPs, by index; its queue; and the messages that they have sent, in numbered batches, until those leave.
pub trait Store: Any + Send {
    /// Starts one LP, and leaves what it sends in the hand-over with which a run begins. `sent` is shown each event.
    fn start(
        &mut self,
        index: usize,
        tools: Tools<'_>,
        contribution: &mut Contribution<'_>,
        sent: &mut dyn FnMut(Event<()>),
    );

    /// Executes up to `most_events` events below `safe`. It stops early after one that left something urgent, when the
    /// node is called, and once it has got to the time `far_enough`.
    fn burst(
        &mut self,
        tools: Tools<'_>,
        outputs: &mut Outputs,
        safe: Stamp,
        most_events: u32,
        far_enough: Time,
    ) -> Burst;

    /// The index of the LP that is running or ran last.
    fn current(&self) -> usize;

    fn ledger(&self, index: usize) -> &Ledger;

    /// A [`Resident`](crate::lp::Resident).
    fn resident(&self, index: usize) -> &dyn Any;

    fn resident_mut(&mut self, index: usize) -> &mut dyn Any;

    /// How many events are in the queue.
    fn queued(&self) -> usize;

    /// See [`Queue::earliest`](crate::engine::parallel::queue::Queue::earliest).
    fn earliest(&mut self) -> Stamp;

    /// No event with this stamp or a later one is wanted.
    fn set_limit(&mut self, limit: Stamp);

    /// Empties `events` into the queue.
    fn enqueue(&mut self, events: &mut Events);

    /// Drops the events of cancelled timers.
    fn purge(&mut self);

    /// Leaves out the events of cancelled timers.
    fn visit_queued(&self, visit: &mut Visit<'_>);

    /// Exchanges the messages of one batch for an `empty` list.
    fn take_batch(&mut self, batch: usize, empty: Events) -> Events;

    fn visit_batch(&self, batch: usize, visit: &mut Visit<'_>);

    /// Looks through about `budget` more events for those of the `wanted` LPs, ahead of a move. Tells whether it is done.
    fn search(&mut self, wanted: &[bool], budget: usize) -> bool;

    fn stop_searching(&mut self);

    /// Leaves the LPs and events that change their place in a hand-over.
    fn give_up(&mut self, fate: &Fate, contribution: &mut Contribution<'_>);

    /// Takes in the LPs and events of `transfers`, and has so many `batches` from now on.
    fn adopt(&mut self, transfers: &mut [Transfer], places: &[Place], shape: Shape, batches: usize);
}

/// What a store needs from its node in order to execute.
pub struct Tools<'a> {
    pub rules: &'a Rules<'a>,
    pub places: &'a [Place],
    /// The number of the store's own timeline.
    pub timeline: u32,
    pub effects: &'a mut Effects,
    pub probe: &'a mut Probe,
    /// The coordinator wants the node's attention.
    pub is_called: &'a AtomicBool,
    /// How many classes of message are told apart.
    pub classes: usize,
}

/// Events that ran between two readings of the clock.
#[derive(Clone, Copy, Default)]
pub struct Burst {
    pub events: u32,
    /// Those of them that had come from another node.
    pub consumed: u32,
    /// Messages sent to other LPs.
    pub messages: u64,
    /// There is no safe event, or no credit.
    pub is_stalled: bool,
    /// It has covered the span of simulated time that its turn may.
    pub is_far_enough: bool,
    /// The timeline's latest event, and the clock of that event's LP. The event may be a distant timer that was cancelled.
    pub latest: Key,
    pub time: Time,
    /// How many events are in the queue afterwards.
    pub queued: usize,
}

impl Burst {
    /// This burst and the one that followed it.
    pub fn then(self, next: Burst) -> Burst {
        Burst {
            events: self.events + next.events,
            consumed: self.consumed + next.consumed,
            messages: self.messages + next.messages,
            ..next
        }
    }
}
