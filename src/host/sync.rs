//! All that threads synchronise through. With `--cfg nullcube_loom` these rest on the model checker's types, so that it
//! tests the code that ships. On the virtual clock they take their turns in virtual time.

use super::{Access, touch, virtual_cores};
use std::{
    ops::{Deref, DerefMut},
    ptr,
};

#[cfg(not(nullcube_loom))]
pub(crate) use {
    crossbeam_channel::{Receiver, Sender, bounded},
    parking_lot::{Condvar, Mutex as RealMutex, MutexGuard as RealGuard},
    std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64},
};

#[cfg(nullcube_loom)]
pub(crate) use {
    checked::{Condvar, Guard as RealGuard, Mutex as RealMutex, Receiver, Sender, bounded},
    loom::sync::atomic::{AtomicBool, AtomicU8, AtomicU64},
};

/// The model checker replays each schedule, so under it no thread spins and no time passes.
pub const IS_MODEL_CHECKED: bool = cfg!(nullcube_loom);

#[derive(Default)]
pub struct Mutex<T>(RealMutex<T>);

pub struct Guard<'a, T> {
    guard: RealGuard<'a, T>,
    /// The lock's address, on the virtual clock.
    virtual_lock: Option<usize>,
}

impl<T> Mutex<T> {
    pub fn new(value: T) -> Mutex<T> {
        Mutex(RealMutex::new(value))
    }

    #[inline]
    pub fn lock(&self) -> Guard<'_, T> {
        let virtual_lock = virtual_cores::is_virtual().then(|| ptr::from_ref(self).addr());
        virtual_lock.into_iter().for_each(virtual_cores::lock);
        Guard { guard: self.0.lock(), virtual_lock }
    }
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.guard
    }
}

impl<T> DerefMut for Guard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.guard
    }
}

impl<T> Drop for Guard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.virtual_lock.into_iter().for_each(virtual_cores::unlock);
    }
}

/// A bounded channel on which nobody blocks. A [`Signal`](super::Signal) tells its receiver when to look.
pub struct Channel<T> {
    sender: Sender<T>,
    receiver: Receiver<T>,
}

impl<T> Channel<T> {
    pub fn new(capacity: usize) -> Channel<T> {
        let (sender, receiver) = bounded(capacity);
        Channel { sender, receiver }
    }

    /// Gives `item` back if the channel is full.
    #[inline]
    pub fn send(&self, item: T) -> Result<(), T> {
        touch(self, Access::Write);
        self.sender.try_send(item).map_err(crossbeam_channel::TrySendError::into_inner)
    }

    #[inline]
    pub fn receive(&self) -> Option<T> {
        touch(self, Access::Read);
        self.receiver.try_recv().ok()
    }

    pub fn is_full(&self) -> bool {
        touch(self, Access::Read);
        self.sender.is_full()
    }
}

/// Loom's locks behind the interfaces of `parking_lot` and `crossbeam`.
#[cfg(nullcube_loom)]
mod checked {
    use crossbeam_channel::TrySendError;
    use std::{
        collections::VecDeque,
        ops::{Deref, DerefMut},
        sync::Arc,
        time::Duration,
    };

    #[derive(Default)]
    pub struct Mutex<T>(loom::sync::Mutex<T>);

    /// `None` only while it waits.
    pub struct Guard<'a, T>(Option<loom::sync::MutexGuard<'a, T>>);

    #[derive(Default)]
    pub struct Condvar(loom::sync::Condvar);

    pub struct Sender<T>(Arc<Mutex<VecDeque<T>>>, usize);

    pub struct Receiver<T>(Arc<Mutex<VecDeque<T>>>);

    pub fn bounded<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
        let items = Arc::new(Mutex::new(VecDeque::new()));
        (Sender(Arc::clone(&items), capacity), Receiver(items))
    }

    impl<T> Sender<T> {
        pub fn try_send(&self, item: T) -> Result<(), TrySendError<T>> {
            let mut items = self.0.lock();
            if items.len() == self.1 {
                return Err(TrySendError::Full(item));
            }
            items.push_back(item);
            Ok(())
        }

        pub fn is_full(&self) -> bool {
            self.0.lock().len() == self.1
        }
    }

    impl<T> Receiver<T> {
        pub fn try_recv(&self) -> Result<T, ()> {
            self.0.lock().pop_front().ok_or(())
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
        pub fn wait_for<T>(&self, _: &mut Guard<'_, T>, _: Duration) {
            loom::thread::yield_now();
        }

        pub fn notify_one(&self) {
            self.0.notify_one();
        }
    }
}
