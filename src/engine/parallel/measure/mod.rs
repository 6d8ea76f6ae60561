//! What nodes measure of themselves, and what is worked out from that.

mod load;
mod meter;
mod probe;
mod reading;
mod summary;
mod trace;

pub use load::{Differ, Stretch, time_between};
pub use meter::{Counters, Meter, Suspect, histogram};
pub use probe::Probe;
pub use reading::{LpReading, Reading};
pub use summary::summarise;
