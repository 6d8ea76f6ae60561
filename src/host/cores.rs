//! Choosing cores for nodes and pinning them there, inside the affinity mask that the process inherited.
//!
//! Runs that share a machine must not pin themselves to the same core while another is free. So a run claims each core
//! with an advisory lock on the kernel's folder for it. The lock needs no file of ours, and goes when its process does.
//!
//! A run that gives up nodes ends on its first. So it takes a second lock for that node's core, and a later run that finds
//! all cores claimed puts its own first node elsewhere.

use super::topology::Cpus;
use crate::{input::Problem, result::Topology};
use core_affinity::CoreId;
use std::fs::{File, TryLockError};

const CPU_FOLDER: &str = "/sys/devices/system/cpu";

/// macOS takes only hints, and on Apple silicon not even those.
pub(crate) const CAN_PIN: bool = cfg!(any(target_os = "linux", target_os = "android", target_os = "freebsd", windows));

/// The cores that the calling thread may run on. Empty where the system does not say.
pub(crate) fn allowed() -> Vec<usize> {
    core_affinity::get_core_ids().unwrap_or_default().into_iter().map(|core| core.id).collect()
}

/// What the `listed` cores make up, or all that are allowed if none is listed.
pub(crate) fn topology(listed: &[usize]) -> Topology {
    Cpus::of_this_computer().summarise(&if listed.is_empty() { allowed() } else { listed.to_vec() })
}

/// How many nodes can really run at once on the `listed` cores, or on all if none is listed. A container's CPU quota can
/// make it fewer than the cores.
pub(crate) fn parallelism(listed: &[usize]) -> usize {
    let quota = std::thread::available_parallelism().map_or(1, usize::from);
    let mut cores = if listed.is_empty() { allowed() } else { listed.to_vec() };
    cores.sort_unstable();
    cores.dedup();
    if cores.is_empty() { quota } else { cores.len().min(quota) }
}

/// A near, a middling and a far pair of physical cores, or as many as there are.
pub(super) fn sample_pairs() -> Vec<[usize; 2]> {
    let (order, physical) = (Cpus::of_this_computer().in_order_of_use(allowed()), topology(&[]).physical_cores);
    let mut others = vec![1, physical / 2, physical.saturating_sub(1)];
    others.retain(|&other| (1..order.len()).contains(&other));
    others.dedup();
    others.into_iter().map(|other| [order[0], order[other]]).collect()
}

/// The cores of one run.
pub(crate) struct Claim {
    /// By node; `None` for a node that is not to be pinned.
    pub cores: Vec<Option<usize>>,
    _locks: Vec<File>,
}

impl Claim {
    pub(crate) fn none(nodes: usize) -> Claim {
        Claim { cores: vec![None; nodes], _locks: Vec::new() }
    }
}

/// Cores that are `listed` are taken in that order. Otherwise free cores come before those of other runs.
pub(crate) fn claim(listed: &[usize], nodes: usize) -> Claim {
    claim_in(CPU_FOLDER, candidates(listed), listed.is_empty(), nodes)
}

fn candidates(listed: &[usize]) -> Vec<usize> {
    if listed.is_empty() { Cpus::of_this_computer().in_order_of_use(allowed()) } else { listed.to_vec() }
}

/// By node, the [speed](Cpus::speeds) of the core that it gets unless another run has that. `None` if nodes must share one.
pub(crate) fn speeds(listed: &[usize], nodes: usize) -> Option<Vec<usize>> {
    candidates(listed).get(..nodes).map(|cores| Cpus::of_this_computer().speeds(cores))
}

fn claim_in(folder: &str, candidates: Vec<usize>, may_reorder: bool, nodes: usize) -> Claim {
    let mut locks = Vec::new();
    let mut take = |core: usize, part: &str| {
        let file = File::open(format!("{folder}/cpu{core}/{part}")).ok();
        let is_taken = file.as_ref().is_some_and(|file| matches!(file.try_lock(), Err(TryLockError::WouldBlock)));
        locks.extend(file);
        !(is_taken && may_reorder)
    };
    let (mut order, mut taken) = (Vec::new(), Vec::new());
    for core in candidates {
        if order.len() == nodes {
            break;
        }
        if take(core, ".") { &mut order } else { &mut taken }.push(core);
    }
    order.append(&mut taken);
    let first = order.iter().position(|&core| take(core, "topology")).unwrap_or(0);
    order.rotate_left(first);
    let mut cores = order.into_iter().cycle();
    Claim { cores: (0..nodes).map(|_| cores.next()).collect(), _locks: locks }
}

/// Pins the calling thread, and tells whether the system agreed.
pub(crate) fn pin(core: usize) -> bool {
    core_affinity::set_for_current(CoreId { id: core })
}

pub(crate) fn check(listed: &[usize]) -> Result<(), Problem> {
    let allowed = allowed();
    match listed.iter().find(|core| !allowed.contains(core)) {
        Some(core) => {
            Err(Problem::new(format!("this process may not use core {core}"), format!("choose among {allowed:?}"))
                .at_key("machine.cores"))
        }
        None => Ok(()),
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn runs_take_free_cores_first_and_never_begin_on_the_same_one() {
        let folder = tempfile::tempdir().unwrap();
        (0..3).for_each(|core| std::fs::create_dir_all(folder.path().join(format!("cpu{core}/topology"))).unwrap());
        let claim = |nodes| claim_in(folder.path().to_str().unwrap(), vec![0, 1, 2], true, nodes);
        let runs = [claim(2), claim(3), claim(3)];
        let cores = runs.each_ref().map(|run| Vec::from_iter(run.cores.iter().flatten().copied()));
        assert_eq!(cores, [vec![0, 1], vec![2, 0, 1], vec![1, 2, 0]]);
    }
}
