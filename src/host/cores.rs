//! Choosing cores for nodes and pinning them there, inside the affinity mask that the process inherited.
//!
//! Runs that share a machine must not pin themselves to the same core while another is free. So a run claims each core
//! with an advisory lock on the kernel's folder for it. The lock needs no file of ours, and goes when its process does.

use crate::input::Problem;
use core_affinity::CoreId;
use std::{
    collections::HashMap,
    fs::{self, File, TryLockError},
};

const CPU_FOLDER: &str = "/sys/devices/system/cpu";

/// The cores that the calling thread may run on. Empty where the system does not say.
pub(crate) fn allowed() -> Vec<usize> {
    core_affinity::get_core_ids().unwrap_or_default().into_iter().map(|core| core.id).collect()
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
    let candidates = if listed.is_empty() { physical_first(allowed(), siblings) } else { listed.to_vec() };
    let (mut chosen, mut taken, mut locks) = (Vec::new(), Vec::new(), Vec::new());
    for core in candidates {
        if chosen.len() == nodes {
            break;
        }
        let folder = File::open(format!("{CPU_FOLDER}/cpu{core}")).ok();
        let is_taken = folder.as_ref().is_some_and(|folder| matches!(folder.try_lock(), Err(TryLockError::WouldBlock)));
        if is_taken && listed.is_empty() { &mut taken } else { &mut chosen }.push(core);
        locks.extend(folder);
    }
    let mut cores = chosen.iter().chain(&taken).copied().cycle();
    Claim { cores: (0..nodes).map(|_| cores.next()).collect(), _locks: locks }
}

/// The kernel's list of the hardware threads that share a physical core with `core`.
fn siblings(core: usize) -> Option<String> {
    fs::read_to_string(format!("{CPU_FOLDER}/cpu{core}/topology/thread_siblings_list")).ok()
}

/// Puts one hardware thread of each physical core before any core's second.
fn physical_first(mut cores: Vec<usize>, siblings: impl Fn(usize) -> Option<String>) -> Vec<usize> {
    let mut seen: HashMap<String, usize> = HashMap::new();
    let mut rank = |core| siblings(core).map_or(0, |list| *seen.entry(list).and_modify(|rank| *rank += 1).or_default());
    let ranks: HashMap<usize, usize> = cores.iter().map(|&core| (core, rank(core))).collect();
    cores.sort_by_key(|core| ranks[core]);
    cores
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn separate_physical_cores_come_before_their_siblings() {
        let neighbours = |core: usize| Some(format!("{}-{}", core & !1, core | 1));
        assert_eq!(physical_first((0..6).collect(), neighbours), [0, 2, 4, 1, 3, 5]);
        assert_eq!(physical_first(vec![1, 2, 3], neighbours), [1, 2, 3]);
        assert_eq!(physical_first(vec![0, 1, 2], |_| None), [0, 1, 2]);
    }
}
