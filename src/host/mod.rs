//! The host: the one place where the engine reads a clock, spends declared work, starts threads, waits and wakes.
//!
//! It has two forms. On the real clock, each node has a pinned thread. On the virtual clock, the nodes take turns on the
//! calling thread, as [`virtual_cores`]. [`Threads`] decides which form a run has, and everything else here follows the
//! form of the run that calls it. So the engine above is the same code on both.
//!
//! [`costs`] has every constant that describes the computer.

mod clock;
pub(crate) mod cores;
pub(crate) mod costs;
mod handler_timer;
mod neighbours;
mod signal;
pub(crate) mod sync;
mod threads;
mod topology;
mod traffic;
mod virtual_cores;
mod waiter;
mod work;

pub use clock::Clock;
pub use work::Work;

pub(crate) use clock::{Stopwatch, now, process_time, thread_time};
pub(crate) use handler_timer::HandlerTimer;
pub(crate) use neighbours::Neighbours;
pub(crate) use signal::{Signal, Signals};
pub(crate) use threads::{Threads, on_stack_of};
pub(crate) use traffic::{measure_traffic, range_of};
pub(crate) use virtual_cores::{
    Access, CoreTraffic, FIRST_ROUGH_SEED, Schedule, are_all_nodes_asleep, charge, fetch, is_virtual, touch,
};
#[cfg(feature = "mpi")]
pub(crate) use waiter::nap;
pub(crate) use waiter::{Poll, Waiter};
pub(crate) use work::Worker;
