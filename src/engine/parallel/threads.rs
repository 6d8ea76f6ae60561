//! The nodes' threads. They last for one step of a run, while the nodes' states last for all of it.

use super::control::Control;
use crate::machine::{Machine, cores};
use std::{
    io,
    panic::resume_unwind,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
};

pub struct Threads {
    claim: cores::Claim,
    stack_bytes: usize,
    /// By node, whether the system has refused to pin it.
    is_unpinned: Vec<AtomicBool>,
}

/// If its thread dies, nobody may go on waiting for that.
struct PanicGuard<'a>(&'a Control);

impl Drop for PanicGuard<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.abandon();
        }
    }
}

impl Threads {
    pub fn new(machine: &Machine, nodes: usize) -> Threads {
        let claim = machine.claim_cores(nodes);
        let is_unpinned = claim.cores.iter().map(|_| AtomicBool::new(false)).collect();
        Threads { claim, stack_bytes: machine.stack_bytes(), is_unpinned }
    }

    /// The core to which `node` is pinned.
    pub fn core(&self, node: usize) -> Option<usize> {
        self.claim.cores[node].filter(|_| !self.is_unpinned[node].load(Relaxed))
    }

    /// Runs each of `jobs` on its node's thread, and `meanwhile` on this one. If a thread cannot be started, the run is
    /// abandoned.
    pub fn run<J: FnOnce() + Send>(
        &self,
        control: &Control,
        jobs: impl Iterator<Item = J>,
        meanwhile: impl FnOnce(),
    ) -> io::Result<()> {
        thread::scope(|scope| {
            let _guard = PanicGuard(control);
            let spawn = |(node, job): (usize, J)| {
                let builder = thread::Builder::new().name(format!("node {node}")).stack_size(self.stack_bytes);
                builder.spawn_scoped(scope, move || {
                    let _guard = PanicGuard(control);
                    if self.claim.cores[node].is_some_and(|core| !cores::pin(core)) {
                        self.is_unpinned[node].store(true, Relaxed);
                    }
                    job();
                })
            };
            let threads =
                jobs.enumerate().map(spawn).collect::<io::Result<Vec<_>>>().inspect_err(|_| control.abandon())?;
            meanwhile();
            threads.into_iter().for_each(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)));
            Ok(())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn where_pinning_is_refused_the_work_is_done_all_the_same() {
        // A core that is not there stands for one that the system has taken away since the check.
        let (threads, mut is_done) = (Threads::new(&Machine::new().cores([1023]), 1), false);
        threads.run(&Control::new(0..1, false), [|| is_done = true].into_iter(), || {}).unwrap();
        assert_eq!((is_done, threads.core(0)), (true, None));
    }
}
