//! Ctrl-C, and the signals that act like it: SIGTERM from a batch scheduler, and SIGHUP from a closed terminal.

use super::console;
use std::{
    sync::{
        Arc, LazyLock, OnceLock,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

/// Tools such as `timeout` send one signal twice, which must not count as insisting.
const PATIENCE: Duration = Duration::from_secs(1);
const SIGINT: u8 = 2;

struct Received {
    signal: u8,
    at: Instant,
}

static FIRST: OnceLock<Received> = OnceLock::new();

/// The flag that a signal sets, from the first call on. Another signal, a second or more later, ends the process at
/// once. The first call must come before the command starts any thread.
pub(super) fn flag() -> Arc<AtomicBool> {
    static FLAG: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
        let flag = Arc::new(AtomicBool::new(false));
        #[cfg(unix)]
        if let Err(error) = unix::watch(Arc::clone(&flag)) {
            console::warn(format_args!("SIGTERM and SIGHUP will leave no result: {error}"));
        }
        let raised = Arc::clone(&flag);
        if let Err(error) = ctrlc::set_handler(move || receive(SIGINT, &raised)) {
            console::warn(format_args!("Ctrl-C will leave no result: {error}"));
        }
        flag
    });
    Arc::clone(&FLAG)
}

/// The exit code of an interrupted command, which tells the signal as a shell would.
pub(super) fn exit_code() -> u8 {
    128 + FIRST.get().map_or(SIGINT, |first| first.signal)
}

fn receive(signal: u8, flag: &AtomicBool) {
    let first = FIRST.get_or_init(|| Received { signal, at: Instant::now() });
    flag.store(true, Ordering::Release);
    if first.at.elapsed() > PATIENCE {
        std::process::exit(128 + i32::from(signal));
    }
}

/// Every thread blocks SIGTERM and SIGHUP, and one thread waits for them. Unlike a handler, that needs no `unsafe` code, and
/// tells the two apart.
#[cfg(unix)]
mod unix {
    use nix::sys::signal::{SigSet, Signal};
    use std::{
        fs, io,
        sync::{Arc, atomic::AtomicBool},
        thread,
    };

    /// Threads inherit the block from the thread that starts them.
    pub(super) fn watch(flag: Arc<AtomicBool>) -> io::Result<()> {
        let hang_up = (!is_ignored(Signal::SIGHUP)).then_some(Signal::SIGHUP);
        let signals: SigSet = hang_up.into_iter().chain([Signal::SIGTERM]).collect();
        signals.thread_block()?;
        let waiter = thread::Builder::new().name("signals".to_owned()).spawn(move || {
            while let Ok(signal) = signals.wait() {
                super::receive(signal as u8, &flag);
            }
        });
        if waiter.is_err() {
            signals.thread_unblock()?;
        }
        waiter.map(drop)
    }

    /// Whether the process was started to ignore `signal`, as `nohup` does. Linux would still give it to the waiting
    /// thread; other systems drop it themselves.
    fn is_ignored(signal: Signal) -> bool {
        let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
        mask.is_some_and(|mask| mask & (1 << (signal as u8 - 1)) != 0)
    }
}
