//! The one part of the engine that knows a model's types: a timeline's LPs and events, and the loop that executes them.
//!
//! All else sees them through [`Store`] and [`Events`], and so is compiled once, and not again for each type of LP. It
//! calls through those once per burst or batch, and never per event.

mod event_loop;
mod events;
mod interface;
mod typed;

pub use events::{Events, Visit};
pub use interface::{Burst, Store, Tools};
pub use typed::{Settler, TypedStore, settlers};
