//! Refusing a model that cannot fit in memory, before the allocator aborts the process or the system kills it.

use crate::{
    engine::Engine,
    input::Problem,
    lp::{Event, Process, Resident},
};
use std::{
    fs,
    path::Path,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

/// A model that needs less is not worth reading the limits for.
const SMALL: u64 = 16 << 20;
/// The engine's tables of where each LP is.
const INDEX_BYTES: usize = 16;

/// The memory that a run will need, added up while a kind checks its keys.
///
/// It leaves out links, and whatever LPs and messages keep on the heap.
#[derive(Debug, Default)]
pub(crate) struct Footprint {
    bytes_per_lp: u64,
    bytes_per_event: u64,
    lps: AtomicU64,
    events: AtomicU64,
}

impl Footprint {
    pub fn of<P: Process>(engine: Engine) -> Footprint {
        // The parallel engine holds each LP twice while it deals them out to the nodes.
        let copies = if engine == Engine::Sequential { 1 } else { 2 };
        Footprint {
            bytes_per_lp: (size_of::<P>() + copies * size_of::<Resident<P>>() + INDEX_BYTES) as u64,
            bytes_per_event: size_of::<Event<P::Message>>() as u64,
            ..Footprint::default()
        }
    }

    /// Notes that the model has at least `lps` LPs, and refuses it if it no longer fits.
    pub fn expect_lps(&self, lps: u64) -> Result<(), Problem> {
        self.lps.fetch_max(lps, Relaxed);
        self.check(tightest_limit)
    }

    /// Notes that at least `events` will be pending at once, and refuses the model if it no longer fits.
    pub fn expect_events(&self, events: u64) -> Result<(), Problem> {
        self.events.fetch_max(events, Relaxed);
        self.check(tightest_limit)
    }

    fn check(&self, limit: impl FnOnce() -> Option<Limit>) -> Result<(), Problem> {
        let lps = self.lps.load(Relaxed);
        let events = self.events.load(Relaxed);
        let needed = lps.saturating_mul(self.bytes_per_lp).saturating_add(events.saturating_mul(self.bytes_per_event));
        let Some(limit) = (needed > SMALL).then(limit).flatten().filter(|limit| needed > limit.bytes) else {
            return Ok(());
        };
        let parts = [(lps, "LPs"), (events, "pending events")].into_iter().filter(|&(count, _)| count > 0);
        let parts: Vec<String> = parts.map(|(count, things)| format!("{count} {things}")).collect();
        let (needed, allowed) = (size(needed), size(limit.bytes));
        let cause = format!("{} need about {needed} of memory, but {} {allowed}", parts.join(" and "), limit.source);
        Err(Problem::new(cause, "make the model smaller, or give the process more memory"))
    }
}

fn size(bytes: u64) -> String {
    let mebibytes = bytes >> 20;
    if mebibytes < 1024 { format!("{mebibytes} MiB") } else { format!("{:.2} GiB", mebibytes as f64 / 1024.0) }
}

#[derive(Debug, PartialEq)]
struct Limit {
    bytes: u64,
    /// The start of a clause that the size completes.
    source: &'static str,
}

fn tightest_limit() -> Option<Limit> {
    tightest_limit_in(|path| fs::read_to_string(path).ok())
}

/// Only Linux has the files that `read` is asked for, so elsewhere no limit is known.
fn tightest_limit_in(read: impl Fn(&Path) -> Option<String>) -> Option<Limit> {
    let number = |path: &str, label: &str| {
        let text = read(Path::new(path))?;
        text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse::<u64>().ok()
    };
    let kibibytes = |path, label| number(path, label).map(|kibibytes| kibibytes << 10);
    let swap = kibibytes("/proc/meminfo", "SwapTotal:").unwrap_or(0);
    let limits = [
        (number("/proc/self/limits", "Max address space"), "the limit on address space (`ulimit -v`) is"),
        (number("/proc/self/limits", "Max data size"), "the limit on data (`ulimit -d`) is"),
        (control_group_limit(&read).map(|bytes| bytes.saturating_add(swap)), "the process's control group allows"),
        (kibibytes("/proc/meminfo", "MemTotal:").map(|bytes| bytes + swap), "this computer has"),
    ];
    let known = limits.into_iter().filter_map(|(bytes, source)| Some(Limit { bytes: bytes?, source }));
    known.min_by_key(|limit| limit.bytes)
}

/// The least limit of the process's group and of the groups above it, as containers and batch schedulers set them.
fn control_group_limit(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let groups = read(Path::new("/proc/self/cgroup"))?;
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let files = Path::new(group).ancestors().map(|group| Path::new(root).join(group).join(file));
        files.filter_map(|file| read(&file)?.trim().parse::<u64>().ok()).min()
    };
    groups.lines().filter_map(limit).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(files: &[(&str, &str)]) -> Option<u64> {
        let read = |path: &Path| files.iter().find(|(name, _)| Path::new(name) == path).map(|file| file.1.to_owned());
        tightest_limit_in(read).map(|limit| limit.bytes)
    }

    #[test]
    fn the_tightest_limit_holds() {
        let memory = ("/proc/meminfo", "MemTotal:  8 kB\nSwapTotal: 0 kB\n");
        let unlimited = ("/proc/self/limits", "Max address space   unlimited   unlimited   bytes\n");
        let limited = ("/proc/self/limits", "Max address space   4000   unlimited   bytes\n");
        let group = ("/proc/self/cgroup", "0::/job/step\n");
        let (step, job) = (("/sys/fs/cgroup/job/step/memory.max", "max\n"), ("/sys/fs/cgroup/job/memory.max", "500\n"));
        let old_group = ("/proc/self/cgroup", "5:cpu:/a\n4:memory:/b\n");
        let old_limit = ("/sys/fs/cgroup/memory/b/memory.limit_in_bytes", "700\n");
        assert_eq!(limit(&[]), None);
        assert_eq!(limit(&[memory, unlimited]), Some(8192));
        assert_eq!(limit(&[memory, limited]), Some(4000));
        assert_eq!(limit(&[memory, limited, group, step, job]), Some(500));
        assert_eq!(limit(&[memory, old_group, old_limit]), Some(700));
    }

    #[test]
    fn lps_and_events_count_together() {
        let one_gibibyte = || Some(Limit { bytes: 1 << 30, source: "this computer has" });
        let footprint = Footprint { bytes_per_lp: 768, bytes_per_event: 64, lps: (1 << 20).into(), events: 0.into() };
        assert_eq!(footprint.check(one_gibibyte), Ok(()));
        footprint.events.store(12 << 20, Relaxed);
        let message = footprint.check(one_gibibyte).unwrap_err().to_string();
        assert!(message.contains("need about 1.50 GiB of memory, but this computer has 1.00 GiB"), "{message}");
    }
}
