//! What a run's nodes run on: threads that last for the whole run, or virtual cores. Each is lent its node for one step.

use super::{
    Schedule, Signal, Waiter, clock,
    cores::{self, Claim},
    virtual_cores::{self, OuterRun},
};
use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded};
use std::{
    io,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::Arc,
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

type Job = Box<dyn FnOnce() + Send>;

pub struct NodeThread {
    jobs: Sender<Job>,
    signal: Arc<Signal>,
    thread: JoinHandle<()>,
}

pub enum Threads {
    Real {
        all: Vec<NodeThread>,
        /// A core that the system refused is taken out.
        claim: Claim,
    },
    Virtual {
        schedule: Schedule,
        stack_bytes: usize,
        /// When the latest step ended.
        ended: Duration,
    },
}

impl Threads {
    /// Starts a thread for each node of the `claim`, and pins it.
    pub fn real(claim: Claim, stack_bytes: usize, nodes_per_core: usize) -> io::Result<Threads> {
        let (wanted, mut all) = (claim.cores.clone(), Vec::new());
        let spawn = |node: usize| {
            let ((jobs, inbox), signal) = (bounded(1), Arc::new(Signal::default()));
            let builder = thread::Builder::new().name(format!("node {node}")).stack_size(stack_bytes);
            let own_signal = Arc::clone(&signal);
            let thread = builder.spawn(move || work(&inbox, &own_signal, Waiter::new(nodes_per_core)))?;
            all.push(NodeThread { jobs, signal, thread });
            io::Result::Ok(())
        };
        let started = (0..wanted.len()).try_for_each(spawn);
        let mut threads = Threads::Real { all, claim };
        started?;
        let pin = |core: &mut Option<usize>| *core = core.filter(|&core| cores::pin(core));
        let pinned = threads.run(Duration::ZERO, wanted, pin, || {});
        if let Threads::Real { claim, .. } = &mut threads {
            claim.cores = pinned;
        }
        Ok(threads)
    }

    /// A coroutine whose stack is refused would panic, so the system's limits are tried here.
    pub fn virtual_cores(schedule: Schedule, nodes: usize, stack_bytes: usize) -> io::Result<Threads> {
        let stack_bytes = stack_bytes.min(largest_stack());
        let reserve = |_| {
            let mut stack = Vec::<u8>::new();
            stack.try_reserve_exact(stack_bytes).map(|()| stack)
        };
        std::hint::black_box((0..nodes).map(reserve).collect::<Result<Vec<_>, _>>()?);
        Ok(Threads::Virtual { schedule, stack_bytes, ended: Duration::ZERO })
    }

    /// The cores to which the threads are pinned, unless they are virtual.
    pub fn claim(&self) -> Option<&Claim> {
        if let Threads::Real { claim, .. } = self { Some(claim) } else { None }
    }

    /// The virtual time at which the latest call of [`run`](Threads::run) ended.
    pub fn virtual_time(&self) -> Option<Duration> {
        if let Threads::Virtual { ended, .. } = self { Some(*ended) } else { None }
    }

    /// Lends each thread one of `items` to do `job` with, and does `meanwhile` on this thread. Gives the items back.
    /// For all of them, [`now`](super::now) goes on from `elapsed`.
    pub fn run<T: Send + 'static>(
        &mut self,
        elapsed: Duration,
        items: Vec<T>,
        job: impl Fn(&mut T) + Clone + Send + 'static,
        meanwhile: impl FnOnce(),
    ) -> Vec<T> {
        let lend = |mut item: T| {
            let (job, (giver, taker)) = (job.clone(), bounded(1));
            let do_and_return =
                move || _ = giver.send(catch_unwind(AssertUnwindSafe(|| job(&mut item))).map(|()| item));
            (Box::new(do_and_return) as Job, taker)
        };
        let (jobs, takers): (Vec<Job>, Vec<Receiver<thread::Result<T>>>) = items.into_iter().map(lend).unzip();
        let (mut meanwhile, mut outcome) = (Some(meanwhile), Ok(()));
        self.start(elapsed, jobs, &mut || {
            outcome = catch_unwind(AssertUnwindSafe(|| meanwhile.take().into_iter().for_each(|call| call())));
        });
        let items: thread::Result<Vec<T>> =
            takers.iter().map(|taker| taker.recv().expect("every job is done")).collect();
        outcome.and(items).unwrap_or_else(|panic| resume_unwind(panic))
    }

    fn start(&mut self, elapsed: Duration, jobs: Vec<Job>, meanwhile: &mut dyn FnMut()) {
        match self {
            Threads::Virtual { schedule, stack_bytes, ended } => {
                *ended = virtual_cores::run(schedule, elapsed, *stack_bytes, jobs, meanwhile);
            }
            Threads::Real { all, .. } => {
                let (_outer, now) = (OuterRun::suspend(), Instant::now());
                let origin = now.checked_sub(elapsed).unwrap_or(now);
                for (node_thread, job) in all.iter().zip(jobs) {
                    let job = Box::new(move || clock::since(origin, job));
                    node_thread.jobs.send(job).expect("a thread lives as long as its sender");
                }
                all.iter().for_each(|node_thread| node_thread.signal.raise());
                clock::since(origin, meanwhile);
            }
        }
    }
}

