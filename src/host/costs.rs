//! Every constant that describes the computer, with its reason. None of them can change a run's answer.
//!
//! They are typical of a server processor of the 2020s, and hold to within a factor of two or so on others.

use std::time::Duration;

const fn nanos(count: u64) -> Duration {
    Duration::from_nanos(count)
}

const fn micros(count: u64) -> Duration {
    Duration::from_micros(count)
}

const fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}

// Caches

/// The unit in which cores pass memory to each other.
pub const CACHE_LINE_BYTES: usize = 64;
/// Data that takes more memory than this is unlikely to be in a core's own cache.
pub const CACHE_BYTES: usize = 512 << 10;
/// Up to this many nodes, a packet for each other node costs less than the bus's shared inboxes and clocks.
pub const FEW_NODES: usize = if super::sync::IS_MODEL_CHECKED { 1 } else { 4 };

// Executing

/// Events that take this long are timed singly. Two readings of the clock would slow cheaper ones by over 2%.
pub const COSTLY_EVENT: Duration = micros(2);
/// Events that take less than this are cheaper than a packet.
pub const CHEAP_EVENT: Duration = nanos(500);
/// For how long messages may wait in a node while it executes. A packet costs about a microsecond, or 5% of that.
pub const USUAL_TURN: Duration = micros(20);
/// The shortest turn beside which a packet still costs little.
pub const WORTH_A_PACKET: Duration = micros(15);
/// If a lookahead holds less work than a packet's trip there and back takes, nodes cannot overlap.
pub const ROUND_TRIP: Duration = micros(2);
/// Moving one LP with its events, which misses the cache a few times.
pub const MOVING_AN_LP: Duration = nanos(500);
/// A sample that has LPs: the readings and the policy's look at them, and what each LP adds to that.
pub const LOOK: Duration = micros(200);
pub const LOOK_AT_AN_LP: Duration = nanos(800);

// Waiting

/// How long a node expects a promise before it takes the control lock to rest. That is two or three of a peer's turns.
pub const BEFORE_RESTING: Duration = micros(50);
/// How soon a packet that found no room is offered again, if no signal comes first.
pub const RETRY: Duration = micros(100);
/// How long a node spins if it expects news. A virtual machine's host may need milliseconds to give back an idle core.
pub const LONG_WATCH: Duration = millis(20);
/// How long it spins if it expects none. That is a few times what parking and waking cost.
pub const SHORT_WATCH: Duration = micros(300);
/// How long it spins if other programs want its core.
pub const CROWDED_WATCH: Duration = micros(35);
/// How long it spins between two offers of its core, each of which is a system call.
pub const BETWEEN_OFFERS: Duration = micros(8);
/// If an offer takes longer than this, another thread has run.
pub const OFFER_TAKEN: Duration = micros(2);
/// If it takes this long, the other thread has had a time slice of the system's, and so is no node that waits its turn.
pub const TIME_SLICE: Duration = micros(700);
/// What each of the run's own nodes on the same core may add to that.
pub const NEIGHBOURS_TURN: Duration = micros(40);
/// The shortest sleep that the system keeps to, and so the coordinator's shortest sample.
pub const SHORTEST_SLEEP: Duration = micros(200);
/// The longest that an interrupt goes unnoticed, and the time between two reports of progress.
pub const HEARTBEAT: Duration = millis(50);

// MPI

/// The bounds on how long a node gathers messages for another rank. Even over shared memory, a packet costs both ends
/// some microseconds.
#[cfg(feature = "mpi")]
pub const GATHERING_FOR_A_RANK: [Duration; 2] = [micros(50), micros(500)];
/// How soon a rank's main thread looks for frames again. Nodes that run look for themselves, and nodes at rest do not.
#[cfg(feature = "mpi")]
pub const POLL_WHILE_RUNNING: Duration = millis(1);
#[cfg(feature = "mpi")]
pub const POLL_WHILE_RESTING: Duration = micros(60);

// What the virtual clock charges. Changing one of these changes every virtual history.

/// Ordering and handling one event, apart from the work that it declares.
pub const EVENT: Duration = nanos(50);
/// One pass of a node's loop, with its readings of the clock.
pub const PASS: Duration = nanos(150);
/// Packing or unpacking one packet.
pub const PACKET: Duration = nanos(100);
/// A node's reading or a policy's decision, and what each LP in it adds.
pub const READING: Duration = micros(2);
pub const READING_AN_LP: Duration = nanos(30);
/// Getting a cache line that another core has written, and each further line of a buffer, whose misses overlap.
pub const CACHE_MISS: Duration = nanos(80);
pub const STREAMED_LINE: Duration = nanos(10);
/// The system call that wakes a parked thread, and the time until that thread runs.
pub const WAKING: Duration = micros(2);
pub const WAKING_UP: Duration = micros(40);
/// The mean time between two interruptions of a core by the system, and the longest that one lasts.
pub const BETWEEN_INTERRUPTIONS: Duration = millis(4);
pub const LONGEST_INTERRUPTION: Duration = micros(400);
