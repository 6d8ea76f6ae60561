//! How the computer's hardware threads make up cores, caches and sockets.
//!
//! Linux describes that in sysfs. Elsewhere only the number of physical cores is known.

use crate::result::Topology;
use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    sync::OnceLock,
};

/// A core with less than this share of the fastest one's speed is slow. Cores of one kind differ by a few percent.
const SLOW: f64 = 0.85;

/// One hardware thread. Its core, cache and socket each go by the least number among their hardware threads.
#[derive(Clone, Copy, Debug)]
struct Cpu {
    core: usize,
    /// The last level of cache.
    cache: usize,
    socket: usize,
    is_slow: bool,
}

/// Hardware threads by the system's numbers for them.
pub(crate) struct Cpus(BTreeMap<usize, Cpu>);

impl Cpus {
    pub fn of_this_computer() -> &'static Cpus {
        static CPUS: OnceLock<Cpus> = OnceLock::new();
        CPUS.get_or_init(|| {
            let from_linux = Cpus::read(&|path| fs::read_to_string(format!("/sys/devices/{path}")).ok());
            from_linux.unwrap_or_else(|| Cpus::guess(num_cpus::get(), num_cpus::get_physical()))
        })
    }

    /// `file` gives the text at a path under /sys/devices.
    fn read(file: &dyn Fn(&str) -> Option<String>) -> Option<Cpus> {
        let online = numbers(&file("system/cpu/online")?)?;
        let of_cpu = |id: usize, name: &str| numbers(&file(&format!("system/cpu/cpu{id}/{name}"))?)?.first().copied();
        // Intel lists its slow cores. Other makers give each core's capacity, or only its highest frequency.
        let mut slow = file("cpu_atom/cpus").and_then(|list| numbers(&list)).unwrap_or_default();
        for name in ["cpu_capacity", "cpufreq/cpuinfo_max_freq"] {
            let speeds: Vec<(usize, usize)> = online.iter().filter_map(|&id| Some((id, of_cpu(id, name)?))).collect();
            let fastest = speeds.iter().map(|speed| speed.1).max().unwrap_or(0) as f64;
            slow.extend(speeds.into_iter().filter(|speed| (speed.1 as f64) < SLOW * fastest).map(|speed| speed.0));
        }
        let cpu = |id: usize| {
            let socket = of_cpu(id, "topology/core_siblings_list").unwrap_or(0);
            let cache = (2..=3).rev().find_map(|index| of_cpu(id, &format!("cache/index{index}/shared_cpu_list")));
            let core = of_cpu(id, "topology/thread_siblings_list").unwrap_or(id);
            (id, Cpu { core, cache: cache.unwrap_or(socket), socket, is_slow: slow.contains(&id) })
        };
        Some(Cpus(online.iter().copied().map(cpu).collect()))
    }

    /// Windows and macOS number a core's hardware threads side by side, and the cores that have two come first.
    fn guess(threads: usize, cores: usize) -> Cpus {
        let paired = 2 * threads.saturating_sub(cores).min(cores);
        let cpu = |id: usize| Cpu { core: if id < paired { id & !1 } else { id }, cache: 0, socket: 0, is_slow: false };
        Cpus((0..threads).map(|id| (id, cpu(id))).collect())
    }

    fn get(&self, id: usize) -> Cpu {
        self.0.get(&id).copied().unwrap_or(Cpu { core: id, cache: 0, socket: 0, is_slow: false })
    }

    /// `ids` in the order in which nodes should take them. Every physical core comes before any core's second thread,
    /// fast cores before slow ones, and the cores of one socket and of one cache follow each other.
    pub fn in_order_of_use(&self, mut ids: Vec<usize>) -> Vec<usize> {
        ids.sort_unstable();
        let mut seen: BTreeMap<usize, usize> = BTreeMap::new();
        let key = |id: usize| {
            let Cpu { core, cache, socket, is_slow } = self.get(id);
            (*seen.entry(core).and_modify(|rank| *rank += 1).or_default(), is_slow, socket, cache, id)
        };
        let keys: BTreeSet<_> = ids.into_iter().map(key).collect();
        keys.into_iter().map(|(.., id)| id).collect()
    }

    /// The rough speed of each of the hardware threads `ids` while all of them work, from 1 to 3. A slow core has about two
    /// thirds of a fast one's, and so has each of two threads on one core.
    pub fn speeds(&self, ids: &[usize]) -> Vec<usize> {
        let cpus = Vec::from_iter(ids.iter().map(|&id| self.get(id)));
        let is_shared = |cpu: &Cpu| cpus.iter().filter(|other| other.core == cpu.core).count() > 1;
        cpus.iter().map(|cpu| 3 - usize::from(cpu.is_slow) - usize::from(is_shared(cpu))).collect()
    }

    /// What the hardware threads `ids` make up, or all of them if there are no `ids`.
    pub fn summarise(&self, ids: &[usize]) -> Topology {
        let ids: BTreeSet<&usize> = if ids.is_empty() { self.0.keys().collect() } else { ids.iter().collect() };
        let distinct = |part: &dyn Fn(Cpu) -> Option<usize>| {
            ids.iter().filter_map(|&&id| part(self.get(id))).collect::<BTreeSet<_>>().len()
        };
        Topology {
            physical_cores: distinct(&|cpu| Some(cpu.core)),
            hardware_threads: ids.len(),
            slow_cores: distinct(&|cpu| cpu.is_slow.then_some(cpu.core)),
            caches: distinct(&|cpu| Some(cpu.cache)),
            sockets: distinct(&|cpu| Some(cpu.socket)),
        }
    }
}

