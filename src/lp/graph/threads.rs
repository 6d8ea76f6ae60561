//! Sharing a pass over a large graph among the cores. No result may depend on how many there are.

use parking_lot::Mutex;
use std::thread;

/// A pass over this many links takes several times as long as starting a thread.
const LINKS_PER_THREAD: usize = 100_000;

/// How many threads a pass over so many `links` is worth.
pub(crate) fn threads_for(links: usize) -> usize {
    match links / LINKS_PER_THREAD {
        0 | 1 => 1,
        useful => thread::available_parallelism().map_or(1, usize::from).min(useful),
    }
}

/// Does all `jobs` on up to so many `threads`, of which the caller's is one, and gives their results in order.
pub(crate) fn map_on<J: Send, R: Send>(threads: usize, jobs: Vec<J>, work: impl Fn(J) -> R + Sync) -> Vec<R> {
    let mut results: Vec<Option<R>> = jobs.iter().map(|_| None).collect();
    let threads = threads.min(jobs.len());
    let waiting = Mutex::new(jobs.into_iter().zip(&mut results));
    let take = || waiting.lock().next();
    run_on(threads, &|| {
        while let Some((job, result)) = take() {
            *result = Some(work(job));
        }
    });
    results.into_iter().flatten().collect()
}

fn run_on(threads: usize, work: &(dyn Fn() + Sync)) {
    thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        (1..threads).for_each(|_| _ = thread::Builder::new().spawn_scoped(scope, work));
        work();
    });
}
