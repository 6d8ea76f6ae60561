//! The nodes' threads. They last for the whole run, and are lent their nodes for each step of it.

use super::{control::Control, patience::Patience, signal::Signal};
use crate::machine::{Machine, cores};
use std::{
    io,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::{
        Arc,
        mpsc::{self, Receiver, Sender, TryRecvError},
    },
    thread::{self, JoinHandle},
};

type Job = Box<dyn FnOnce() + Send>;

struct NodeThread {
    jobs: Sender<Job>,
    signal: Arc<Signal>,
    thread: JoinHandle<()>,
}

pub struct Threads {
    all: Vec<NodeThread>,
    /// By node. A core that the system refused is taken out.
    claim: cores::Claim,
}

/// If its thread dies, nobody may go on waiting for that.
pub struct PanicGuard<'a>(pub &'a Control);

impl Drop for PanicGuard<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.abandon();
        }
    }
}

impl Threads {
    /// Starts and pins a thread for each of so many nodes.
    pub fn start(machine: &Machine, nodes: usize, nodes_per_core: usize) -> io::Result<Threads> {
        let mut threads = Threads { all: Vec::new(), claim: machine.claim_cores(nodes) };
        for node in 0..nodes {
            let ((jobs, inbox), signal) = (mpsc::channel(), Arc::new(Signal::default()));
            let builder = thread::Builder::new().name(format!("node {node}")).stack_size(machine.stack_bytes());
            let own_signal = Arc::clone(&signal);
            let thread = builder.spawn(move || work(&inbox, &own_signal, Patience::new(nodes_per_core)))?;
            threads.all.push(NodeThread { jobs, signal, thread });
        }
        let pin = |core: &mut Option<usize>| *core = core.filter(|&core| cores::pin(core));
        threads.claim.cores = threads.run(threads.claim.cores.clone(), pin, || {});
        Ok(threads)
    }

    /// The core to which the thread with this index is pinned.
    pub fn core(&self, index: usize) -> Option<usize> {
        self.claim.cores[index]
    }

    /// Lends each thread one of `items` to do `job` with, and does `meanwhile` on this thread. Gives the items back.
    pub fn run<T: Send + 'static>(
        &self,
        items: Vec<T>,
        job: impl Fn(&mut T) + Clone + Send + 'static,
        meanwhile: impl FnOnce(),
    ) -> Vec<T> {
        let lend = |(node_thread, mut item): (&NodeThread, T)| {
            let (job, (giver, taker)) = (job.clone(), mpsc::sync_channel(1));
            let do_and_return =
                move || _ = giver.send(catch_unwind(AssertUnwindSafe(|| job(&mut item))).map(|()| item));
            node_thread.jobs.send(Box::new(do_and_return)).expect("a thread lives as long as its sender");
            taker
        };
        let takers: Vec<_> = self.all.iter().zip(items).map(lend).collect();
        self.all.iter().for_each(|node_thread| node_thread.signal.raise());
        meanwhile();
        let take = |taker: Receiver<thread::Result<T>>| taker.recv().expect("every job is done");
        takers.into_iter().map(take).map(|item| item.unwrap_or_else(|panic| resume_unwind(panic))).collect()
    }
}

fn work(jobs: &Receiver<Job>, signal: &Signal, mut patience: Patience) {
    loop {
        signal.clear();
        match jobs.try_recv() {
            Ok(job) => job(),
            Err(TryRecvError::Empty) => patience.wait_idly(signal),
            Err(TryRecvError::Disconnected) => return,
        }
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        let dismiss = |NodeThread { jobs, signal, thread }| {
            drop(jobs);
            Signal::raise(&signal);
            thread
        };
        let threads: Vec<JoinHandle<()>> = self.all.drain(..).map(dismiss).collect();
        threads.into_iter().for_each(|thread| _ = thread.join());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn where_pinning_is_refused_the_work_is_done_all_the_same() {
        // A core that is not there stands for one that the system has taken away since the check.
        let threads = Threads::start(&Machine::new().cores([1023]), 1, 1).unwrap();
        assert_eq!((threads.run(vec![1], |count| *count += 1, || {}), threads.core(0)), (vec![2], None));
    }
}
