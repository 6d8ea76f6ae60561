//! All that threads synchronise through. With `--cfg nullcube_loom` these are the model checker's types, so that it
//! tests the code that ships.

use std::time::{Duration, Instant};

#[cfg(not(nullcube_loom))]
pub use {
    crossbeam_queue::ArrayQueue as Channel,
    parking_lot::{Condvar, Mutex},
    std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64},
};

#[cfg(nullcube_loom)]
pub use {
    checked::{Channel, Condvar, Mutex},
    loom::sync::atomic::{AtomicBool, AtomicU8, AtomicU64},
};

/// The model checker replays each schedule, so under it no thread spins and no time passes.
pub const IS_MODEL_CHECKED: bool = cfg!(nullcube_loom);

#[inline]
pub fn elapsed(origin: Instant) -> Duration {
    if IS_MODEL_CHECKED { Duration::ZERO } else { origin.elapsed() }
}

/// Loom's locks behind the interfaces of `parking_lot` and `crossbeam`.
#[cfg(nullcube_loom)]
mod checked {
    use std::{
        collections::VecDeque,
        ops::{Deref, DerefMut},
        time::Instant,
    };

    #[derive(Default)]
    pub struct Mutex<T>(loom::sync::Mutex<T>);

    /// `None` only while it waits.
    pub struct Guard<'a, T>(Option<loom::sync::MutexGuard<'a, T>>);

    #[derive(Default)]
    pub struct Condvar(loom::sync::Condvar);

    pub struct Channel<T> {
        items: Mutex<VecDeque<T>>,
        capacity: usize,
    }

    impl<T> Channel<T> {
        pub fn new(capacity: usize) -> Channel<T> {
            Channel { items: Mutex::new(VecDeque::new()), capacity }
        }

        pub fn push(&self, item: T) -> Result<(), T> {
            let mut items = self.items.lock();
            if items.len() == self.capacity {
                return Err(item);
            }
            items.push_back(item);
            Ok(())
        }

        pub fn pop(&self) -> Option<T> {
            self.items.lock().pop_front()
        }

        pub fn is_full(&self) -> bool {
            self.items.lock().len() == self.capacity
        }
    }

    impl<T> Mutex<T> {
        pub fn new(value: T) -> Mutex<T> {
            Mutex(loom::sync::Mutex::new(value))
        }

        pub fn lock(&self) -> Guard<'_, T> {
            Guard(Some(self.0.lock().unwrap()))
        }
    }

    impl<T> Deref for Guard<'_, T> {
        type Target = T;

        fn deref(&self) -> &T {
            self.0.as_ref().unwrap()
        }
    }

    impl<T> DerefMut for Guard<'_, T> {
        fn deref_mut(&mut self) -> &mut T {
            self.0.as_mut().unwrap()
        }
    }

    impl Condvar {
        pub fn wait<T>(&self, guard: &mut Guard<'_, T>) {
            guard.0 = guard.0.take().map(|inner| self.0.wait(inner).unwrap());
        }

        /// Loom has no clock, so this times out at once, after letting other threads run.
        pub fn wait_until<T>(&self, _: &mut Guard<'_, T>, _: Instant) {
            loom::thread::yield_now();
        }

        pub fn notify_one(&self) {
            self.0.notify_one();
        }
    }
}
