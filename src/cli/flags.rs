//! The flags that override a scenario's keys.

use crate::{
    input::Problem,
    scenario::{Override, Program, Scenario},
};
use clap::Args;
use std::path::PathBuf;

/// Above the number of any real core, so that a range cannot take much memory.
const MAX_CORE: usize = 1 << 16;

/// All but `--nodes`, which some commands take as a list. Values are checked as the keys that they set are.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Overrides")]
pub(super) struct Overrides {
    /// The seed of every random stream
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    pub seed: Option<String>,
    /// Run only the events before this simulated time
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    pub end: Option<String>,
    /// The balancing policy
    #[arg(long, value_name = "POLICY")]
    pub balance: Option<String>,
    /// Flow control: safe, ipsc or reserve
    #[arg(long, value_name = "MODE")]
    pub flow: Option<String>,
    /// How many messages from other nodes a node can hold
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub buffer: Option<String>,
    /// How computation is done: spin, or sleep to play more nodes than there are cores, or skip
    #[arg(long, value_name = "HOW")]
    pub work: Option<String>,
    /// real, or virtual for a run that replays exactly and takes no time over declared work
    #[arg(long, value_name = "CLOCK")]
    pub clock: Option<String>,
    /// On the virtual clock, which of the ways in which the nodes can interleave [default: 0]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub schedule_seed: Option<String>,
    /// The cores to pin nodes to, such as 0,2-5
    #[arg(long, value_name = "LIST")]
    pub cores: Option<String>,
    /// Do not pin nodes to cores
    #[arg(long)]
    pub no_pin: bool,
    /// parallel, or sequential for the plain reference engine
    #[arg(long, value_name = "ENGINE")]
    pub engine: Option<String>,
    /// Set any key, such as model.lps=64 or model.station.cpu.cost=2ms; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

impl Overrides {
    /// Each flag that gives one key its value as it stands, with that key.
    fn named(&self) -> impl Iterator<Item = (&str, &str, &str)> {
        let named = [
            ("--seed", "seed", &self.seed),
            ("--end", "end", &self.end),
            ("--balance", "balance.policy", &self.balance),
            ("--flow", "machine.flow", &self.flow),
            ("--buffer", "machine.buffer", &self.buffer),
            ("--work", "machine.work", &self.work),
            ("--engine", "engine", &self.engine),
            ("--clock", "machine.clock", &self.clock),
            ("--schedule-seed", "machine.schedule_seed", &self.schedule_seed),
        ];
        named.into_iter().filter_map(|(name, key, value)| Some((name, key, value.as_deref()?)))
    }

    /// In the order in which they apply: each `--set`, and then the named flags.
    pub fn list(&self) -> Result<Vec<Override>, Problem> {
        let mut list = Override::parse_all(&self.set)?;
        for (name, key, value) in self.named() {
            list.push(flag(name, key, value)?);
        }
        if let Some(text) = &self.cores {
            let source = format!("--cores {text}");
            let bad = || Problem::new("it is not a list of cores", "write one such as 0,2-5").in_file(&source);
            list.push(Override::new("machine.cores", format!("{:?}", cores(text).ok_or_else(bad)?), source));
        }
        list.extend(self.no_pin.then(|| Override::new("machine.pin", false, "--no-pin")));
        Ok(list)
    }

    /// As [`list`](Overrides::list), followed by the value of `--nodes` if there is one.
    pub fn list_with_nodes(&self, nodes: Option<&str>) -> Result<Vec<Override>, Problem> {
        let mut list = self.list()?;
        list.extend(nodes.map(|nodes| flag("--nodes", "machine.nodes", nodes)).transpose()?);
        Ok(list)
    }
}

/// The overrides of the commands that take one machine.
#[derive(Args, Clone, Debug)]
pub(super) struct MachineFlags {
    /// The number of nodes [default: one for each core]
    #[arg(long, value_name = "N", allow_negative_numbers = true, help_heading = "Overrides")]
    pub nodes: Option<String>,
    #[command(flatten)]
    pub overrides: Overrides,
}

impl MachineFlags {
    pub fn list(&self) -> Result<Vec<Override>, Problem> {
        self.overrides.list_with_nodes(self.nodes.as_deref())
    }

    /// The arguments that give these flags.
    pub fn words(&self) -> Vec<&str> {
        let Overrides { set, cores, no_pin, .. } = &self.overrides;
        let set = set.iter().map(|assignment| ["--set", assignment]);
        let named = self.overrides.named().map(|(name, _, value)| [name, value]);
        let others = [("--nodes", &self.nodes), ("--cores", cores)];
        let others = others.into_iter().filter_map(|(name, value)| Some([name, value.as_deref()?]));
        set.chain(others).chain(named).flatten().chain(no_pin.then_some("--no-pin")).collect()
    }
}

/// A scenario with its overrides.
#[derive(Args, Clone, Debug)]
pub(super) struct ScenarioFlags {
    /// A scenario file, a bundled name, or the saved result of a run
    pub scenario: PathBuf,
    #[command(flatten)]
    pub machine: MachineFlags,
}

impl ScenarioFlags {
    pub fn load(&self, program: &Program) -> Result<Scenario, Problem> {
        Scenario::load(program, &self.scenario, &self.machine.list()?)
    }
}

/// An empty value is most often a shell variable that was never set, and must not unset the key.
fn flag(name: &str, key: &str, value: &str) -> Result<Override, Problem> {
    if value.trim().is_empty() {
        return Err(Problem::new("the value is empty", "give one, or leave the flag out").in_file(name));
    }
    Ok(Override::new(key, value, format!("{name} {value}")))
}

fn cores(list: &str) -> Option<Vec<usize>> {
    let mut cores = Vec::new();
    for range in list.split(',') {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let (first, last): (usize, usize) = (first.trim().parse().ok()?, last.trim().parse().ok()?);
        if first > last || last.max(cores.len()) > MAX_CORE {
            return None;
        }
        cores.extend(first..=last);
    }
    Some(cores)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn core_lists_read_as_taskset_writes_them() {
        assert_eq!(cores("0, 2-5,7"), Some(vec![0, 2, 3, 4, 5, 7]));
        for bad in ["", "1,", "5-2", "-1", "a", "0-99999999999"] {
            assert_eq!(cores(bad), None, "{bad}");
        }
    }
}