/// A coroutine's stack, with its guard pages, must stay under the hard limit for the main thread's.
fn largest_stack() -> usize {
    #[cfg(unix)]
    if let Ok((_, hard)) = nix::sys::resource::getrlimit(nix::sys::resource::Resource::RLIMIT_STACK) {
        // An odd number of words would ask for the whole stack to be written.
        return usize::try_from(hard).unwrap_or(usize::MAX).saturating_sub(256 << 10) & !0xff;
    }
    usize::MAX
}

fn work(jobs: &Receiver<Job>, signal: &Signal, mut waiter: Waiter) {
    loop {
        signal.clear();
        match jobs.try_recv() {
            Ok(job) => job(),
            Err(TryRecvError::Empty) => waiter.wait_idly(signal),
            Err(TryRecvError::Disconnected) => return,
        }
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        let Threads::Real { all, .. } = self else { return };
        let _outer = OuterRun::suspend();
        let dismiss = |NodeThread { jobs, signal, thread }| {
            drop(jobs);
            Signal::raise(&signal);
            thread
        };
        let threads: Vec<JoinHandle<()>> = all.drain(..).map(dismiss).collect();
        threads.into_iter().for_each(|thread| _ = thread.join());
    }
}

/// Does `job` on a thread of its own, whose stack has so many bytes, and waits for it.
pub fn on_stack_of(bytes: usize, job: &mut (dyn FnMut() + Send)) -> io::Result<()> {
    thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(bytes).spawn_scoped(scope, job)?;
        thread.join().or_else(|panic| resume_unwind(panic))
    })
}

#[cfg(all(test, not(nullcube_loom)))]
mod tests {
    use super::*;
    use crate::host::{Work, Worker, now};

    #[test]
    fn where_pinning_is_refused_the_work_is_done_all_the_same() {
        // A core that is not there stands for one that the system has taken away since the check.
        let mut threads = Threads::real(cores::claim(&[1023], 1), 1 << 20, 1).unwrap();
        assert_eq!(threads.run(Duration::ZERO, vec![1], |count| *count += 1, || {}), [2]);
        assert_eq!(threads.claim().unwrap().cores, [None]);
    }

    #[test]
    fn virtual_cores_work_side_by_side_and_one_wakes_another_at_its_own_time() {
        let (mut threads, signal) =
            (Threads::virtual_cores(Schedule::new(0, None), 3, 1 << 20).unwrap(), Arc::new(Signal::default()));
        let job = move |(hours, ended): &mut (u64, Duration)| {
            Worker::new(Work::Spin, true).spend(Duration::from_secs(3600 * *hours), || false);
            if *hours == 0 {
                signal.park(None)
            } else {
                signal.raise()
            }
            *ended = now();
        };
        let ended = threads.run(Duration::ZERO, [2, 0, 1].map(|hours| (hours, Duration::ZERO)).to_vec(), job, || {});
        let hours: Vec<f64> = ended.iter().map(|(_, ended)| (ended.as_secs_f64() / 36.0).round() / 100.0).collect();
        assert_eq!((hours, threads.virtual_time()), (vec![2.01, 1.0, 1.0], Some(ended[0].1)));
    }
}
