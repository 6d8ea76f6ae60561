//! The virtual clock: each node runs as a coroutine with a time of its own, and the one whose time is least goes next.
//!
//! **Invariant.** A core [touches](touch) nothing that is shared while another core has an earlier time. So no core sees
//! another's future, and the history is one that real cores could have had. The exception is a core that holds a lock,
//! which goes on until it has let go. Whoever wants that lock meanwhile gets it at the time at which it was let go.
//!
//! The coordinator is one more core. It runs on the stack of the calling thread, and resumes the nodes whenever it is not
//! the earliest itself. Nothing here depends on the real computer, unless a [`Schedule`] asks for measured costs.

mod caches;
mod scheduler;
mod timing;

pub use caches::{Access, CoreTraffic};
pub use timing::{FIRST_ROUGH_SEED, Schedule};

use generator::Gn;
use scheduler::Scheduler;
use std::{
    cell::{Cell, RefCell},
    thread,
    time::Duration,
};

thread_local! {
    /// It is apart from the scheduler so that a real run pays one load for asking.
    static IS_VIRTUAL: Cell<bool> = const { Cell::new(false) };
    static SCHEDULER: RefCell<Option<Scheduler>> = const { RefCell::new(None) };
}

/// Whether the caller is part of a run on the virtual clock.
#[inline(always)]
pub fn is_virtual() -> bool {
    !super::sync::IS_MODEL_CHECKED && IS_VIRTUAL.get()
}

fn with<T>(call: impl FnOnce(&mut Scheduler) -> T) -> T {
    SCHEDULER.with_borrow_mut(|scheduler| call(scheduler.as_mut().expect("only a virtual run calls the scheduler")))
}

/// Gives the thread back to the run from which this one was started, if a handler or a policy started it.
pub(super) struct OuterRun(Option<Scheduler>);

impl OuterRun {
    pub fn suspend() -> OuterRun {
        IS_VIRTUAL.set(false);
        OuterRun(SCHEDULER.take())
    }
}

impl Drop for OuterRun {
    fn drop(&mut self) {
        IS_VIRTUAL.set(self.0.is_some());
        SCHEDULER.set(self.0.take());
    }
}

/// Runs each of `jobs` on a core of its own and `meanwhile` on one more, from the time `start`. None of them may panic.
/// Gives the time at which the last was done.
pub(super) fn run(
    schedule: &mut Schedule,
    start: Duration,
    stack_bytes: usize,
    jobs: Vec<Box<dyn FnOnce() + Send>>,
    meanwhile: &mut dyn FnMut(),
) -> Duration {
    let _outer = OuterRun::suspend();
    let nodes = jobs.into_iter().map(|job| Gn::new_opt(stack_bytes / size_of::<usize>(), job)).collect();
    SCHEDULER.set(Some(Scheduler::new(schedule.next_step(), start, nodes)));
    IS_VIRTUAL.set(true);
    meanwhile();
    with(Scheduler::finish);
    switch();
    with(|scheduler| scheduler.latest())
}

/// Leaves the thread to the other cores, until the caller is the earliest that can run.
fn switch() {
    if !with(|scheduler| scheduler.is_coordinator()) {
        // The function that replaces it needs a handle, which would have to be passed down through the whole engine.
        #[expect(deprecated)]
        return generator::yield_with(());
    }
    while let Some(mut node) = with(Scheduler::take_earliest_node) {
        node.resume();
        with(|scheduler| scheduler.put_back(node));
    }
}

/// Lets every core that has an earlier time go first.
fn give_way() {
    // Unwinding belongs to the thread, so it must not be left half done on one coroutine's stack.
    if !thread::panicking() && with(Scheduler::must_give_way) {
        switch();
    }
}

pub(super) fn now() -> Duration {
    with(Scheduler::now)
}

pub(super) fn time_on_core() -> Duration {
    with(Scheduler::time_on_core)
}

/// The caller has just done work of the engine's that takes about `cost`. On the real clock it has taken its time already.
#[inline]
pub fn charge(cost: Duration) {
    if is_virtual() {
        charge_virtually(cost);
    }
}

fn charge_virtually(cost: Duration) {
    with(|scheduler| scheduler.charge(cost));
}

/// The caller is about to read so many bytes that another core has written.
#[inline]
pub fn fetch(bytes: impl FnOnce() -> usize) {
    if is_virtual() {
        with(|scheduler| scheduler.fetch(bytes()));
    }
}

/// Spends declared work.
pub(super) fn spend(work: Duration) {
    with(|scheduler| scheduler.spend(work));
    give_way();
}

/// The caller is about to use `shared`, which other cores use too.
#[inline]
pub fn touch<T>(shared: &T, access: Access) {
    if is_virtual() {
        touch_address(std::ptr::from_ref(shared).addr(), access);
    }
}

fn touch_address(address: usize, access: Access) {
    give_way();
    with(|scheduler| scheduler.touch(address, access));
}

/// The caller takes the lock at `address`.
pub(super) fn lock(address: usize) {
    touch_address(address, Access::Write);
    with(Scheduler::note_lock);
}

pub(super) fn unlock(address: usize) {
    with(|scheduler| scheduler.note_unlock(address));
}

/// Sleeps until [`wake`] is called with the same `address`, or until `deadline`. For the first `watch` of that time the core
/// spins, and so wakes at once.
pub(super) fn sleep(address: usize, deadline: Option<Duration>, watch: Duration) {
    with(|scheduler| scheduler.sleep(address, deadline, watch));
    switch();
}

pub(super) fn wake(address: usize) {
    with(|scheduler| scheduler.wake(address));
}

/// Whether some nodes have yet to finish, and only the coordinator could wake any. The real clock cannot tell.
pub fn are_all_nodes_asleep() -> bool {
    is_virtual() && with(|scheduler| scheduler.are_all_nodes_asleep())
}
