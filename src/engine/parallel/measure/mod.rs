//! What nodes measure of themselves, and what is worked out from that.

mod costly;
mod history;
mod load;
mod meter;
mod probe;
mod progress;
mod reading;
mod shares;
mod summary;
mod trace;

pub use load::{Differ, Load, Stretch, Utilisation, time_between};
pub use meter::{Counters, Meter, Source, Suspect, histogram};
pub use probe::Probe;
pub use reading::{LpReading, Reading};
pub use shares::share_out;
pub use summary::summarise;