/// The numbers in a list such as `0-3,8`.
fn numbers(list: &str) -> Option<Vec<usize>> {
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        Some(first.parse::<usize>().ok()?..=last.parse().ok()?)
    };
    Some(list.trim().split(',').map(range).collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A sysfs with so many hardware threads. Each file has the list or number for each thread, with spaces between.
    fn sysfs(threads: usize, files: &[(&str, &str)], atoms: Option<&str>) -> Cpus {
        let mut all = BTreeMap::from([("system/cpu/online".to_owned(), format!("0-{}\n", threads - 1))]);
        all.extend(atoms.map(|list| ("cpu_atom/cpus".to_owned(), list.to_owned())));
        for (name, texts) in files {
            let texts = texts.split(' ').cycle().take(threads).enumerate();
            all.extend(texts.map(|(id, text)| (format!("system/cpu/cpu{id}/{name}"), format!("{text}\n"))));
        }
        Cpus::read(&|path| all.get(path).cloned()).unwrap()
    }

    /// The order of use, and the physical cores, hardware threads, slow cores, caches and sockets.
    fn found(cpus: &Cpus, ids: impl IntoIterator<Item = usize>) -> (Vec<usize>, [usize; 5]) {
        let ids = Vec::from_iter(ids);
        let Topology { physical_cores, hardware_threads, slow_cores, caches, sockets } = cpus.summarise(&ids);
        (cpus.in_order_of_use(ids), [physical_cores, hardware_threads, slow_cores, caches, sockets])
    }

    const SIBLINGS: &str = "topology/thread_siblings_list";
    const CACHE: &str = "cache/index3/shared_cpu_list";

    #[test]
    fn physical_cores_come_first_in_both_numberings_of_hardware_threads() {
        let side_by_side = sysfs(6, &[(SIBLINGS, "0-1 0-1 2-3 2-3 4-5 4-5")], None);
        assert_eq!(found(&side_by_side, 0..6), (vec![0, 2, 4, 1, 3, 5], [3, 6, 0, 1, 1]));
        assert_eq!(found(&side_by_side, [1, 2, 3]), (vec![1, 2, 3], [2, 3, 0, 1, 1]));
        let apart = sysfs(6, &[(SIBLINGS, "0,3 1,4 2,5")], None);
        assert_eq!(found(&apart, 0..6), (vec![0, 1, 2, 3, 4, 5], [3, 6, 0, 1, 1]));
        assert_eq!(found(&apart, [0, 3, 4]), (vec![0, 4, 3], [2, 3, 0, 1, 1]));
    }

    #[test]
    fn neighbouring_nodes_share_a_cache_and_a_socket_where_the_numbers_alternate() {
        let files = [("topology/core_siblings_list", "0,2,4,6 1,3,5,7"), (CACHE, "0,4 1,5 2,6 3,7")];
        assert_eq!(found(&sysfs(8, &files, None), 0..8), (vec![0, 4, 2, 6, 1, 5, 3, 7], [8, 8, 0, 4, 2]));
    }

    #[test]
    fn slow_cores_come_after_fast_ones_and_before_second_threads() {
        let frequencies = ("cpufreq/cpuinfo_max_freq", "5200000 5200000 5000000 5000000 4600000 4600000");
        let intel = sysfs(6, &[(SIBLINGS, "0-1 0-1 2-3 2-3 4 5"), frequencies], Some("4-5"));
        assert_eq!(found(&intel, 0..6), (vec![0, 2, 4, 5, 1, 3], [4, 6, 2, 1, 1]));
        assert_eq!([intel.speeds(&[0, 2, 4, 5]), intel.speeds(&[0, 2, 4, 1])], [[3, 3, 2, 2], [2, 3, 2, 2]]);
        let arm = sysfs(4, &[("cpu_capacity", "414 414 1024 1024")], None);
        assert_eq!(found(&arm, 0..4), (vec![2, 3, 0, 1], [4, 4, 2, 1, 1]));
    }

    #[test]
    fn without_sysfs_the_count_of_physical_cores_gives_the_siblings() {
        assert!(Cpus::read(&|_| None).is_none());
        assert_eq!(found(&Cpus::guess(6, 4), 0..6), (vec![0, 2, 4, 5, 1, 3], [4, 6, 0, 1, 1]));
        assert_eq!(Cpus::guess(8, 8).summarise(&[]).physical_cores, 8);
    }
}
