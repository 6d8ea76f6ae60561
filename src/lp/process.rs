//! The trait that a logical process implements.

use super::Context;
use serde::{Deserialize, Serialize};

/// A logical process (LP): state of its own, and what it does with a message.
///
/// An LP must share no mutable state with another, and must draw random numbers only from its own streams, such as
/// [`Context::random`] and [`Context::stream`]. The run's answer then depends only on the model and the seed.
pub trait Process: Send + 'static {
    /// What the LPs of this model send each other.
    type Message: Send + 'static;

    /// Runs once at time zero, before any event.
    fn start(&mut self, _cx: &mut Context<'_, Self::Message>) {}

    /// Executes one event.
    fn handle(&mut self, message: Self::Message, cx: &mut Context<'_, Self::Message>);

    /// Which reserved space this LP's `message` takes under [`Flow::Reserve`](crate::Flow::Reserve).
    fn class(&self, _message: &Self::Message) -> Class {
        Class::Original
    }

    /// Roughly how many bytes this LP's `message` holds, if that can be many. A message takes one slot of its
    /// receiver's [buffer](crate::Machine::buffer) for every 4 KiB, so large ones cannot pile up.
    #[inline(always)]
    fn size(&self, _message: &Self::Message) -> usize {
        0
    }

    /// The text that the [event log](crate::Simulation::log_events) shows for a `message` that this LP receives.
    /// `Some(format!("{message:?}"))` will often do.
    fn describe(&self, _message: &Self::Message) -> Option<String> {
        None
    }
}

/// The classes of message for which Nicol (1987) sets space aside separately.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Class {
    /// A message that an LP sends of its own accord.
    Original,
    /// A message that passes on what an original one caused.
    Propagated,
}
